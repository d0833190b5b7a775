//! The inner loops in AVX2. Each gives the bytes of its portable namesake.

use std::{
    arch::{asm, x86_64::*},
    array::from_fn,
    hint::black_box,
};

use super::{
    Gain, NEUTRAL, Patch, Source, WINDOW, Warp, prefetch,
    warp::{Block, Jacobian, LAST_PLACE},
};
use crate::picture::PixelPlane;

/// Halving takes this many samples of a row for a vector of results.
pub(super) const LEAST_HALVED: usize = 67;

/// Proof that this CPU has AVX2.
#[derive(Clone, Copy, Debug)]
pub(in crate::compose) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    pub(super) fn warp(self, table: &Warp, source: &Source, patch: &mut Patch) {
        // SAFETY: `self` exists only where the CPU has AVX2.
        unsafe { warp(table, source, patch) }
    }

    pub(super) fn compensate(self, correction: Gain, patch: &mut Patch) {
        // SAFETY: `self` exists only where the CPU has AVX2.
        unsafe { compensate(correction, patch) }
    }

    pub(super) fn sums(self, patch: &Patch, mask: &Patch) -> [u32; 3] {
        // SAFETY: `self` exists only where the CPU has AVX2.
        unsafe { sums(patch, mask) }
    }

    /// The rows are at least [`LEAST_HALVED`] long.
    pub(super) fn halve(self, rows: [&[u8]; 4], out: &mut [u8]) {
        // SAFETY: `self` exists only where the CPU has AVX2.
        unsafe { halve(rows, out) }
    }
}

#[target_feature(enable = "avx2")]
fn warp(warp: &Warp, source: &Source, patch: &mut Patch) {
    let columns = _mm256_setr_epi16(0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3);
    let rows = _mm256_setr_epi16(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3);
    let offsets = |[across, down]: [i16; 2]| {
        let across = _mm256_mullo_epi16(columns, _mm256_set1_epi16(across));
        _mm256_add_epi16(across, _mm256_mullo_epi16(rows, _mm256_set1_epi16(down)))
    };
    let offsets = |slopes: Jacobian| [offsets(slopes[0]), offsets(slopes[1])];
    if let Some(bends) = &warp.bends {
        return sample_blocks(warp, |block| offsets(bends[block]), source, patch);
    }
    let shared = offsets(warp.slopes);
    sample_blocks(warp, |_| shared, source, patch);
}

/// `offsets` gives the places of a block's samples from its first.
#[inline]
#[target_feature(enable = "avx2")]
fn sample_blocks(
    warp: &Warp,
    offsets: impl Fn(usize) -> [__m256i; 2],
    source: &Source,
    patch: &mut Patch,
) {
    // One block at a time, through memory: more at once would spill the registers.
    let mut luma = [_mm256_setzero_si256(); 16];
    for (index, (samples, block)) in luma.iter_mut().zip(black_box(&warp.luma[..])).enumerate() {
        *samples = Taps::of(block, offsets(index)).sample(&source.luma);
    }
    let rows = patch.luma.as_chunks_mut::<32>().0.as_chunks_mut::<2>().0;
    for (&[a, b, c, d], [upper, lower]) in luma.as_chunks().0.iter().zip(rows) {
        let left = _mm256_castsi256_ps(_mm256_packus_epi16(a, b));
        let right = _mm256_castsi256_ps(_mm256_packus_epi16(c, d));
        let rows_0_2 = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(left, right));
        let rows_1_3 = _mm256_castps_si256(_mm256_shuffle_ps::<0b11_01_11_01>(left, right));
        store(upper, _mm256_permute2x128_si256::<0x20>(rows_0_2, rows_1_3));
        store(lower, _mm256_permute2x128_si256::<0x31>(rows_0_2, rows_1_3));
    }
    let Some([blue, red]) = &source.colour else { return };
    let mut colour = [[_mm256_setzero_si256(); 2]; 4];
    for (index, (samples, block)) in colour.iter_mut().zip(black_box(&warp.colour[..])).enumerate()
    {
        let taps = Taps::of(block, offsets(warp.luma.len() + index));
        *samples = [taps.sample(blue), taps.sample(red)];
    }
    for (half, [left, right]) in colour.as_chunks().0.iter().enumerate() {
        for (plane, out) in patch.colour.iter_mut().enumerate() {
            let both = _mm256_packus_epi16(left[plane], right[plane]);
            store(&mut out.as_chunks_mut().0[half], _mm256_shuffle_epi32::<0b11_01_10_00>(both));
        }
    }
}

/// How a block's samples are drawn from its window.
///
/// Of the two rows that a sample lies between, one is even and one odd. Naming them so, and not
/// upper and lower, halves the rows that each can be.
struct Taps {
    origin: usize,
    /// For each sample, the places of its two bytes among the window's 32 bytes of odd rows, plus
    /// 0x70: the top bit, at which a shuffle gives zero, is then set for the second 16.
    odd: __m256i,
    /// The same among the even rows.
    even: __m256i,
    /// The weights of the left and the right column, in 64ths.
    across: __m256i,
    /// The odd row's weight, negated since 1 is out of range and −1 is not.
    down: __m256i,
}

impl Taps {
    #[inline]
    #[target_feature(enable = "avx2")]
    fn of(block: &Block, offsets: [__m256i; 2]) -> Self {
        let (all, zero) = (_mm256_set1_epi16, _mm256_setzero_si256());
        let place = |axis: usize| {
            let place = _mm256_add_epi16(all(block.start[axis]), offsets[axis]);
            _mm256_min_epi16(_mm256_max_epi16(place, zero), all(LAST_PLACE))
        };
        let (x, y) = (place(0), place(1));
        let high_bytes = _mm_setr_epi8(1, 1, 3, 3, 5, 5, 7, 7, 9, 9, 11, 11, 13, 13, 15, 15);
        let odd = _mm256_or_si256(x, _mm256_slli_epi16::<2>(_mm256_and_si256(y, all(0x0600))));
        let odd = _mm256_shuffle_epi8(odd, _mm256_broadcastsi128_si256(high_bytes));
        let odd = _mm256_add_epi16(odd, all(0x7170));
        // Negative below an odd row, where the even row is in the next pair.
        let from_even = _mm256_slli_epi16::<7>(y);
        let next_pair = _mm256_and_si256(_mm256_srai_epi16::<15>(from_even), all(0x0808));
        let right = _mm256_and_si256(_mm256_srli_epi16::<2>(x), all(63));
        Self {
            origin: block.origin as usize,
            odd,
            even: _mm256_add_epi16(odd, next_pair),
            across: _mm256_add_epi16(_mm256_mullo_epi16(right, opaque(all(255))), all(64)),
            down: _mm256_sub_epi16(zero, _mm256_abs_epi16(from_even)),
        }
    }

    /// The block's 16 samples, as 16-bit numbers.
    #[inline]
    #[target_feature(enable = "avx2")]
    fn sample(&self, plane: &PixelPlane) -> __m256i {
        let stride = plane.width as u32 as usize;
        let window = &plane.samples[self.origin..self.origin + (WINDOW - 1) * stride + WINDOW];
        let row = |index: usize| {
            // SAFETY: `index` is below WINDOW, so these eight bytes lie inside `window`.
            let bytes =
                unsafe { window.as_ptr().add(index * stride).cast::<i64>().read_unaligned() };
            opaque(_mm256_set1_epi64x(bytes))
        };
        let rows = |first: usize| _mm256_blend_epi32::<0b1100_1100>(row(first), row(first + 2));
        let across = |first: usize, places: __m256i| {
            let near = _mm256_shuffle_epi8(rows(first), places);
            let far_places = _mm256_xor_si256(places, _mm256_set1_epi8(i8::MIN));
            let far = _mm256_shuffle_epi8(rows(first + 4), far_places);
            _mm256_maddubs_epi16(_mm256_or_si256(near, far), self.across)
        };
        let (even, odd) = (across(0, self.even), across(1, self.odd));
        let toward_odd = _mm256_mulhrs_epi16(_mm256_sub_epi16(even, odd), self.down);
        _mm256_mulhrs_epi16(_mm256_add_epi16(even, toward_odd), _mm256_set1_epi16(1 << 9))
    }
}

/// Hides a value's origin from the compiler, which otherwise trades broadcasts from memory and one
/// multiplication for slower shuffles and shifts.
#[inline]
#[target_feature(enable = "avx2")]
fn opaque(mut vector: __m256i) -> __m256i {
    // SAFETY: the assembly is only a comment.
    unsafe {
        asm!("/* {0} */", inout(ymm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

#[target_feature(enable = "avx2")]
fn compensate(gain: Gain, patch: &mut Patch) {
    let all = _mm256_set1_epi16;
    let zero = _mm256_setzero_si256();
    let scaled = |values, gains| _mm256_mulhrs_epi16(_mm256_slli_epi16::<3>(values), gains);
    // A vector holds two rows; these are the gains of their left halves.
    let columns = _mm256_broadcastsi128_si256(_mm_setr_epi16(-8, -7, -6, -5, -4, -3, -2, -1));
    let rows = _mm256_setr_m128i(_mm_set1_epi16(-8), _mm_set1_epi16(-7));
    let mut gains = _mm256_add_epi16(
        _mm256_add_epi16(all(gain.centre), _mm256_mullo_epi16(columns, all(gain.slope[0]))),
        _mm256_mullo_epi16(rows, all(gain.slope[1])),
    );
    let mut pair_sums = [zero; 8];
    for (two_rows, pair_sums) in patch.luma.as_chunks_mut().0.iter_mut().zip(&mut pair_sums) {
        let luma = load(two_rows);
        let right_gains = _mm256_add_epi16(gains, all(8 * gain.slope[0]));
        let compensated = _mm256_packus_epi16(
            scaled(_mm256_unpacklo_epi8(luma, zero), gains),
            scaled(_mm256_unpackhi_epi8(luma, zero), right_gains),
        );
        store(two_rows, compensated);
        *pair_sums = _mm256_maddubs_epi16(compensated, _mm256_set1_epi8(1));
        gains = _mm256_add_epi16(gains, all(2 * gain.slope[1]));
    }
    let neutral = all(NEUTRAL.into());
    for (half, [a, b, c, d]) in pair_sums.as_chunks::<4>().0.iter().enumerate() {
        // Unpacking four rows of colour gives rows 0 and 2, then rows 1 and 3.
        let fold = |first, second| {
            let upper = _mm256_permute2x128_si256::<0x20>(first, second);
            _mm256_add_epi16(upper, _mm256_permute2x128_si256::<0x31>(first, second))
        };
        let (lumas_0_2, lumas_1_3) = (fold(*a, *c), fold(*b, *d));
        for (plane, tint) in patch.colour.iter_mut().zip(gain.tint) {
            let compensated = |colours, lumas| {
                let value = scaled(_mm256_sub_epi16(colours, neutral), all(gain.centre));
                let cast = _mm256_mulhrs_epi16(lumas, all(tint));
                _mm256_add_epi16(_mm256_add_epi16(value, cast), neutral)
            };
            let four_rows = &mut plane.as_chunks_mut().0[half];
            let colours = load(four_rows);
            let rows_0_2 = compensated(_mm256_unpacklo_epi8(colours, zero), lumas_0_2);
            let rows_1_3 = compensated(_mm256_unpackhi_epi8(colours, zero), lumas_1_3);
            store(four_rows, _mm256_packus_epi16(rows_0_2, rows_1_3));
        }
    }
}

#[target_feature(enable = "avx2")]
fn sums(patch: &Patch, mask: &Patch) -> [u32; 3] {
    let sum = |samples: &[u8], mask: &[u8]| {
        let zero = _mm256_setzero_si256();
        let mut total = zero;
        for (samples, mask) in samples.as_chunks().0.iter().zip(mask.as_chunks().0) {
            let kept = _mm256_and_si256(load(samples), load(mask));
            total = _mm256_add_epi64(total, _mm256_sad_epu8(kept, zero));
        }
        let two =
            _mm_add_epi64(_mm256_castsi256_si128(total), _mm256_extracti128_si256::<1>(total));
        (_mm_cvtsi128_si64(two) + _mm_extract_epi64::<1>(two)) as u32
    };
    [
        sum(&patch.luma, &mask.luma),
        sum(&patch.colour[0], &mask.colour[0]),
        sum(&patch.colour[1], &mask.colour[1]),
    ]
}

/// The taps are 1, 3, 3 and 1 each way.
#[target_feature(enable = "avx2")]
fn halve(rows: [&[u8]; 4], out: &mut [u8]) {
    let (width, all) = (rows[0].len(), _mm256_set1_epi16);
    // The results from the second up to this one have all their taps inside the rows.
    let end = ((width - 1) / 2).min(out.len());
    let (rows, taps) = (rows.map(|row| &row[..width]), [opaque(all(0x0301)), opaque(all(0x0103))]);
    assert!(end > 32, "too short for a vector");
    let (mut first, last) = (1, end - 32);
    loop {
        let across = |row: &[u8], half: usize| {
            let pairs = |offset: usize| {
                // SAFETY: `first` is from 1 to `end - 32`, so these bytes end by `2 * end + 1`, within the row.
                unsafe {
                    _mm256_loadu_si256(row.as_ptr().add(2 * first - 1 + 32 * half + offset).cast())
                }
            };
            _mm256_add_epi16(
                _mm256_maddubs_epi16(pairs(0), taps[0]),
                _mm256_maddubs_epi16(pairs(2), taps[1]),
            )
        };
        let result = |half: usize| {
            let outer = _mm256_add_epi16(across(rows[0], half), across(rows[3], half));
            let inner = _mm256_add_epi16(across(rows[1], half), across(rows[2], half));
            let sum =
                _mm256_add_epi16(_mm256_add_epi16(outer, inner), _mm256_add_epi16(inner, inner));
            opaque(_mm256_mulhrs_epi16(sum, all(1 << 9)))
        };
        let bytes = _mm256_packus_epi16(result(0), result(1));
        for ahead in [3, 4] {
            prefetch::items(rows[3].as_ptr().wrapping_add(ahead * width + 2 * first), 1);
        }
        store(
            &mut out[first..].as_chunks_mut().0[0],
            _mm256_permute4x64_epi64::<0b11_01_10_00>(bytes),
        );
        if first == last {
            break;
        }
        first = last.min(first + 32);
    }
    let weighed = |[a, b, c, d]: [u16; 4]| a + 3 * (b + c) + d;
    let column = |x: usize| weighed(from_fn(|row| rows[row][x.min(width - 1)].into()));
    out[0] = ((weighed([column(0), column(0), column(1), column(2)]) + 32) >> 6) as u8;
    for (x, out) in out.iter_mut().enumerate().skip(end) {
        *out = ((weighed([column(2 * x - 1), column(2 * x), column(2 * x + 1), column(2 * x + 2)])
            + 32)
            >> 6) as u8;
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load(bytes: &[u8; 32]) -> __m256i {
    // SAFETY: `bytes` is as long as a vector, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn store(bytes: &mut [u8; 32], vector: __m256i) {
    // SAFETY: `bytes` is as long as a vector, and the store needs no alignment.
    unsafe { _mm256_storeu_si256(bytes.as_mut_ptr().cast(), vector) }
}
