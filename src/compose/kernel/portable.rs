//! The inner loops in 128-bit vectors, through `wide`: SSE on x86, NEON on ARM, plain Rust elsewhere.
//! They follow `avx2`, half a block at a time.

use wide::{bytemuck::cast, i16x8, u8x16, u16x8, u32x4};

use super::{
    BLOCK, Gain, HALF_TILE, NEUTRAL, Patch, Source, TILE, WINDOW, Warp,
    warp::{Block, Jacobian, LAST_PLACE},
};
use crate::picture::PixelPlane;

/// One number for each of a block's samples: its upper two rows, and its lower.
type Lanes = [i16x8; 2];

pub fn warp(warp: &Warp, source: &Source, patch: &mut Patch) {
    // `wide` chooses its instructions when it is compiled, and the first x86-64 could not shuffle bytes.
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("ssse3") {
        #[target_feature(enable = "ssse3")]
        fn run(warp: &Warp, source: &Source, patch: &mut Patch) {
            let pick = |table, places| {
                cast(std::arch::x86_64::_mm_shuffle_epi8(cast(table), cast(places)))
            };
            warp_by(pick, warp, source, patch);
        }
        // SAFETY: the CPU has SSSE3.
        return unsafe { run(warp, source, patch) };
    }
    warp_anywhere(warp, source, patch);
}

pub fn warp_anywhere(warp: &Warp, source: &Source, patch: &mut Patch) {
    warp_by(
        |table, places| table.shuffle_zeroing(places & u8x16::splat(0x8F)),
        warp,
        source,
        patch,
    );
}

/// `pick` gives a table's bytes at the low four bits of some places, and 0 where their top bit is set.
#[inline(always)]
fn warp_by(
    pick: impl Fn(u8x16, u8x16) -> u8x16 + Copy,
    warp: &Warp,
    source: &Source,
    patch: &mut Patch,
) {
    let shared = offsets(warp.slopes);
    let mut luma = [u32x4::ZERO; 16];
    let mut colour = [[[0_u32; 4]; 4]; 2];
    for (index, (samples, block)) in
        luma.iter_mut().zip(std::hint::black_box(&warp.luma[..])).enumerate()
    {
        let offsets = if let Some(bends) = &warp.bends { offsets(bends[index]) } else { shared };
        *samples = cast(Taps::of(block, offsets).sample(pick, &source.luma));
    }
    for (band, blocks) in
        patch.luma.as_chunks_mut::<{ BLOCK * TILE }>().0.iter_mut().zip(luma.as_chunks().0)
    {
        *band = cast(u32x4::transpose(*blocks));
    }
    let Some([blue, red]) = &source.colour else { return };
    for (index, block) in warp.colour.iter().enumerate() {
        let offsets =
            if let Some(bends) = &warp.bends { offsets(bends[luma.len() + index]) } else { shared };
        let taps = Taps::of(block, offsets);
        (colour[0][index], colour[1][index]) =
            (cast(taps.sample(pick, blue)), cast(taps.sample(pick, red)));
    }
    for ([a, b, c, d], out) in colour.into_iter().zip(&mut patch.colour) {
        *out = cast([
            [a[0], b[0], a[1], b[1], a[2], b[2], a[3], b[3]],
            [c[0], d[0], c[1], d[1], c[2], d[2], c[3], d[3]],
        ]);
    }
}

/// The places of a block's samples from its first, in x and in y.
#[inline(always)]
fn offsets([x, y]: Jacobian) -> [Lanes; 2] {
    let (columns, rows) =
        (i16x8::new([0, 1, 2, 3, 0, 1, 2, 3]), i16x8::new([0, 0, 0, 0, 1, 1, 1, 1]));
    let upper = [columns * x[0] + rows * x[1], columns * y[0] + rows * y[1]];
    [[upper[0], upper[0] + 2 * x[1]], [upper[1], upper[1] + 2 * y[1]]]
}

/// How a block's samples are drawn from its window. The fields are those of `avx2`'s.
struct Taps {
    origin: usize,
    odd: Lanes,
    even: Lanes,
    /// The right column's weight, in 64ths.
    right: Lanes,
    down: Lanes,
}

impl Taps {
    #[inline(always)]
    fn of(block: &Block, [across, down]: [Lanes; 2]) -> Self {
        let (all, zeros) = (i16x8::splat, [i16x8::ZERO; 2]);
        let mut taps = Self {
            origin: block.origin as usize,
            odd: zeros,
            even: zeros,
            right: zeros,
            down: zeros,
        };
        for half in 0..2 {
            let x = (across[half] + block.start[0]).max(i16x8::ZERO).min(all(LAST_PLACE));
            let y = (down[half] + block.start[1]).max(i16x8::ZERO).min(all(LAST_PLACE));
            let (place, from_even): (i16x8, i16x8) = ((x | (y & all(0x0600)) << 2) >> 8, y << 7);
            taps.odd[half] = place * 0x0101 + 0x7170;
            taps.even[half] = taps.odd[half] + ((from_even >> 15) & all(0x0808));
            taps.right[half] = (x >> 2) & all(63);
            taps.down[half] = from_even.min(-from_even);
        }
        taps
    }

    /// The block's 16 samples, in rows.
    #[inline(always)]
    fn sample(&self, pick: impl Fn(u8x16, u8x16) -> u8x16, plane: &PixelPlane) -> u8x16 {
        let stride = plane.width as u32 as usize;
        let window = &plane.samples[self.origin..self.origin + (WINDOW - 1) * stride + WINDOW];
        // SAFETY: each index is below WINDOW, so these eight bytes lie inside `window`.
        let row = |index: usize| unsafe {
            window.as_ptr().add(index * stride).cast::<u64>().read_unaligned()
        };
        let rows: [[u8x16; 2]; 2] =
            cast([[row(0), row(2), row(4), row(6)], [row(1), row(3), row(5), row(7)]]);
        let mut halves = [i16x8::ZERO; 2];
        for (half, samples) in halves.iter_mut().enumerate() {
            let mut across = [self.even[half], self.odd[half]];
            for (across, [near, far]) in across.iter_mut().zip(rows) {
                let places: u8x16 = cast(*across);
                let pairs: u16x8 =
                    cast(pick(near, places) | pick(far, places ^ u8x16::splat(0x80)));
                let [left, right]: Lanes =
                    cast::<[u16x8; 2], _>([pairs & u16x8::splat(255), pairs >> 8]);
                *across = (left << 6) + (right - left) * self.right[half];
            }
            let [even, odd] = across;
            *samples = (even + scaled(even - odd, self.down[half]) + 32) >> 6;
        }
        u8x16::narrow_i16x8(halves[0], halves[1])
    }
}

pub fn compensate(gain: Gain, patch: &mut Patch) {
    let columns = i16x8::new([-8, -7, -6, -5, -4, -3, -2, -1]);
    let mut gains = columns * gain.slope[0] + gain.centre - HALF_TILE as i16 * gain.slope[1];
    let mut squares = [i16x8::ZERO; HALF_TILE];
    for (y, row) in patch.luma.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        let luma = u8x16::new(*row);
        let left = scaled(i16x8::from_u8x16_low(luma) << 3, gains);
        let right = scaled(i16x8::from_u8x16_high(luma) << 3, gains + 8 * gain.slope[0]);
        *row = u8x16::narrow_i16x8(left, right).to_array();
        squares[y / 2] += pair_sums(*row);
        gains += gain.slope[1];
    }
    let neutral = i16::from(NEUTRAL);
    for (plane, tint) in patch.colour.iter_mut().zip(gain.tint) {
        let compensated = |colours: i16x8, lumas: i16x8| {
            scaled((colours - neutral) << 3, gain.centre.into())
                + scaled(lumas, tint.into())
                + neutral
        };
        for (rows, squares) in
            plane.as_chunks_mut::<16>().0.iter_mut().zip(squares.as_chunks::<2>().0)
        {
            let colours = u8x16::new(*rows);
            let upper = compensated(i16x8::from_u8x16_low(colours), squares[0]);
            let lower = compensated(i16x8::from_u8x16_high(colours), squares[1]);
            *rows = u8x16::narrow_i16x8(upper, lower).to_array();
        }
    }
}

pub fn sums(patch: &Patch, mask: &Patch) -> [u32; 3] {
    let sum = |samples: &[u8], mask: &[u8]| {
        let mut total = i16x8::ZERO;
        for (&samples, &mask) in samples.as_chunks().0.iter().zip(mask.as_chunks().0) {
            total += pair_sums((u8x16::new(samples) & u8x16::new(mask)).to_array());
        }
        total.dot(i16x8::ONE).reduce_add() as u32
    };
    let [blue, red] = [0, 1].map(|i| sum(&patch.colour[i], &mask.colour[i]));
    [sum(&patch.luma, &mask.luma), blue, red]
}

#[inline(always)]
fn pair_sums(bytes: [u8; 16]) -> i16x8 {
    let pairs: u16x8 = cast(bytes);
    cast::<u16x8, _>((pairs & u16x8::splat(255)) + (pairs >> 8))
}

/// `values` times `factors` 32768ths, rounded, for values under 16384 in size.
#[inline(always)]
fn scaled(values: i16x8, factors: i16x8) -> i16x8 {
    if cfg!(any(target_feature = "ssse3", target_feature = "neon")) {
        return values.mul_scale_round(factors);
    }
    // Doubled, the product's upper half is the quotient, and the lower half's top bit rounds it.
    let doubled = values + values;
    doubled.mul_keep_high(factors) - ((doubled * factors) >> 15)
}
