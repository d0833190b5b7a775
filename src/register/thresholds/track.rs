//! Sub-pixel matching of patches round a known alignment.

/// A patch that wanders further than this has lost its spot.
pub const MAX_SHIFT: f64 = 3.0;
/// A patch that has not converged by then is sliding along an edge.
pub const MAX_ITERATIONS: usize = 8;
/// A shorter step, in pixels of the level, is below what interpolation resolves.
pub const CONVERGED_STEP: f64 = 0.03;
/// Unrelated patches reach about this normalised cross-correlation (NCC) by chance.
pub const MIN_NCC: f32 = 0.5;
/// Along an edge a patch slides freely. This is the most that one direction may outweigh the other.
pub const MAX_ELONGATION: f64 = 20.0;
/// A match less sure than this, in pixels of its level, adds more risk than information.
pub const MAX_DEVIATION: f64 = 0.8;
/// Pixels over which the blur of a level spreads one pixel's noise.
pub const NOISE_AREA: f64 = 5.0;

/// Matches nearer each other than this many of the finest level's pixels show the same spot.
pub const SPOT_PX: f64 = 24.0;
/// A patch with this many times the contrast of most that agree is likely glare or an instrument
/// over a faint floor, and its disagreement counts only this much.
pub const FOREIGN: (f64, f64) = (2.0, 0.3);

/// Patches tried in each overlap, for each of up to three moments.
pub const DENSE_PATCHES: usize = 200;
/// A level on which this share of the patches is found is fine enough to use.
pub const WELL_FOUND: f64 = 0.5;
/// Where a typical match is less sure than this, many more patches are tried.
pub const FAINT_PX: f64 = 0.25;
/// On a soft texture larger patches tell more. They also take in more of an instrument, so they
/// are used only if they tell this many times as much.
pub const SURER: f64 = 1.5;
/// If fitting moves some matches further than this, others were out of reach, so all are
/// correlated again.
pub const FAR_PX: f64 = 1.5;
/// Rounds of matching and adjusting. Each reaches a few pixels further.
pub const MAX_ROUNDS: usize = 3;
