//! Bilinear sampling in AVX-512, two blocks to a vector. It gives the bytes of the AVX2 form, whose
//! steps it follows; but one shuffle here reaches all of a window's odd or even rows.

use std::arch::{asm, x86_64::*};

use super::{
    BLOCK, HALF_TILE, Patch, Source, TILE, WINDOW, Warp,
    warp::{Block, Jacobian, LAST_PLACE},
};
use crate::picture::PixelPlane;

/// Proof that this CPU has AVX-512 with its byte shuffles.
#[derive(Clone, Copy, Debug)]
pub(in crate::compose) struct Avx512(());

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx512vbmi").then_some(Self(()))
    }

    pub(super) fn warp(self, table: &Warp, source: &Source, patch: &mut Patch) {
        // SAFETY: `self` exists only where the CPU has these instructions.
        unsafe { warp(table, source, patch) }
    }
}

#[target_feature(enable = "avx512vbmi")]
fn warp(warp: &Warp, source: &Source, patch: &mut Patch) {
    let lanes = &Lanes::new();
    if let Some(bends) = &warp.bends {
        let pairs = bends.as_chunks().0;
        return sample_pairs(warp, lanes, |pair| lanes.offsets(&pairs[pair]), source, patch);
    }
    let shared = lanes.offsets(&[warp.slopes; 2]);
    sample_pairs(warp, lanes, |_| shared, source, patch);
}

/// `offsets` gives the places of a pair's samples from each block's first.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn sample_pairs(
    warp: &Warp,
    lanes: &Lanes,
    offsets: impl Fn(usize) -> [__m512i; 2],
    source: &Source,
    patch: &mut Patch,
) {
    let (pairs, luma) = (warp.luma.as_chunks().0, source.luma);
    for (row, out) in patch.luma.as_chunks_mut().0.iter_mut().enumerate() {
        let left = Taps::of(&pairs[2 * row], lanes, offsets(2 * row)).sample(&luma);
        let right = Taps::of(&pairs[2 * row + 1], lanes, offsets(2 * row + 1)).sample(&luma);
        store::<TILE>(out, left, right);
    }
    let Some(planes) = &source.colour else { return };
    let upper = Taps::of(&warp.colour.as_chunks().0[0], lanes, offsets(pairs.len()));
    let lower = Taps::of(&warp.colour.as_chunks().0[1], lanes, offsets(pairs.len() + 1));
    for (plane, out) in planes.iter().zip(&mut patch.colour) {
        store::<HALF_TILE>(out, upper.sample(plane), lower.sample(plane));
    }
}

/// Masks and shuffles that the compiler must not know. It would turn them into more shuffles, of which
/// Intel's processors do one at a time.
struct Lanes {
    /// Of eight lanes, those whose number has the first bit, the second and the third.
    with_bit: [__mmask8; 3],
    /// Each repeats one of the first four 16-bit numbers.
    words: [__m512i; 4],
    one_less_than_256: __m512i,
}

impl Lanes {
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn new() -> Self {
        let mask = |mut mask: u16| {
            // SAFETY: the assembly is only a comment.
            unsafe {
                asm!("/* {0} */", inout(kreg) mask, options(pure, nomem, nostack, preserves_flags))
            };
            mask as __mmask8
        };
        let word = |word: i16| opaque(_mm512_set1_epi16(0x0100 + 0x0202 * word));
        Self {
            with_bit: [mask(0xAA), mask(0xCC), mask(0xF0)],
            words: [word(0), word(1), word(2), word(3)],
            one_less_than_256: opaque(_mm512_set1_epi16(255)),
        }
    }

    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn offsets(&self, slopes: &[Jacobian; 2]) -> [__m512i; 2] {
        let columns = _mm512_set1_epi64(0x0003_0002_0001_0000);
        let rows =
            _mm512_mullo_epi32(_mm512_set4_epi64(3, 2, 1, 0), _mm512_set1_epi32(0x0001_0001));
        let rows = _mm512_shuffle_epi32::<0b10_10_00_00>(rows);
        let [first, second] = wide::bytemuck::cast(*slopes);
        let both = _mm512_mask_set1_epi64(_mm512_set1_epi64(first), self.with_bit[2], second);
        let times = |places, word| _mm512_mullo_epi16(places, _mm512_shuffle_epi8(both, word));
        let along = |across, down| _mm512_add_epi16(times(columns, across), times(rows, down));
        [along(self.words[0], self.words[1]), along(self.words[2], self.words[3])]
    }
}

/// How two blocks' samples are drawn from their windows.
struct Taps {
    origins: [usize; 2],
    with_bit: [__mmask8; 3],
    /// For each sample, the places of its two bytes among both windows' odd rows, and even ones.
    odd: __m512i,
    even: __m512i,
    /// The weights of the left and the right column, in 64ths.
    across: __m512i,
    /// The odd row's weight, negated.
    down: __m512i,
}

impl Taps {
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn of([first, second]: &[Block; 2], lanes: &Lanes, offsets: [__m512i; 2]) -> Self {
        let (all, zero) = (_mm512_set1_epi16, _mm512_setzero_si512());
        let start = |block: &Block| wide::bytemuck::cast::<_, i32>(block.start);
        let starts = _mm512_mask_blend_epi64(
            lanes.with_bit[2],
            _mm512_set1_epi32(start(first)),
            _mm512_set1_epi32(start(second)),
        );
        let place = |axis: usize| {
            let place =
                _mm512_add_epi16(_mm512_shuffle_epi8(starts, lanes.words[axis]), offsets[axis]);
            _mm512_min_epi16(_mm512_max_epi16(place, zero), all(LAST_PLACE))
        };
        let (x, y) = (place(0), place(1));
        let high_bytes = _mm_setr_epi8(1, 1, 3, 3, 5, 5, 7, 7, 9, 9, 11, 11, 13, 13, 15, 15);
        let odd = _mm512_or_si512(x, _mm512_and_si512(_mm512_slli_epi16::<2>(y), all(0x1800)));
        let odd = _mm512_shuffle_epi8(odd, _mm512_broadcast_i32x4(high_bytes));
        let odd = _mm512_add_epi16(odd, _mm512_mask_set1_epi16(all(0x0100), 0xFFFF_0000, 0x2120));
        let from_even = _mm512_slli_epi16::<7>(y);
        let right = _mm512_and_si512(_mm512_srli_epi16::<2>(x), all(63));
        Self {
            origins: [first.origin as usize, second.origin as usize],
            with_bit: lanes.with_bit,
            odd,
            even: _mm512_mask_add_epi16(odd, _mm512_movepi16_mask(from_even), odd, all(0x0808)),
            across: _mm512_add_epi16(_mm512_mullo_epi16(right, lanes.one_less_than_256), all(64)),
            down: _mm512_sub_epi16(zero, _mm512_abs_epi16(from_even)),
        }
    }

    /// Each block's 16 samples, as 16-bit numbers.
    #[inline]
    #[target_feature(enable = "avx512vbmi")]
    fn sample(&self, plane: &PixelPlane) -> __m512i {
        let stride = plane.width as u32 as usize;
        let window =
            |origin: usize| &plane.samples[origin..origin + (WINDOW - 1) * stride + WINDOW];
        let windows = [window(self.origins[0]), window(self.origins[1])];
        let across = |parity: usize, places: __m512i| {
            let row = |window: &[u8], row: usize| {
                // SAFETY: `row` is below WINDOW, so these eight bytes lie inside `window`.
                unsafe { window.as_ptr().add(row * stride).cast::<i64>().read_unaligned() }
            };
            let two = |window, first: usize| {
                let upper = _mm512_set1_epi64(row(window, first));
                _mm512_mask_set1_epi64(upper, self.with_bit[0], row(window, first + 2))
            };
            let four = |window| {
                _mm512_mask_blend_epi64(
                    self.with_bit[1],
                    two(window, parity),
                    two(window, parity + 4),
                )
            };
            let rows =
                _mm512_mask_blend_epi64(self.with_bit[2], four(windows[0]), four(windows[1]));
            _mm512_maddubs_epi16(_mm512_permutexvar_epi8(places, rows), self.across)
        };
        let (even, odd) = (across(0, self.even), across(1, self.odd));
        let toward_odd = _mm512_mulhrs_epi16(_mm512_sub_epi16(even, odd), self.down);
        _mm512_mulhrs_epi16(_mm512_add_epi16(even, toward_odd), _mm512_set1_epi16(1 << 9))
    }
}

/// Hides a value from the compiler.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn opaque(mut vector: __m512i) -> __m512i {
    // SAFETY: the assembly is only a comment.
    unsafe {
        asm!("/* {0} */", inout(zmm_reg) vector, options(pure, nomem, nostack, preserves_flags))
    };
    vector
}

/// Writes two pairs of blocks as the rows of a plane that is `SIDE` wide.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn store<const SIDE: usize>(out: &mut [u8; 64], first: __m512i, second: __m512i) {
    let order = const {
        let (mut order, mut at) = ([0; 64], 0);
        while at < order.len() {
            let (x, y) = (at % SIDE, at / SIDE);
            let block = y / BLOCK * (SIDE / BLOCK) + x / BLOCK;
            order[at] = 2 * ((block * BLOCK + y % BLOCK) * BLOCK + x % BLOCK) as u8;
            at += 1;
        }
        order
    };
    // SAFETY: both arrays are as long as a vector, and neither access needs alignment.
    unsafe {
        let order = _mm512_loadu_si512(order.as_ptr().cast());
        _mm512_storeu_si512(
            out.as_mut_ptr().cast(),
            _mm512_permutex2var_epi8(first, order, second),
        );
    }
}
