//! Measures the floor that the registered cameras cover.

use nalgebra::Vector3;

use super::{CameraReport, Coverage};
use crate::{
    geometry::{Point, Region, largest_convex, polygon},
    plan::{Plan, PlannedCamera},
    register::Registration,
    rig::{Lens, Plane, Pose},
};

/// Standard deviations to either side that hold 95% of a normal distribution.
const DEVIATIONS_95: f64 = 1.96;
/// No area is surer than this share of it: curved outlines are taken as polygons.
const LEAST_DEVIATION: f64 = 0.0005;
/// A smaller hole is rounding.
const LEAST_HOLE_CM2: f64 = 1e-6;

pub(super) fn measure_coverage(
    plan: Option<&Plan>,
    registration: &Registration,
    cameras: &[CameraReport],
) -> Coverage {
    let area = |outline: &[Point]| polygon::signed_area(outline).abs();
    let measured = Region::union_of(cameras.iter().filter_map(|camera| {
        let posed = camera.pose.zip(registration.alignment.plane);
        counted_cm(plan, camera.footprint_cm.clone()?, &camera.lens, posed)
    }));
    let measured_cm2 = measured.area();
    let scale = registration.scale;
    let margins = scale.and_then(|scale| {
        let noise = DEVIATIONS_95 * scale.area_deviation?.max(LEAST_DEVIATION);
        // Under a cover the floor is where the plan has it, which takes most of the noise away.
        Some([noise, noise.max(scale.area_under_cover + noise / 3.0)])
    });
    let floor = scale.and(registration.alignment.plane);
    let convex = if measured_cm2 > 0.0 { largest_convex(&measured) } else { Vec::new() };
    let holes = holes(&measured);
    let roi = registration.alignment.roi_cm.as_deref().map(Region::from_polygon);
    let built: Vec<_> = cameras.iter().filter_map(|c| Some((&c.lens, c.pose?))).collect();
    Coverage {
        predicted_cm2: plan.map(|plan| plan.coverage.area_cm2),
        measured_cm2: Some(measured_cm2.abs()),
        uncertainty_cm2: margins.map(|[_, above]| above * measured_cm2),
        interval_cm2: margins.map(|[below, above]| {
            [(1.0 - below).max(0.0), 1.0 + above].map(|it| it * measured_cm2)
        }),
        iou: plan.map(|plan| intersection_over_union(plan, &measured)),
        scale_source: scale.map(|scale| scale.source),
        depth_cm: floor.map(|floor| floor.depth_cm),
        depth_uncertainty_cm: scale
            .and_then(|scale| Some(DEVIATIONS_95 * scale.depth_deviation_cm?)),
        planned_depth_cm: plan.map(|plan| plan.plane.depth_cm),
        tilt_deg: plan.zip(floor).map(|(plan, floor)| {
            Vector3::from(plan.plane.normal).angle(&Vector3::from(floor.normal)).to_degrees()
        }),
        predicted_roi_cm2: plan.and_then(|plan| plan.coverage.roi_cm2),
        measured_roi_cm2: roi.map(|roi| roi.intersection(&measured).area().abs()),
        predicted_convex_cm2: plan.map(|plan| plan.coverage.convex_cm2),
        measured_convex_cm2: Some(area(&convex)),
        convex_polygon_cm: Some(convex),
        holes_cm2: Some(holes.iter().fold(0.0, |sum, hole| sum + area(hole))),
        holes_cm: Some(holes),
        working_height: None,
        predicted_straightness: plan.and_then(Plan::planned_straightness),
        built_straightness: plan
            .zip(registration.alignment.plane)
            .and_then(|(plan, floor)| plan.straightness_of(&built, floor)),
    }
}

pub(super) fn holes(region: &Region) -> Vec<Vec<Point>> {
    let mut holes = region.holes();
    holes.retain(|hole| polygon::signed_area(hole).abs() > LEAST_HOLE_CM2);
    holes
}

/// A camera's footprint, less what the plan would not have counted.
pub(super) fn counted_cm(
    plan: Option<&Plan>,
    footprint_cm: Vec<Point>,
    lens: &Lens,
    posed: Option<(Pose, Plane)>,
) -> Option<Vec<Point>> {
    let counted =
        plan.zip(posed).and_then(|(plan, (pose, plane))| plan.counted_cm(lens, &pose, &plane));
    let is_uncut = plan.is_none_or(|plan| plan.min_px_per_cm.is_none());
    counted.or_else(|| is_uncut.then_some(footprint_cm))
}

fn intersection_over_union(plan: &Plan, measured: &Region) -> f64 {
    let predicted = Region::union_of(plan.cameras.iter().map(PlannedCamera::counted_cm));
    let both = predicted.intersection(measured).area().abs();
    both / (predicted.area() + measured.area() - both).max(f64::MIN_POSITIVE)
}
