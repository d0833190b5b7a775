//! Pushbroom view interpolation (Lai et al., *Video Stitching for Linear Camera Arrays*, 2019),
//! extended from a row of cameras to any layout.
//!
//! Each place on the floor is shown along one ray, from a viewpoint that is a camera's own centre
//! where that camera sees alone and slides to the next camera's across their overlap. So heights
//! matter only in overlaps, where they can be measured, and things that touch share a ray.

use super::{
    array::Array,
    lattice::{Lattice, Vec2, Vec3, project},
};
use crate::picture::Image;

/// The viewpoint takes at most this many baselines to slide from one camera to the next. Longer
/// would bend shafts less, and leave more of the picture to measured heights.
const SLIDE_IN_BASELINES: f32 = 1.5;
/// Nor does it take fewer cells than this.
const LEAST_SLIDE: f32 = 16.0;
/// A strip that only one camera sees, if it is narrower than this, does not draw the viewpoint.
const SLIVER: f32 = 6.0;
/// Shares are blurred twice over this radius. That eases both ends of the slide, and keeps it from
/// being sudden where an overlap narrows to nothing.
const EASING: usize = 8;
/// The slide ends this far inside a camera's frame.
const CLEARANCE: f32 = 3.0;
/// A nudge is at most this many cells, times the share that the leading camera lacks.
const PLAY: f32 = 60.0;

/// The viewpoint of every cell.
pub struct Viewpoints {
    lattice: Lattice,
    /// Each camera's share in the viewpoint.
    pub shares: Vec<Image>,
    /// The camera with the greatest, and that share.
    pub leaders: Image<(u8, f32)>,
    centres: Image<Vec3>,
    /// Whether some camera sees the cell's floor.
    pub covered: Image<bool>,
}

impl Viewpoints {
    /// Cameras that are not `live` get no share. Of the others, the earlier keep more to themselves.
    pub fn new(array: &Array, live: &[bool]) -> Self {
        let lattice = array.lattice;
        let cameras = || array.cameras.iter().zip(live);
        let outside: Vec<_> = cameras()
            .map(
                |(camera, &live)| {
                    if live { camera.outset.clone() } else { lattice.image(f32::INFINITY) }
                },
            )
            .collect();
        let nearest = outside.iter().fold(lattice.image(f32::INFINITY), |a, b| a.zip(b, f32::min));
        let mut left = lattice.image(1.0);
        let mut shares = Vec::new();
        for (camera, outside) in outside.iter().enumerate() {
            let slide = (SLIDE_IN_BASELINES * baseline(array, live, camera)).max(LEAST_SLIDE);
            let lead = |index: usize| outside.values[index] - nearest.values[index];
            let inside = lattice.image_of(|index| lead(index) > SLIVER).distances();
            shares.push(lattice.image_of(|index| {
                let ramp = ((inside.values[index] - SLIVER - CLEARANCE) / slide).clamp(0.0, 1.0);
                // Where two frames' edges cross, no ramp has begun; the nearer frame then counts.
                let least = 0.02 * (1.0 - lead(index) / SLIVER).max(0.0);
                let ramp = if live[camera] { ramp.max(least * least) } else { 0.0 };
                let share = ramp * left.values[index];
                left.values[index] -= share;
                share
            }));
        }
        let total = shares.iter().fold(lattice.image(1e-20), |a, b| a.zip(b, |a, b| a + b));
        let shares: Vec<_> = shares
            .iter()
            .map(|share| share.zip(&total, |a, b| a / b).box_blurred(EASING).box_blurred(EASING))
            .collect();
        let centres = lattice.image_of(|index| {
            let parts = array.cameras.iter().zip(&shares);
            parts.map(|(camera, share)| camera.centre * share.values[index]).sum()
        });
        let leaders = lattice.image_of(|index| {
            let shares = (0..).zip(&shares).map(|(camera, share)| (camera, share.values[index]));
            shares.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
        });
        Self { lattice, shares, leaders, centres, covered: nearest.map(|distance| distance == 0.0) }
    }

    /// The viewpoint from which a place on the floor is shown.
    #[inline]
    pub fn centre(&self, at: Vec2) -> Vec3 {
        self.lattice.sample(&self.centres, at)
    }

    #[inline]
    pub fn share(&self, camera: usize, at: Vec2) -> f32 {
        self.lattice.sample(&self.shares[camera], at)
    }

    /// A place in the picture, moved by as much of `nudge` as it can be. Where one camera is the
    /// viewpoint, the still picture shows everything, and nothing can.
    #[inline]
    pub fn nudged(&self, at: Vec2, nudge: Vec2) -> Vec2 {
        if nudge == Vec2::zeros() {
            return at;
        }
        let parts =
            self.lattice.around(at).map(|(cell, weight)| self.leaders.values[cell].1 * weight);
        at + nudge.cap_magnitude(PLAY * (1.0 - parts.iter().sum::<f32>()).max(0.0))
    }

    /// Where the picture shows a point, by fixed-point iteration from a `guess`, damped whenever it
    /// overshoots.
    pub fn show(&self, point: Vec3, guess: Vec2) -> Vec2 {
        let (mut at, mut damping, mut last_step) = (guess, 0.85, Vec2::zeros());
        for _ in 0..40 {
            let step = project(self.centre(at), point) - at;
            if step.norm_squared() < 0.02 * 0.02 {
                break;
            }
            damping *= if step.dot(&last_step) < 0.0 { 0.6 } else { 1.0 };
            (at, last_step) = (at + step * damping, step);
        }
        at
    }
}

/// The mean distance to the live cameras that share some floor with this one.
fn baseline(array: &Array, live: &[bool], camera: usize) -> f32 {
    let own = &array.cameras[camera];
    let others =
        array.cameras.iter().enumerate().filter(|&(other, _)| other != camera && live[other]);
    let sharing = others.filter(|(_, other)| own.cells().step_by(7).any(|index| other.sees(index)));
    let distances: Vec<_> = sharing.map(|(_, other)| (other.centre - own.centre).norm()).collect();
    distances.iter().sum::<f32>() / distances.len().max(1) as f32
}
