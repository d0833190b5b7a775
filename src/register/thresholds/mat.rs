//! Finding the printed mat and taking the scale from it.

/// Fine enough for the smallest shapes, and little to render.
pub const PX_PER_CM: f64 = 24.0;
/// The mat's bold shapes show in small pictures, in which features are quick to find.
pub const MAX_PIXELS: usize = 200_000;
/// The side, on the level below the coarse one, of the squares that are tested for print.
pub const SQUARE: usize = 24;
/// Paper is at least this much brighter than ink, even in haze.
pub const PRINT_CONTRAST: f64 = 1.9;
/// Cameras with fewer such squares are not searched, and only the best few of the rest.
pub const MIN_PRINTED: usize = 10;
/// Each camera that is searched costs a run of SIFT, and the mat shows in the best or not at all.
pub const MAX_CAMERAS: usize = 2;
/// The printed squares, the pixels and the cameras for a close look, since a strip of the mat has few bold shapes.
pub const CLOSE_SEARCH: (usize, usize, usize) = (3, 800_000, 3);
/// Nothing that lies on the mat correlates this well with its shapes.
pub const PLAIN_NCC: f32 = 0.85;

/// The mat is set aside when its size and the mount's disagree by this many standard deviations
/// of the mount's, and this share more.
pub const MISPRINT: (f64, f64) = (4.0, 0.005);
