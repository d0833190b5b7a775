//! Downscaling in the DCT domain (Dugad and Ahuja, 2001): a block's lowest 4×4 coefficients, through
//! an inverse DCT of that size, give it at half the width and height.
//!
//! Every step is one that IEEE 754 defines to the bit, so all processors give the same pixels.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;

#[cfg(target_arch = "x86_64")]
pub use avx2::Avx2Halving;
pub use portable::Halving;

/// The places in zigzag order of those coefficients, column by column.
const COLUMNS: [[usize; 4]; 4] = [[0, 2, 3, 9], [1, 4, 8, 11], [5, 7, 12, 18], [6, 13, 17, 24]];
/// For each frequency u: the transform's own factor, times cos(uπ/16), which averages two pixels.
/// That of the third also holds its basis function's one value, cos(π/4).
const FACTORS: [f32; 4] = [0.353_553_4, 0.490_392_64, 0.326_640_75, 0.415_734_8];
/// cos(π/8) and cos(3π/8).
const COSINES: [f32; 2] = [0.923_879_5, 0.382_683_43];
/// Adding 1.5 · 2²³ leaves a float's nearest whole number in its low bits.
const ROUNDER: f32 = 12_582_912.0;
