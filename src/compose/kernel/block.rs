//! The table entry for 4×4 samples: a window of the source, and 16 bits for each place in it.

/// Samples along a block's side.
pub(in crate::compose) const BLOCK: usize = 4;
/// Source samples along a window's side. No plane may be smaller.
pub(in crate::compose) const WINDOW: usize = 8;
/// The longest step between samples, in source samples, at which a block fits its window at any
/// angle.
pub(in crate::compose) const MOST_STEP: f32 = std::f32::consts::SQRT_2;
/// Positions are kept in this many parts of a sample.
pub(super) const PARTS: i32 = 32;

/// Where 4×4 samples come from.
///
/// Of the two rows that a sample lies between, one is even and one odd. A tap names them so, and
/// not as upper and lower, since that halves the rows that each can be.
///
/// | Bits | Meaning |
/// |---|---|
/// | 0–2 | the left column |
/// | 3–4 | the odd row, halved |
/// | 5–9 | the right column's weight |
/// | 10–15 | the even row's weight, negative if it is the upper row |
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::compose) struct Block {
    /// The place in the plane of the window's first sample.
    pub(super) origin: u32,
    pub(super) taps: [u16; BLOCK * BLOCK],
}

impl Block {
    /// Samples a plane of `size`, stored at least a window wide and high, at the places `xs` and
    /// `ys`. Places outside the plane move to its edge.
    #[inline(always)]
    pub fn new(xs: &[f32; BLOCK * BLOCK], ys: &[f32; BLOCK * BLOCK], size: [usize; 2]) -> Self {
        let (left, xs) = within_window(xs, size[0]);
        let (top, ys) = within_window(ys, size[1]);
        let mut taps = [0; BLOCK * BLOCK];
        for ((tap, x), y) in taps.iter_mut().zip(xs).zip(ys) {
            let even_weight = (y & 63) - PARTS;
            *tap = (x >> 5 | (y >> 6) << 3 | (x & 31) << 5 | even_weight << 10) as u16;
        }
        Self { origin: (top * size[0].max(WINDOW) + left) as u32, taps }
    }
}

/// Along one axis: where the window starts, and each place from there in parts of a sample.
#[inline(always)]
fn within_window(places: &[f32; BLOCK * BLOCK], side: usize) -> (usize, [i32; BLOCK * BLOCK]) {
    /// Adding this leaves a float's nearest whole number in its low bits.
    const ROUNDER: f32 = (1 << 23) as f32;
    let last = (side - 1) as f32;
    let mut parts = [0; BLOCK * BLOCK];
    let mut least = i32::MAX;
    for (part, &place) in parts.iter_mut().zip(places) {
        let place = if place > 0.0 { place } else { 0.0 };
        let place = if place < last { place } else { last };
        *part = ((place * PARTS as f32 + ROUNDER).to_bits() - ROUNDER.to_bits()) as i32;
        least = least.min(*part);
    }
    let start = (least / PARTS).min(side.saturating_sub(WINDOW) as i32);
    for part in &mut parts {
        *part = (*part - start * PARTS).min((WINDOW as i32 - 1) * PARTS);
    }
    (start as usize, parts)
}
