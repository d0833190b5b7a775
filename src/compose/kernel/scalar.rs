//! The inner loops in plain Rust: the definition that the tests hold the vector forms to.

use super::{
    BLOCK, Gain, HALF_TILE, NEUTRAL, Patch, Source, TILE, WINDOW, Warp,
    warp::{Block, Jacobian, LAST_PLACE},
};
use crate::picture::PixelPlane;

pub fn warp(warp: &Warp, source: &Source, patch: &mut Patch) {
    let bends = |first: usize| warp.bends.as_ref().map(|bends| &bends[first..]);
    warp_plane::<TILE>(&warp.luma, (warp.slopes, bends(0)), &source.luma, &mut patch.luma);
    for (plane, out) in source.colour.iter().flatten().zip(&mut patch.colour) {
        warp_plane::<HALF_TILE>(&warp.colour, (warp.slopes, bends(warp.luma.len())), plane, out);
    }
}

fn offsets(slopes: Jacobian) -> [Lanes; 2] {
    slopes.map(|[across, down]| {
        std::array::from_fn(|index| (index % BLOCK) as i16 * across + (index / BLOCK) as i16 * down)
    })
}

/// One number for each of a block's samples.
type Lanes = [i16; BLOCK * BLOCK];

fn warp_plane<const SIDE: usize>(
    blocks: &[Block],
    (slopes, bends): (Jacobian, Option<&[Jacobian]>),
    plane: &PixelPlane,
    out: &mut [u8],
) {
    let shared = offsets(slopes);
    for (index, block) in blocks.iter().enumerate() {
        let corner = index * BLOCK / SIDE * BLOCK * SIDE + index * BLOCK % SIDE;
        let offsets = bends.map_or(shared, |bends| offsets(bends[index]));
        for (y, row) in sample(block, &offsets, plane).as_chunks::<BLOCK>().0.iter().enumerate() {
            out[corner + y * SIDE..][..BLOCK].copy_from_slice(row);
        }
    }
}

fn sample(block: &Block, offsets: &[Lanes; 2], plane: &PixelPlane) -> [u8; BLOCK * BLOCK] {
    // A place on the last row or column gives no weight to what follows it.
    let mut window = [0; 256 + 1];
    for (y, row) in window.as_chunks_mut::<WINDOW>().0[..WINDOW].iter_mut().enumerate() {
        row.copy_from_slice(&plane.samples[block.origin as usize + y * plane.width..][..WINDOW]);
    }
    let (mut xs, mut ys) = (Lanes::default(), Lanes::default());
    let mut places = [[0; BLOCK * BLOCK]; 2];
    for i in 0..BLOCK * BLOCK {
        xs[i] = (block.start[0] + offsets[0][i]).clamp(0, LAST_PLACE);
        ys[i] = (block.start[1] + offsets[1][i]).clamp(0, LAST_PLACE);
        places[0][i] = ((((ys[i] >> 8) + 1) & !1) * WINDOW as i16 + (xs[i] >> 8)) as u8;
        places[1][i] = ((ys[i] >> 8 | 1) * WINDOW as i16 + (xs[i] >> 8)) as u8;
    }
    let mut pairs = [[0; BLOCK * BLOCK]; 2];
    for (pair, &place) in pairs.as_flattened_mut().iter_mut().zip(places.as_flattened()) {
        *pair = u16::from_le_bytes([window[usize::from(place)], window[usize::from(place) + 1]]);
    }
    let mut samples = [0; BLOCK * BLOCK];
    for i in 0..BLOCK * BLOCK {
        let right = xs[i] >> 2 & 63;
        let across = |pair: u16| (pair & 255) as i16 * (64 - right) + (pair >> 8) as i16 * right;
        let (even, odd) = (across(pairs[0][i]), across(pairs[1][i]));
        let odd_weight = i32::from((ys[i] << 7).unsigned_abs());
        let value = even + scaled(i32::from(odd - even), odd_weight) as i16;
        samples[i] = ((value + 32) >> 6) as u8;
    }
    samples
}

pub fn compensate(gain: Gain, patch: &mut Patch) {
    let (gain, slope, tints) = (i32::from(gain.centre), gain.slope.map(i32::from), gain.tint);
    let offsets = || -(HALF_TILE as i32)..HALF_TILE as i32;
    for (row, y) in patch.luma.chunks_exact_mut(TILE).zip(offsets()) {
        for (luma, x) in row.iter_mut().zip(offsets()) {
            let gain = gain + slope[0] * x + slope[1] * y;
            *luma = scaled(i32::from(*luma) << 3, gain).clamp(0, 255) as u8;
        }
    }
    for (plane, tint) in patch.colour.iter_mut().zip(tints) {
        for (place, colour) in plane.iter_mut().enumerate() {
            let corner = place / HALF_TILE * 2 * TILE + place % HALF_TILE * 2;
            let lumas = [0, 1, TILE, TILE + 1].map(|step| i32::from(patch.luma[corner + step]));
            let value = scaled((i32::from(*colour) - i32::from(NEUTRAL)) << 3, gain)
                + scaled(lumas.iter().sum(), i32::from(tint));
            *colour = (value + i32::from(NEUTRAL)).clamp(0, 255) as u8;
        }
    }
}

pub fn sums(patch: &Patch, mask: &Patch) -> [u32; 3] {
    let sum = |samples: &[u8], mask: &[u8]| {
        samples.iter().zip(mask).map(|(sample, mask)| u32::from(sample & mask)).sum()
    };
    let [blue, red] = [0, 1].map(|i| sum(&patch.colour[i], &mask.colour[i]));
    [sum(&patch.luma, &mask.luma), blue, red]
}

/// `value` times `factor` 32768ths, rounded.
fn scaled(value: i32, factor: i32) -> i32 {
    (value * factor + (1 << 14)) >> 15
}
