//! The halving transform on two blocks at once, one in each half of a vector.

use std::{arch::x86_64::*, array::from_fn};

use wide::{bytemuck::cast, f32x4};

use super::{COLUMNS, COSINES, ROUNDER, portable::Halving};
use crate::codec::jpeg::fast::{avx2::Avx2, block::Block, scan::Transform};

/// For each two columns, and each eight coefficients in zigzag order, the byte shuffle between them.
const PICKS: [[[i16; 8]; 4]; 2] = {
    let (mut picks, mut lane) = ([[[-1; 8]; 4]; 2], 0);
    while lane < 16 {
        let place = COLUMNS[lane / 4][lane % 4];
        let byte = 2 * (place % 8) as u8;
        picks[lane / 8][place / 8][lane % 8] = i16::from_le_bytes([byte, byte + 1]);
        lane += 1;
    }
    picks
};

#[derive(Clone, Copy)]
pub struct Avx2Halving(pub Avx2);

impl Transform for Avx2Halving {
    const SIDE: usize = Halving::SIDE;
    type Quantisers = [__m256; 4];

    fn quantisers(table: &[u8; 64]) -> Self::Quantisers {
        Halving::quantisers(table).map(|column| cast::<[f32x4; 2], _>([column; 2]))
    }

    #[inline(always)]
    fn apply(
        self,
        pair: [&mut Block; 2],
        weights: &[__m256; 4],
        pixels: &mut [u8],
        stride: usize,
    ) -> Option<()> {
        // SAFETY: `self` proves AVX2.
        let rows = unsafe { transform(pair, weights) };
        let pixels = pixels.get_mut(..3 * stride + 8)?;
        for (y, row) in rows.iter().enumerate() {
            pixels[y * stride..][..8].copy_from_slice(row);
        }
        Some(())
    }

    #[inline(always)]
    fn with_features<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.with_features(work)
    }

    #[inline(always)]
    fn prefetch(self, samples: &[u8], place: usize) {
        self.0.prefetch(samples, place);
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn transform([left, right]: [&mut Block; 2], weights: &[__m256; 4]) -> [[u8; 8]; 4] {
    let eights: [__m256i; 4] =
        from_fn(|index| cast([left.as_chunks::<8>().0[index], right.as_chunks::<8>().0[index]]));
    left.fill(0);
    right.fill(0);
    let mut columns = *weights;
    for (columns, picks) in columns.as_chunks_mut::<2>().0.iter_mut().zip(PICKS) {
        let mut both = _mm256_setzero_si256();
        for (eight, picks) in eights.into_iter().zip(picks) {
            both = _mm256_or_si256(both, _mm256_shuffle_epi8(eight, cast([picks; 2])));
        }
        for (column, doubled) in columns
            .iter_mut()
            .zip([_mm256_unpacklo_epi16(both, both), _mm256_unpackhi_epi16(both, both)])
        {
            *column = _mm256_mul_ps(*column, _mm256_cvtepi32_ps(_mm256_srai_epi32::<16>(doubled)));
        }
    }
    let [a, b, c, d] = inverse(columns);
    let (low, high) = (
        [_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d)],
        [_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d)],
    );
    let [a, b, c, d] = inverse([
        _mm256_shuffle_ps::<0x44>(low[0], low[1]),
        _mm256_shuffle_ps::<0xEE>(low[0], low[1]),
        _mm256_shuffle_ps::<0x44>(high[0], high[1]),
        _mm256_shuffle_ps::<0xEE>(high[0], high[1]),
    ]);
    let level = |row| {
        _mm256_sub_epi32(
            cast(_mm256_add_ps(row, _mm256_set1_ps(ROUNDER + 128.0))),
            cast([ROUNDER; 8]),
        )
    };
    let bytes = _mm256_packus_epi16(
        _mm256_packs_epi32(level(a), level(b)),
        _mm256_packs_epi32(level(c), level(d)),
    );
    cast(_mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn inverse([a, b, c, d]: [__m256; 4]) -> [__m256; 4] {
    let (near, far) = (_mm256_set1_ps(COSINES[0]), _mm256_set1_ps(COSINES[1]));
    let even = [_mm256_add_ps(a, c), _mm256_sub_ps(a, c)];
    let odd = [
        _mm256_add_ps(_mm256_mul_ps(b, near), _mm256_mul_ps(d, far)),
        _mm256_sub_ps(_mm256_mul_ps(b, far), _mm256_mul_ps(d, near)),
    ];
    [
        _mm256_add_ps(even[0], odd[0]),
        _mm256_add_ps(even[1], odd[1]),
        _mm256_sub_ps(even[1], odd[1]),
        _mm256_sub_ps(even[0], odd[0]),
    ]
}
