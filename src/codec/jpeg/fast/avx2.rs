//! The inverse DCT of Loeffler, Ligtenberg and Moschytz (1989) on two blocks at once, one in each
//! half of a vector.
//!
//! It rounds where libjpeg-turbo's accurate integer transform does, and nowhere else.

use std::{
    arch::x86_64::*,
    array::from_fn,
    hint::black_box,
    mem::{take, transmute},
};

use super::{
    block::Block,
    scan::Transform,
    transform::{COLUMN_SHIFT, Lanes, MAX_COLUMN_SUM, ROW_SHIFT, WEIGHTS, picks},
};

const MID_GREY: i32 = 128;
/// This many coefficients lie within 4×4, as all of a colour block's mostly do.
const CORNER: usize = 10;
/// This many are in two vectors, and a smooth picture has no more.
const HALF: usize = 32;

/// Two sets of four vectors, each of which interleaves two inputs as `WEIGHTS` does.
type Inputs = [[__m256i; 4]; 2];

/// A table of quantisers in zigzag order, eight at a time for both blocks.
pub struct Quantisers([Lanes; 8]);

/// Proof that the CPU has AVX2, and BMI2 for the bit reader's shifts.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2")).then_some(Self(()))
    }
}

impl Transform for Avx2 {
    const SIDE: usize = 8;
    type Quantisers = Quantisers;

    fn quantisers(table: &[u8; 64]) -> Quantisers {
        Quantisers(from_fn(|vector| Lanes(from_fn(|lane| table[8 * vector + lane % 8].into()))))
    }

    #[inline(always)]
    fn with_features<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi2")]
        fn run<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` exists only where the CPU has both.
        unsafe { run(work) }
    }

    /// Declines a pair that is out of range.
    #[inline(always)]
    fn apply(
        self,
        pair: [&mut Block; 2],
        quantisers: &Quantisers,
        pixels: &mut [u8],
        stride: usize,
    ) -> Option<()> {
        let transform = match self.are_zero_after(pair[0], pair[1]) {
            [true, _] => Self::transform_first::<CORNER>,
            [_, true] => Self::transform_first::<HALF>,
            _ => Self::transform_first::<64>,
        };
        // SAFETY: `self` proves AVX2.
        unsafe { transform(self, pair, quantisers, pixels, stride) }
    }

    #[inline(always)]
    fn prefetch(self, samples: &[u8], place: usize) {
        // SAFETY: every x86-64 CPU has this instruction, and it faults on no address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(samples.as_ptr().wrapping_add(place).cast()) }
    }
}

impl Avx2 {
    /// Whether two blocks have only zeros after their `CORNER`, and after their first `HALF`.
    #[inline(always)]
    fn are_zero_after(self, left: &Block, right: &Block) -> [bool; 2] {
        const BEYOND: Lanes = {
            let mut lanes = [-1; 16];
            let mut lane = 0;
            while lane < CORNER {
                (lanes[lane], lane) = (0, lane + 1);
            }
            Lanes(lanes)
        };
        // SAFETY: `self` proves AVX2, and each transmutation is between 128 bytes of integers.
        unsafe {
            let [left, right] = [left, right].map(|block| transmute::<Block, [__m256i; 4]>(*block));
            let either = |index: usize| _mm256_or_si256(left[index], right[index]);
            let late = _mm256_or_si256(either(2), either(3));
            let early = _mm256_or_si256(_mm256_and_si256(either(0), vector(&BEYOND)), either(1));
            let any = _mm256_or_si256(early, late);
            [_mm256_testz_si256(any, any) == 1, _mm256_testz_si256(late, late) == 1]
        }
    }

    /// For blocks with only zeros after `COUNT` coefficients. The compiler drops the work on those.
    #[target_feature(enable = "avx2")]
    fn transform_first<const COUNT: usize>(
        self,
        pair: [&mut Block; 2],
        quantisers: &Quantisers,
        pixels: &mut [u8],
        stride: usize,
    ) -> Option<()> {
        let columns = self.take_columns::<COUNT>(pair, quantisers);
        self.in_range(columns).then_some(())?;
        let rows = self.down_columns(columns);
        self.store(self.along_rows(rows), pixels, stride)
    }

    /// The coefficients times their quantisers, in the order that `picks` describes.
    #[inline(always)]
    fn take_columns<const COUNT: usize>(
        self,
        [left, right]: [&mut Block; 2],
        quantisers: &Quantisers,
    ) -> Inputs {
        let (left, right) = (left.as_chunks_mut().0, right.as_chunks_mut().0);
        let picks = const { &picks(COUNT) };
        // SAFETY: `self` proves AVX2, and each transmutation is between 32 bytes of integers.
        unsafe {
            let mut columns = [[_mm256_setzero_si256(); 4]; 2];
            for index in 0..COUNT.div_ceil(8) {
                let both = [take(&mut left[index]), take(&mut right[index])];
                let both = transmute::<[[i16; 8]; 2], __m256i>(both);
                let both = _mm256_mullo_epi16(both, vector(&quantisers.0[index]));
                for (to, picks) in columns.as_flattened_mut().iter_mut().zip(&picks[index]) {
                    *to = _mm256_or_si256(*to, _mm256_shuffle_epi8(both, vector(picks)));
                }
            }
            columns
        }
    }

    /// Whether no column's sizes add up to more than `MAX_COLUMN_SUM`.
    #[inline(always)]
    fn in_range(self, columns: Inputs) -> bool {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let mut largest = _mm256_setzero_si256();
            for inputs in columns {
                let mut sum = _mm256_setzero_si256();
                for input in inputs {
                    sum = _mm256_adds_epi16(sum, _mm256_abs_epi16(input));
                }
                largest = _mm256_max_epi32(largest, _mm256_madd_epi16(sum, _mm256_set1_epi16(1)));
            }
            _mm256_movemask_epi8(_mm256_cmpgt_epi32(largest, _mm256_set1_epi32(MAX_COLUMN_SUM)))
                == 0
        }
    }

    /// The first pass. It gives the inputs of the second for rows 0 to 3 and for 4 to 7.
    #[inline(always)]
    fn down_columns(self, [left, right]: Inputs) -> Inputs {
        let bias = 1 << (COLUMN_SHIFT - 1);
        let (mut rows, right) = (self.sums(left, bias), self.sums(right, bias));
        // SAFETY: `self` proves AVX2.
        unsafe {
            for (row, right) in rows.iter_mut().zip(right) {
                let low = _mm256_srai_epi32::<COLUMN_SHIFT>(*row);
                let high = _mm256_slli_epi32::<{ 16 - COLUMN_SHIFT }>(right);
                *row = _mm256_blend_epi16::<0b1010_1010>(low, high);
            }
        }
        let [a, b, c, d, e, f, g, h] = rows;
        [self.transposed([a, b, c, d]), self.transposed([e, f, g, h])]
    }

    /// The second pass. It gives pixels as bytes, two columns to a vector.
    #[inline(always)]
    fn along_rows(self, [upper, lower]: Inputs) -> [__m256i; 4] {
        let bias = (MID_GREY << ROW_SHIFT) + (1 << (ROW_SHIFT - 1));
        let (mut columns, lower) = (self.sums(upper, bias), self.sums(lower, bias));
        // SAFETY: `self` proves AVX2.
        unsafe {
            for (column, lower) in columns.iter_mut().zip(lower) {
                let upper = _mm256_srai_epi32::<ROW_SHIFT>(*column);
                *column = _mm256_packs_epi32(upper, _mm256_srai_epi32::<ROW_SHIFT>(lower));
            }
            let mut bytes = upper;
            for (index, bytes) in bytes.iter_mut().enumerate() {
                *bytes = _mm256_packus_epi16(columns[2 * index], columns[2 * index + 1]);
            }
            bytes
        }
    }

    /// The eight outputs of the one-dimensional transform in 32 bits, plus `bias`.
    #[inline(always)]
    fn sums(self, inputs: [__m256i; 4], bias: i32) -> [__m256i; 8] {
        // Weights that the compiler knows take up registers, which then spill.
        let weights = black_box(&WEIGHTS);
        let mut out = [inputs[0]; 8];
        // SAFETY: `self` proves AVX2.
        unsafe {
            for (index, [first, second]) in weights.even.iter().enumerate() {
                let first = _mm256_madd_epi16(inputs[0], vector(first));
                let first = _mm256_add_epi32(first, _mm256_set1_epi32(bias));
                let second = _mm256_madd_epi16(inputs[1], vector(second));
                out[index] = _mm256_add_epi32(first, second);
                out[3 - index] = _mm256_sub_epi32(first, second);
            }
            for (index, [first, second]) in weights.odd.iter().enumerate() {
                let first = _mm256_madd_epi16(inputs[2], vector(first));
                let odd = _mm256_add_epi32(first, _mm256_madd_epi16(inputs[3], vector(second)));
                out[7 - index] = _mm256_sub_epi32(out[index], odd);
                out[index] = _mm256_add_epi32(out[index], odd);
            }
        }
        out
    }

    /// Transposes 4×4 numbers of 32 bits in each half.
    #[inline(always)]
    fn transposed(self, [a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let low = [_mm256_unpacklo_epi32(a, b), _mm256_unpacklo_epi32(c, d)];
            let high = [_mm256_unpackhi_epi32(a, b), _mm256_unpackhi_epi32(c, d)];
            [
                _mm256_unpacklo_epi64(low[0], low[1]),
                _mm256_unpackhi_epi64(low[0], low[1]),
                _mm256_unpacklo_epi64(high[0], high[1]),
                _mm256_unpackhi_epi64(high[0], high[1]),
            ]
        }
    }

    /// Writes columns of bytes as rows.
    #[inline(always)]
    fn store(self, mut bytes: [__m256i; 4], pixels: &mut [u8], stride: usize) -> Option<()> {
        let pixels = pixels.get_mut(..stride.checked_mul(7)?.checked_add(16)?)?.as_mut_ptr();
        // SAFETY: `self` proves AVX2, and the line above that eight rows of 16 bytes are ours.
        unsafe {
            // Each round moves one bit from the column's number to the row's.
            for _ in 0..3 {
                let before = bytes;
                for index in 0..2 {
                    bytes[2 * index] = _mm256_unpacklo_epi8(before[index], before[index + 2]);
                    bytes[2 * index + 1] = _mm256_unpackhi_epi8(before[index], before[index + 2]);
                }
            }
            for (index, two_rows) in bytes.into_iter().enumerate() {
                let upper = pixels.add(2 * index * stride);
                let two_rows = _mm256_permute4x64_epi64::<0b11_01_10_00>(two_rows);
                _mm256_storeu2_m128i(upper.add(stride).cast(), upper.cast(), two_rows);
            }
        }
        Some(())
    }
}

#[inline(always)]
fn vector(lanes: &Lanes) -> __m256i {
    // SAFETY: both are 32 bytes of integers.
    unsafe { transmute(*lanes) }
}
