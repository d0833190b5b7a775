//! An area that no footprint of a free mount exceeds, by covering its rotations with small balls.
//!
//! A footprint's area depends only on the camera's height and on where the floor's normal lies in
//! its frame. Those directions are sampled, and each sample stands for all within a small angle
//! by the footprint of a frustum widened by that angle.

use std::f64::consts::TAU;

use super::candidate::Scene;
use crate::{
    geometry::polygon::signed_area,
    rig::{Constraint, FreeMount, Frustum, Lid, Plane, Pose, Tolerance, Visibility, free},
};

/// The spacing of the samples.
const STEP_DEG: f64 = 0.5;
/// No direction is further than this from a sample.
const BALL: Tolerance = Tolerance { deg: 0.75 * STEP_DEG, mm: 0.0 };

/// Infinite where a view can reach the horizon and no least resolution stops it.
pub fn largest_footprint_cm2(scene: &Scene, mount: &FreeMount) -> f64 {
    let rig = scene.rig;
    let [nx, ny, nz] = rig.plane.normal;
    let lift_cm = match &mount.lid {
        Lid::Disc { radius_cm } => radius_cm * nx.hypot(ny),
        Lid::Polygon { corners_cm } => {
            corners_cm.iter().map(|[x, y]| -nx * x - ny * y).fold(f64::MIN, f64::max)
        }
    };
    let floor = Plane::level(rig.plane.depth_cm * nz + lift_cm);
    let widest_deg = mount.max_tilt_deg + nz.min(1.0).acos().to_degrees();
    let rings = (widest_deg / STEP_DEG).ceil().max(1.0) as u32;
    let poses = (0..=rings).rev().flat_map(|ring| {
        let tilt_deg = widest_deg * f64::from(ring) / f64::from(rings);
        let spokes = (TAU * (tilt_deg + STEP_DEG).to_radians() / STEP_DEG.to_radians()).ceil();
        (0..spokes as u32).map(move |spoke| {
            free::pose([0.0; 2], tilt_deg, 360.0 * f64::from(spoke) / spokes, 0.0)
        })
    });
    let area_cm2 = |frustum: &Frustum, pose: Pose| {
        let reach_cm = Visibility::new(frustum, &pose, &floor)?.reach_cm(BALL, 0.0)?;
        Some(signed_area(&reach_cm).abs())
    };
    let of_lens = |lens: usize| {
        let larger = |most: f64, pose| Some(most.max(area_cm2(&scene.frustums[lens], pose)?));
        let by_rays = poses.clone().try_fold(0.0, larger).unwrap_or(f64::INFINITY);
        // Floor that counts takes up so many pixels, and a frame has no more.
        let pixels: f64 = rig.lenses[lens].lens.resolution.map(f64::from).iter().product();
        by_rays.min(pixels / rig.constraints[Constraint::PxPerCm].powi(2))
    };
    (0..rig.lens_choices).map(of_lens).fold(0.0, f64::max)
}
