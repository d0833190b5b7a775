//! Where the physical model's parameters lie.

/// First the logarithm of the depth over the planned one, two tilts, and the floor's sag.
pub const DEPTH: usize = 0;
pub const TILT: usize = 1;
pub const SAG: usize = 3;
/// The mat's shift and turn, the logarithm of its size, and half that of its length over its width.
pub const MAT: usize = 4;
pub const MAT_SIZE: usize = 7;
pub const MAT_ASPECT: usize = 8;
/// Then a block for each camera, and last each facet's height as a share of the planned depth.
pub const CAMERAS: usize = 9;
pub const BLOCK: usize = 13;
/// Within a block: a rotation vector, and a shift as a share of the planned depth.
pub const TURN: usize = 0;
pub const SHIFT: usize = 3;
/// Errors of this very lens. Those of distortion are the share by which they move the corners, and the
/// principal point's is a share of half the diagonal.
pub const OWN_K1: usize = 6;
pub const OWN_FOCAL: usize = 7;
pub const CENTRE: usize = 8;
/// Errors of all lenses stated alike; they stand in the block of the first.
pub const SHARED_K1: usize = 10;
pub const SHARED_K2: usize = 11;
pub const SHARED_FOCAL: usize = 12;

pub fn block(parameters: &[f64], camera: usize) -> &[f64] {
    &parameters[CAMERAS + BLOCK * camera..][..BLOCK]
}
