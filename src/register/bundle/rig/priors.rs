//! How far a build is expected to stray from its plan, as standard deviations.

use super::parameters::{
    BLOCK, CAMERAS, CENTRE, DEPTH, MAT, MAT_SIZE, OWN_FOCAL, OWN_K1, SAG, SHARED_FOCAL, SHARED_K1,
    SHARED_K2, SHIFT, TILT, TURN,
};
use crate::rig::{Distortion, Lens};

/// About each axis, for a mount that is good to 2°.
const TURN_DEG: f64 = 1.0;
/// Along each axis, for a mount that is good to 1 mm, or to this share of the depth if it is a large one.
const SHIFT_CM: f64 = 0.05;
const SHIFT_SHARE: f64 = 0.0015;
/// The same for poses from a stereo calibration. The shift is a share of the array's width.
const CALIBRATED_TURN_DEG: f64 = 0.03;
const CALIBRATED_SHIFT_SHARE: f64 = 0.003;
/// What is wrong with the lenses is then mostly made up for by the poses.
const CALIBRATED_LENS_SHARE: f64 = 0.25;
/// Poses follow Student's t with these degrees of freedom, so that one camera far from its plan
/// takes the blame alone.
const POSE_TAIL: f64 = 4.0;
/// Of a depth taken with a ruler, as a share of it.
pub const RULER_SHARE: f64 = 0.01;
/// Of the floor against the mount, for a lid that is levelled by eye.
const TILT_DEG: f64 = 3.0;
/// A floor sags by 1 mm over a radius of 20 cm.
const SAG_PER_CM: f64 = 0.1 / (20.0 * 20.0);
/// Of a printer's scale, when it is told to print at 100%.
const PRINT_SHARE: f64 = 0.0015;

/// For each error of a lens: its place, then its deviation for a lens given only by its field of
/// view and for a calibrated one.
const LENS_ERRORS: [(usize, f64, f64); 7] = [
    (OWN_K1, 0.005, 0.004),
    (OWN_FOCAL, 0.003, 0.001),
    (CENTRE, 0.005, 0.0015),
    (CENTRE + 1, 0.005, 0.0015),
    (SHARED_K1, 0.03, 0.006),
    (SHARED_K2, 0.005, 0.001),
    (SHARED_FOCAL, 0.01, 0.002),
];

#[derive(Clone, Copy)]
pub(super) struct Priors {
    pub turn_rad: f64,
    /// As a share of the planned depth.
    pub shift: f64,
    /// The share of their usual errors that the lenses have.
    pub lens_share: f64,
}

impl Priors {
    /// For a mount made by hand or printed.
    pub fn built(depth_cm: f64) -> Self {
        Self {
            turn_rad: TURN_DEG.to_radians(),
            shift: (SHIFT_CM / depth_cm).max(SHIFT_SHARE),
            lens_share: 1.0,
        }
    }

    pub fn calibrated(depth_cm: f64, width_cm: f64) -> Self {
        let shift = CALIBRATED_SHIFT_SHARE * width_cm / depth_cm;
        Self {
            turn_rad: CALIBRATED_TURN_DEG.to_radians(),
            shift,
            lens_share: CALIBRATED_LENS_SHARE,
        }
    }

    pub fn of_scene(depth_cm: f64, has_mat: bool) -> [f64; CAMERAS] {
        let mut deviations = [0.0; CAMERAS];
        deviations[DEPTH] = RULER_SHARE;
        deviations[TILT..SAG].fill(TILT_DEG.to_radians());
        deviations[SAG] = SAG_PER_CM * depth_cm;
        if has_mat {
            deviations[MAT..MAT_SIZE].fill(1.0);
            deviations[MAT_SIZE..].fill(PRINT_SHARE);
        }
        deviations
    }

    /// `leads` if the camera's block holds the errors that it shares with its like.
    pub fn of_camera(&self, block: &[f64], lens: &Lens, leads: bool) -> [f64; BLOCK] {
        let mut deviations = [0.0; BLOCK];
        for (at, usual) in [(TURN, self.turn_rad), (SHIFT, self.shift)] {
            deviations[at..at + 3].fill(student(&block[at..at + 3], usual));
        }
        for (at, nominal, calibrated) in LENS_ERRORS {
            if leads || at < SHARED_K1 {
                deviations[at] = self.lens_share
                    * if lens.distortion == Distortion::None { nominal } else { calibrated };
            }
        }
        deviations
    }

    /// How unlikely a camera's pose is, as twice a negative logarithm.
    pub fn cost(&self, block: &[f64]) -> f64 {
        let cost = |at: usize, usual| {
            (POSE_TAIL + 3.0) * (mahalanobis_squared(&block[at..at + 3], usual) / POSE_TAIL).ln_1p()
        };
        cost(TURN, self.turn_rad) + cost(SHIFT, self.shift)
    }
}

/// The normal prior that pulls on `offset` as Student's t does, and no harder than the `usual` one.
fn student(offset: &[f64], usual: f64) -> f64 {
    let widening = (POSE_TAIL + mahalanobis_squared(offset, usual)) / (POSE_TAIL + 3.0);
    usual * widening.max(1.0).sqrt()
}

/// The squared length of `offset`, in deviations.
fn mahalanobis_squared(offset: &[f64], deviation: f64) -> f64 {
    offset.iter().map(|part| (part / deviation).powi(2)).sum()
}
