//! Downscaling in the DCT domain (Dugad and Ahuja, 2001): a block's lowest 4×4 coefficients, through
//! an inverse DCT of that size, give it at half the width and height.
//!
//! Every step is one that IEEE 754 defines to the bit, so all processors give the same pixels.

use std::array::from_fn;

use wide::{bytemuck::cast, f32x4, i16x8, i32x4, u8x16};

use super::{block::Block, scan::Transform};

/// The places in zigzag order of those coefficients, column by column.
const COLUMNS: [[usize; 4]; 4] = [[0, 2, 3, 9], [1, 4, 8, 11], [5, 7, 12, 18], [6, 13, 17, 24]];
/// For each frequency u: the transform's own factor, times cos(uπ/16), which averages two pixels.
/// That of the third also holds its basis function's one value, cos(π/4).
const FACTORS: [f32; 4] = [0.353_553_4, 0.490_392_64, 0.326_640_75, 0.415_734_8];
/// cos(π/8) and cos(3π/8).
const COSINES: [f32; 2] = [0.923_879_5, 0.382_683_43];
/// Adding 1.5 · 2²³ leaves a float's nearest whole number in its low bits.
const ROUNDER: f32 = 12_582_912.0;

/// The transform that halves.
#[derive(Clone, Copy)]
pub struct Halving;

impl Transform for Halving {
    const SIDE: usize = 4;
    type Quantisers = [f32x4; 4];

    fn quantisers(table: &[u8; 64]) -> Self::Quantisers {
        let weight =
            |u: usize, v: usize| f32::from(table[COLUMNS[u][v]]) * (FACTORS[u] * FACTORS[v]);
        from_fn(|u| f32x4::new(from_fn(|v| weight(u, v))))
    }

    #[inline(always)]
    fn apply(
        self,
        pair: &mut [Block; 2],
        weights: &Self::Quantisers,
        pixels: &mut [u8],
        stride: usize,
    ) -> Option<()> {
        let (left, right) = (rows(&pair[0], weights), rows(&pair[1], weights));
        for block in pair {
            block.coefficients[..64].fill(0);
        }
        let pixels = pixels.get_mut(..3 * stride + 8)?;
        for y in [0, 2] {
            let row = |y: usize| i16x8::from_i32x8_saturate(cast([left[y], right[y]]));
            let [upper, lower]: [[u8; 8]; 2] = cast(u8x16::narrow_i16x8(row(y), row(y + 1)));
            pixels[y * stride..][..8].copy_from_slice(&upper);
            pixels[(y + 1) * stride..][..8].copy_from_slice(&lower);
        }
        Some(())
    }
}

#[inline(always)]
fn rows(block: &Block, weights: &[f32x4; 4]) -> [i32x4; 4] {
    let mut columns = *weights;
    for (column, [a, b, c, d]) in columns.iter_mut().zip(COLUMNS) {
        let at = |place: usize| i32::from(block.coefficients[place]);
        *column *= i32x4::new([at(a), at(b), at(c), at(d)]).round_float();
    }
    let [a, b, c, d] = inverse(f32x4::transpose(inverse(columns)));
    let level = |row: f32x4| {
        cast::<_, i32x4>(row + (ROUNDER + 128.0)) - cast::<_, i32x4>(f32x4::splat(ROUNDER))
    };
    [level(a), level(b), level(c), level(d)]
}

#[inline(always)]
fn inverse([a, b, c, d]: [f32x4; 4]) -> [f32x4; 4] {
    let [near, far] = COSINES;
    let (even, odd) = ([a + c, a - c], [b * near + d * far, b * far - d * near]);
    [even[0] + odd[0], even[1] + odd[1], even[1] - odd[1], even[0] - odd[0]]
}
