//! The halving transform in 128-bit vectors, for every processor.

use std::array::from_fn;

use wide::{bytemuck::cast, f32x4, i16x8, i32x4, u8x16};

use super::{COLUMNS, COSINES, FACTORS, ROUNDER};
use crate::codec::jpeg::fast::{block::Block, scan::Transform};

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
        pair: [&mut Block; 2],
        weights: &Self::Quantisers,
        pixels: &mut [u8],
        stride: usize,
    ) -> Option<()> {
        let (left, right) = (rows(pair[0], weights), rows(pair[1], weights));
        for block in pair {
            block.fill(0);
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
        let at = |place: usize| i32::from(block[place]);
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
