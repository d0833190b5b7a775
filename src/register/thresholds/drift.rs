//! Noticing that a camera has moved.

/// Pictures are shrunk to this many pixels or fewer: 320×240 for a common camera.
pub const MAX_PIXELS: usize = 140_000;
/// Patches for each overlap: enough for a majority, and few enough to check several times a second.
pub const PATCHES: usize = 30;
/// Overlaps with a smaller share of a view are too small to tell by.
pub const MIN_SHARE: f64 = 0.04;
/// The matches, and their share of the patches, that show an overlap to be in register.
pub const MIN_AGREEING: (usize, f64) = (5, 0.3);
/// A smaller shift is not worth registering again for.
pub const MOVED_PX: f64 = 2.5;
/// Something lying on the floor may be this tall, as a share of the floor's depth.
pub const TALLEST: f64 = 0.3;
/// Checks in a row that must find an overlap moved.
pub const CONFIRMATIONS: u8 = 2;

/// A camera's own picture has changed if two fifths of it have shifted this far. A zoom then moves
/// its corners by about the error that a registration states.
pub const CHANGED_PX: f64 = 0.7;
/// With fewer patches found again, the picture is blank or of something else, and tells nothing.
pub const MIN_STEADY_MATCHES: usize = 10;
/// A picture this much sharper was out of focus before.
pub const SHARPER: f64 = 1.25;
/// Sharpness is judged this many of the small picture's pixels to each side of a match.
pub const SHARPNESS_REACH: f64 = 12.0;
