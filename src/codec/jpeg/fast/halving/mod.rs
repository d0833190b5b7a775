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

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::codec::jpeg::fast::scan::Transform;

    fn inverse([a, b, c, d]: [f32; 4]) -> [f32; 4] {
        let [near, far] = COSINES;
        let odd = [b * near + d * far, b * far - d * near];
        [(a + c) + odd[0], (a - c) + odd[1], (a - c) - odd[1], (a + c) - odd[0]]
    }

    #[test]
    fn the_vectors_give_the_pixels_of_the_same_steps_on_single_numbers() {
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        for _ in 0..2000 {
            let table: [u8; 64] = from_fn(|_| random.random_range(1..30));
            let mut pair = [[0; 64]; 2];
            for block in &mut pair {
                block.fill_with(|| random.random_range(-20..=20));
            }
            let exact = pair.map(|block| {
                let scaled = |u: usize, v: usize| {
                    f32::from(table[COLUMNS[u][v]])
                        * (FACTORS[u] * FACTORS[v])
                        * f32::from(block[COLUMNS[u][v]])
                };
                let rows: [_; 4] = from_fn(|v| inverse(from_fn(|u| scaled(u, v))));
                let columns: [_; 4] = from_fn(|x| inverse(rows.map(|row| row[x])));
                columns.map(|column| column.map(|value| (value.round_ties_even() + 128.0) as u8))
            });
            let mut pixels = [0; 32];
            Halving.apply(pair.each_mut(), &Halving::quantisers(&table), &mut pixels, 8).unwrap();
            assert_eq!(pixels, from_fn(|at| exact[at % 8 / 4][at % 4][at / 8]));
        }
    }
}
