//! Warnings of values that are allowed but look as if they were in another unit.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::document::Field;
use crate::rig::Lens;

/// Depths outside this range are rare in cm, and are what a trainer box measures in m or mm.
const USUAL_DEPTH_CM: std::ops::Range<f64> = 1.0..100.0;
/// How far from the axis, in depths, a mount and a region of interest usually end.
pub const USUAL_MOUNT_DEPTHS: f64 = 1.5;
pub const USUAL_ROI_DEPTHS: f64 = 5.0;
/// The largest tilt, and the largest arm angle, if they were in radians.
pub const TILT_RADIANS: f64 = FRAC_PI_2;
pub const ARM_RADIANS: f64 = TAU;

pub fn doubt_depth(field: &Field, depth_cm: f64) {
    if depth_cm >= USUAL_DEPTH_CM.end {
        field.warn(format!(
            "a depth of {depth_cm} cm looks like mm; if so, write {}",
            depth_cm / 10.0
        ));
    } else if depth_cm < USUAL_DEPTH_CM.start {
        field.warn(format!("a depth of {depth_cm} cm looks like metres; lengths are in cm"));
    }
}

pub fn doubt_lengths(field: &Field, lengths_cm: &[f64], usual_cm: f64) {
    let longest = largest(lengths_cm);
    if longest > usual_cm {
        field.warn(format!(
            "{longest} cm is large beside the depth and looks like mm; lengths are in cm"
        ));
    }
}

pub fn doubt_angles(field: &Field, angles_deg: &[f64], largest_radians: f64) {
    let all_small = largest(angles_deg) <= largest_radians + 0.01;
    if all_small && angles_deg.iter().any(|angle| angle.fract() != 0.0) {
        field.warn("these look like radians; angles are in degrees");
    }
}

/// A built camera may well be off by under a degree, so this wants a telltale: half or all of π.
pub fn doubt_rotation(field: &Field, rotation_deg: [f64; 3]) {
    let is_pi = |angle: &f64| [FRAC_PI_2, PI].iter().any(|pi| (angle.abs() - pi).abs() < 0.002);
    if rotation_deg.iter().any(is_pi) {
        doubt_angles(field, &rotation_deg, PI);
    }
}

pub fn doubt_fov(field: &Field, fov_deg: [f64; 2], lens: &Lens) {
    let squeeze = lens.focal_px[0] / lens.focal_px[1];
    if largest(&fov_deg) <= PI {
        field.warn("these look like radians; angles are in degrees");
    } else if !(1.0 / 1.5..1.5).contains(&squeeze) {
        field.warn(
            "this view has another shape than `resolution`; give the angle across, then down",
        );
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}
