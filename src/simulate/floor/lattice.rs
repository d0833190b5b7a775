//! What every procedural texture needs: a point's cell, and a fade before detail would alias.

/// Splits a coordinate into its cell and its place in it, from 0 to 1.
#[inline]
pub(super) fn cell_and_fraction(coordinate: f64) -> (i64, f32) {
    // In fixed point, since `floor` is a library call on the baseline x86-64. Adding this leaves the
    // coordinate in the low bits, in 65,536ths.
    const ALIGN: f64 = 1.5 * (1u64 << 36) as f64;
    let fixed = (coordinate + ALIGN).to_bits().wrapping_sub(ALIGN.to_bits()) as i64;
    (fixed >> 16, f32::from(fixed as u16) / 65_536.0)
}

/// The contrast left in detail `size_cm` across: none once a pixel is as large.
#[inline]
pub(super) fn band_limit(size_cm: f32, pixel_cm: f32) -> f32 {
    (1.0 - (pixel_cm * size_cm.recip()).powi(2)).max(0.0).powi(2)
}
