//! The inner loops in 128-bit vectors, which every x86-64 and 64-bit ARM processor has.
//!
//! Not all of those can shuffle bytes, so taps are fetched one sample at a time. A window is first
//! laid out so that one load gives a sample's four.

use wide::{
    bytemuck::{cast, cast_mut, cast_ref},
    i16x8, i32x8, u8x16, u16x8,
};

use super::{
    BLOCK, Gain, HALF_TILE, NEUTRAL, Patch, Source, TILE, WINDOW, Warp,
    warp::{Block, Jacobian, LAST_PLACE},
};
use crate::picture::PixelPlane;

/// One number for each of a block's samples: its upper two rows, and its lower.
type Lanes = [i16x8; 2];

pub fn warp(warp: &Warp, source: &Source, patch: &mut Patch) {
    let shared = offsets(warp.slopes);
    let offsets = |block: usize| warp.bends.as_ref().map_or(shared, |bends| offsets(bends[block]));
    // Each step takes a row of blocks, so that no load waits on the store just before it.
    let bands = patch.luma.as_chunks_mut::<{ BLOCK * TILE }>().0;
    for (row, (blocks, band)) in warp.luma.as_chunks::<4>().0.iter().zip(bands).enumerate() {
        let taps = Taps::of(blocks, |block| offsets(4 * row + block));
        *band = cast(transposed(taps.sample(blocks, &source.luma)));
    }
    let Some(planes) = &source.colour else { return };
    let taps = Taps::of(&warp.colour, |block| offsets(warp.luma.len() + block));
    for (plane, out) in planes.iter().zip(&mut patch.colour) {
        let [a, b, c, d] = taps.sample(&warp.colour, plane);
        let side_by_side =
            |left: [u32; 4], right: [u32; 4]| [0, 1, 2, 3].map(|y| [left[y], right[y]]);
        *out = cast([side_by_side(a, b), side_by_side(c, d)]);
    }
}

#[inline(always)]
fn transposed(blocks: [[u32; 4]; 4]) -> [[u32; 4]; 4] {
    cast(wide::u32x4::transpose(cast(blocks)))
}

/// The places of a block's samples from its first, in x and in y.
#[inline(always)]
fn offsets(slopes: Jacobian) -> [Lanes; 2] {
    let (columns, rows) =
        (i16x8::new([0, 1, 2, 3, 0, 1, 2, 3]), i16x8::new([0, 0, 0, 0, 1, 1, 1, 1]));
    let along = |[across, down]: [i16; 2]| {
        let upper = columns * across + rows * down;
        [upper, upper + 2 * down]
    };
    [along(slopes[0]), along(slopes[1])]
}

/// How the samples of four blocks are drawn from their windows.
struct Taps {
    /// Where a sample's four bytes begin in its laid-out window.
    places: [Lanes; 4],
    /// The right column's weight, in 64ths.
    right: [Lanes; 4],
    /// The odd row's weight, negated since 1 is out of range and −1 is not.
    down: [Lanes; 4],
}

impl Taps {
    #[inline(always)]
    fn of(blocks: &[Block; 4], offsets: impl Fn(usize) -> [Lanes; 2]) -> Self {
        let zeros = [[i16x8::ZERO; 2]; 4];
        let mut taps = Self { places: zeros, right: zeros, down: zeros };
        for (index, block) in blocks.iter().enumerate() {
            let offsets = offsets(index);
            for half in 0..2 {
                let place = |axis: usize| {
                    (offsets[axis][half] + block.start[axis])
                        .max(i16x8::ZERO)
                        .min(LAST_PLACE.into())
                };
                let (x, y) = (place(0), place(1));
                let from_even: i16x8 = y << 7;
                taps.places[index][half] = ((y >> 8) << 4) | ((x >> 8) << 1);
                taps.right[index][half] = (x >> 2) & i16x8::splat(63);
                taps.down[index][half] = from_even.min(-from_even);
            }
        }
        taps
    }

    /// Each block's samples, a row to a word.
    #[inline(always)]
    fn sample(&self, blocks: &[Block; 4], plane: &PixelPlane) -> [[u32; 4]; 4] {
        let mut windows = [[u8x16::ZERO; WINDOW + 1]; 4];
        for (window, block) in windows.iter_mut().zip(blocks) {
            lay_out(block, plane, window);
        }
        // For each block, its samples' left taps and their right: an even row's byte, and an odd's.
        let mut pairs = [[[0_u16; BLOCK * BLOCK]; 2]; 4];
        for ((pairs, window), places) in pairs.iter_mut().zip(&windows).zip(&self.places) {
            let (window, places): (&[[u8; 16]; WINDOW + 1], &[u16; 16]) =
                (cast_ref(window), cast_ref(places));
            let mut fours = [0_u32; BLOCK * BLOCK];
            for (four, &place) in fours.iter_mut().zip(places) {
                let bytes = &window.as_flattened()[usize::from(place) % (16 * WINDOW)..];
                *four = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]);
            }
            let [left, right]: &mut [Lanes; 2] = cast_mut(pairs);
            for (half, fours) in cast::<_, [i32x8; 2]>(fours).into_iter().enumerate() {
                left[half] = i16x8::from_i32x8_saturate((fours << 16) >> 16);
                right[half] = i16x8::from_i32x8_saturate(fours >> 16);
            }
        }
        let mut samples = [[0; 4]; 4];
        for (block, samples) in samples.iter_mut().enumerate() {
            let [left, right]: [[u16x8; 2]; 2] = cast(pairs[block]);
            let half = |half: usize| {
                let weight = self.right[block][half];
                let across = |left: u16x8, right: u16x8| -> i16x8 {
                    let (left, right): (i16x8, i16x8) = (cast(left), cast(right));
                    (left << 6) + (right - left) * weight
                };
                let low = u16x8::splat(255);
                let even = across(left[half] & low, right[half] & low);
                let odd = across(left[half] >> 8, right[half] >> 8);
                (even + scaled(even - odd, self.down[block][half]) + 32) >> 6
            };
            *samples = cast(u8x16::narrow_i16x8(half(0), half(1)));
        }
        samples
    }
}

/// Interleaves, for each row of a block's window, the even and the odd row that a sample just below
/// it lies between. On the last row or column, what follows has no weight.
#[inline(always)]
fn lay_out(block: &Block, plane: &PixelPlane, window: &mut [u8x16; WINDOW + 1]) {
    let samples = &plane.samples[block.origin as usize..][..(WINDOW - 1) * plane.width + WINDOW];
    let row = |y: usize| -> u8x16 {
        let bytes = samples[y.min(WINDOW - 1) * plane.width..].first_chunk::<WINDOW>();
        cast([bytes.copied().unwrap_or_default(), [0; WINDOW]])
    };
    for (y, line) in window[..WINDOW].iter_mut().enumerate() {
        *line = u8x16::unpack_low(row((y + 1) & !1), row(y | 1));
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
