//! The tests after bundle adjustment, and what is derived from them.

use super::link::MIN_SPOTS;

/// The most that held-out matches may miss by, in the root mean square, along their epipolar lines
/// or across them. A seam shows from about twice this.
pub const HELD_OUT_PX: f64 = 1.5;
/// Neighbours that may be further apart than this, in their own pixels, are not vouched for.
pub const SEAM_PX: f64 = 3.0;
/// Matches that go into the report.
pub const REPORTED_MATCHES: usize = 40;

/// While a seam may be wider than that, more frames are worth waiting for, up to this many sets.
pub const ENOUGH_SETS: usize = 6;

/// Three times the least that is accepted: matches lie at random, instruments hide some, and a
/// build's overlaps are smaller than its plan's.
pub const WANTED_SPOTS: f64 = 3.0 * MIN_SPOTS as f64;
/// An overlap that failed for want of matches grows by a factor between these.
pub const GROWTH: [f64; 2] = [1.5, 3.0];
/// No array whose overlaps are more than this share of a footprint is worth building.
pub const MAX_SHARE: f64 = 0.9;

/// A smaller change of k1 or of the focal length's logarithm is not worth a note.
pub const NOTABLE_LENS_CHANGE: f64 = 0.02;
