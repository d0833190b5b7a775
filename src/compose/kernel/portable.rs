//! The inner loops in plain Rust: the definition that the vector form is held to.

use super::{
    BLOCK, Block, HALF_TILE, NEUTRAL, Patch, Source, TILE, Tone, WINDOW, Warp, block::PARTS,
};
use crate::capture::PixelPlane;

pub fn warp(warp: &Warp, source: &Source, patch: &mut Patch) {
    warp_plane::<TILE>(&warp.luma, &source.luma, &mut patch.luma);
    for (plane, out) in source.colour.iter().flatten().zip(&mut patch.colour) {
        warp_plane::<HALF_TILE>(&warp.colour, plane, out);
    }
}

fn warp_plane<const SIDE: usize>(blocks: &[Block], plane: &PixelPlane, out: &mut [u8]) {
    for (index, block) in blocks.iter().enumerate() {
        // A tap on the last row or column gives no weight to the spare one after it.
        let mut window = [[0; 2 * WINDOW]; WINDOW + 1];
        for (row, samples) in window[..WINDOW].iter_mut().enumerate() {
            let start = block.origin as usize + row * plane.width;
            samples[..WINDOW].copy_from_slice(&plane.samples[start..start + WINDOW]);
        }
        let corner = index * BLOCK / SIDE * BLOCK * SIDE + index * BLOCK % SIDE;
        for (place, &tap) in block.taps.iter().enumerate() {
            out[corner + place / BLOCK * SIDE + place % BLOCK] = sample(&window, tap);
        }
    }
}

fn sample(window: &[[u8; 2 * WINDOW]; WINDOW + 1], tap: u16) -> u8 {
    let (column, pair) = (usize::from(tap & 7), usize::from(tap >> 3 & 3));
    let (right, even_weight) = (i32::from(tap >> 5 & 31), i32::from(tap as i16 >> 10));
    let across = |row: &[u8; 2 * WINDOW]| {
        i32::from(row[column]) * (PARTS - right) + i32::from(row[column + 1]) * right
    };
    let odd = across(&window[2 * pair + 1]);
    let even = across(&window[2 * (pair + usize::from(even_weight >= 0))]);
    let value = odd + scaled(even - odd, even_weight.abs() << 10);
    scaled(value, 1 << 10) as u8
}

pub fn tone(tone: Tone, patch: &mut Patch) {
    let (gain, slope) = (i32::from(tone.gain), tone.slope.map(i32::from));
    let offsets = || -(HALF_TILE as i32)..HALF_TILE as i32;
    for (row, y) in patch.luma.chunks_exact_mut(TILE).zip(offsets()) {
        for (luma, x) in row.iter_mut().zip(offsets()) {
            let gain = gain + slope[0] * x + slope[1] * y;
            *luma = scaled(i32::from(*luma) << 3, gain).clamp(0, 255) as u8;
        }
    }
    for (plane, tint) in patch.colour.iter_mut().zip(tone.tint) {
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
