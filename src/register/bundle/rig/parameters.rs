//! Where the physical model's parameters lie.

/// First the logarithm of the depth over the planned one, and two tilts.
pub const DEPTH: usize = 0;
pub const TILT: usize = 1;
/// The mat's shift, turn, and the logarithm of its size.
pub const MAT: usize = 3;
/// A second plane's depth and tilts, as the first's.
pub const SECOND: usize = 7;
/// Then a block for each camera.
pub const CAMERAS: usize = 10;
pub const BLOCK: usize = 13;
/// Within a block: a rotation vector, and a shift as a share of the planned depth.
pub const TURN: usize = 0;
pub const SHIFT: usize = 3;
/// Errors of this very lens. The principal point's is a share of the focal length.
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
