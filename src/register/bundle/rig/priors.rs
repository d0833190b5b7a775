//! How far a build is expected to stray from its plan, as standard deviations.

use super::parameters::{
    BLOCK, CAMERAS, CENTRE, DEPTH, MAT, OWN_FOCAL, OWN_K1, SECOND, SHARED_FOCAL, SHARED_K1,
    SHARED_K2, SHIFT, TILT, TURN,
};
use crate::{
    register::thresholds::adjust::{
        DEPTH_SHARE, PRINT_SHARE, SHIFT_CM, SHIFT_SHARE, TAIL, TILT_DEG, TURN_DEG,
    },
    rig::{Distortion, Lens},
};

/// For each error of a lens: its place, then its deviation for a lens given only by its field of
/// view and for a calibrated one.
const LENS_ERRORS: [(usize, f64, f64); 7] = [
    (OWN_K1, 0.015, 0.01),
    (OWN_FOCAL, 0.003, 0.001),
    (CENTRE, 0.004, 0.001),
    (CENTRE + 1, 0.004, 0.001),
    (SHARED_K1, 0.1, 0.02),
    (SHARED_K2, 0.03, 0.005),
    (SHARED_FOCAL, 0.01, 0.001),
];

#[derive(Clone)]
pub(super) struct Priors {
    pub turn_rad: f64,
    /// As a share of the planned depth.
    pub shift: f64,
    /// Places in a camera's block that are held as stated.
    pub held: &'static [usize],
    /// The share of their deviations that those keep.
    pub doubt: f64,
    pub depth_is_held: bool,
}

impl Priors {
    pub fn new(depth_cm: f64) -> Self {
        let shift = (SHIFT_CM / depth_cm).max(SHIFT_SHARE);
        Self { turn_rad: TURN_DEG.to_radians(), shift, held: &[], doubt: 0.0, depth_is_held: false }
    }

    pub fn of_scene(&self, has_mat: bool, has_second: bool) -> [f64; CAMERAS] {
        let mut deviations = [0.0; CAMERAS];
        deviations[DEPTH] = if self.depth_is_held { 0.0 } else { DEPTH_SHARE };
        deviations[TILT..MAT].fill(TILT_DEG.to_radians());
        if has_mat {
            deviations[MAT..SECOND].copy_from_slice(&[1.0, 1.0, 1.0, PRINT_SHARE]);
        }
        if has_second {
            let tilt_rad = TILT_DEG.to_radians();
            deviations[SECOND..].copy_from_slice(&[DEPTH_SHARE, tilt_rad, tilt_rad]);
        }
        deviations
    }

    /// `leads` if the camera's block holds the errors that it shares with its like.
    pub fn of_camera(&self, block: &[f64], lens: &Lens, leads: bool) -> [f64; BLOCK] {
        let mut deviations = [0.0; BLOCK];
        for (at, usual) in [(TURN, self.turn_rad), (SHIFT, self.shift)] {
            let widening = (TAIL + mahalanobis_squared(&block[at..at + 3], usual)) / (TAIL + 3.0);
            deviations[at..at + 3].fill(usual * widening.max(1.0).sqrt());
        }
        for (at, nominal, calibrated) in LENS_ERRORS {
            if leads || at < SHARED_K1 {
                let share = if self.held.contains(&at) { self.doubt } else { 1.0 };
                deviations[at] =
                    share * if lens.distortion == Distortion::None { nominal } else { calibrated };
            }
        }
        deviations
    }

    /// How unlikely a camera's pose is, as twice a negative logarithm.
    pub fn cost(&self, block: &[f64]) -> f64 {
        let cost = |at: usize, usual| {
            (TAIL + 3.0) * (mahalanobis_squared(&block[at..at + 3], usual) / TAIL).ln_1p()
        };
        cost(TURN, self.turn_rad) + cost(SHIFT, self.shift)
    }
}

/// The squared length of `offset`, in deviations.
fn mahalanobis_squared(offset: &[f64], deviation: f64) -> f64 {
    offset.iter().map(|part| (part / deviation).powi(2)).sum()
}
