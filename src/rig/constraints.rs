//! What an array must meet to be stitched and built.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

/// How far from its planned pose a camera may be built.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Tolerance {
    /// The angle it may be turned by, about any axis.
    pub deg: f64,
    /// The distance it may be moved by, in any direction.
    pub mm: f64,
}

/// One setting of `[constraints]`. Each is off at zero and stricter as it grows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constraint {
    SpacingCm,
    PxPerCm,
    OverlapWidthCm,
    SeamWidthCm,
    WorkingHeightCm,
    ToleranceDeg,
    ToleranceMm,
    OverlapCm2,
}

impl Constraint {
    pub const ALL: [Self; 8] = [
        Self::SpacingCm,
        Self::PxPerCm,
        Self::OverlapWidthCm,
        Self::SeamWidthCm,
        Self::WorkingHeightCm,
        Self::ToleranceDeg,
        Self::ToleranceMm,
        Self::OverlapCm2,
    ];

    /// Their keys in a rig file, in the same order.
    pub const KEYS: [&str; 8] = [
        "min_spacing_cm",
        "min_px_per_cm",
        "min_overlap_width_cm",
        "min_seam_width_cm",
        "working_height_cm",
        "tolerance_deg",
        "tolerance_mm",
        "min_overlap_cm2",
    ];

    pub fn key(self) -> &'static str {
        Self::KEYS[self as usize]
    }
}

/// The value of each [`Constraint`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Constraints([f64; Constraint::ALL.len()]);

impl Constraints {
    /// The mounting tolerance, unless the array is taken to be built exactly.
    pub fn tolerance(&self) -> Option<Tolerance> {
        let (deg, mm) = (self[Constraint::ToleranceDeg], self[Constraint::ToleranceMm]);
        (deg > 0.0 || mm > 0.0).then_some(Tolerance { deg, mm })
    }
}

impl Index<Constraint> for Constraints {
    type Output = f64;

    fn index(&self, constraint: Constraint) -> &f64 {
        &self.0[constraint as usize]
    }
}

impl IndexMut<Constraint> for Constraints {
    fn index_mut(&mut self, constraint: Constraint) -> &mut f64 {
        &mut self.0[constraint as usize]
    }
}
