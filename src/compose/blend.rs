//! Feather blending: mixes the layers of a tile that no single camera fills.
//!
//! Layers come in ranks. Those of one rank are averaged by weight, and a later rank fills only the
//! pixels that the earlier ones left empty.

use wide::{bytemuck::cast, i16x8, u8x16, u16x8};

use super::kernel::{BLOCK, COLOUR_SAMPLES, HALF_TILE, NEUTRAL, Patch, TILE, TILE_PIXELS};

/// The corners of a tile's blocks, along a side and in all.
pub(super) const NODES_ALONG: usize = TILE / BLOCK + 1;
pub(super) const NODES: usize = NODES_ALONG * NODES_ALONG;
/// Far less than any real weight; keeps empty pixels from dividing by zero.
const NEXT_TO_NOTHING: f32 = 1e-9;

/// A tile's weighted sums so far.
pub(super) struct Blend {
    /// 1 where the current rank may draw, else 0.
    open: [f32; TILE_PIXELS],
    luma: [f32; TILE_PIXELS],
    luma_weight: [f32; TILE_PIXELS],
    /// Cb and Cr, about zero.
    colour: [[f32; COLOUR_SAMPLES]; 2],
    colour_weight: [f32; COLOUR_SAMPLES],
}

impl Blend {
    pub const EMPTY: Self = Self {
        open: [1.0; TILE_PIXELS],
        luma: [0.0; TILE_PIXELS],
        luma_weight: [0.0; TILE_PIXELS],
        colour: [[0.0; COLOUR_SAMPLES]; 2],
        colour_weight: [0.0; COLOUR_SAMPLES],
    };

    /// Adds a layer with its `weights` times its `feather`.
    #[inline(always)]
    pub fn add(
        &mut self,
        patch: &Patch,
        mut weights: [f32; TILE_PIXELS],
        feather: Option<&[u8; TILE_PIXELS]>,
    ) {
        let feather = feather.unwrap_or(&[255; TILE_PIXELS]);
        for (pixel, weight) in weights.iter_mut().enumerate() {
            *weight *= f32::from(feather[pixel]) * self.open[pixel];
            self.luma[pixel] += *weight * f32::from(patch.luma[pixel]);
            self.luma_weight[pixel] += *weight;
        }
        let weights = sum_squares(&weights);
        for (sample, weight) in weights.into_iter().enumerate() {
            let centred =
                |plane: usize| f32::from(patch.colour[plane][sample]) - f32::from(NEUTRAL);
            self.colour[0][sample] += weight * centred(0);
            self.colour[1][sample] += weight * centred(1);
            self.colour_weight[sample] += weight;
        }
    }

    /// Ends a rank, and says whether any pixel is still empty.
    #[inline(always)]
    pub fn close_rank(&mut self) -> bool {
        let mut empty = 0;
        for (open, &weight) in self.open.iter_mut().zip(&self.luma_weight) {
            *open = if weight > 0.0 { 0.0 } else { 1.0 };
            empty |= open.to_bits();
        }
        empty != 0
    }

    /// Writes the averages; empty pixels are black.
    #[inline(always)]
    pub fn finish(&self, patch: &mut Patch) {
        average(&self.luma, &self.luma_weight, 0, &mut patch.luma);
        for (sums, plane) in self.colour.iter().zip(&mut patch.colour) {
            average(sums, &self.colour_weight, NEUTRAL, plane);
        }
    }
}

/// Blacks out the pixels that a tile's only layer does not see: what a [`Blend`] of it would give.
#[inline(always)]
pub(super) fn trim(patch: &mut Patch, feather: &[u8; TILE_PIXELS]) {
    for (luma, &weight) in patch.luma.iter_mut().zip(feather) {
        *luma = if weight > 0 { *luma } else { 0 };
    }
    let mut seen = [0; COLOUR_SAMPLES];
    let pairs = feather.as_chunks::<2>().0.as_chunks::<TILE>().0;
    for (seen, pairs) in seen.as_chunks_mut::<HALF_TILE>().0.iter_mut().zip(pairs) {
        for (x, seen) in seen.iter_mut().enumerate() {
            *seen = u16::from_ne_bytes(pairs[x]) | u16::from_ne_bytes(pairs[x + HALF_TILE]);
        }
    }
    for plane in &mut patch.colour {
        for (colour, &seen) in plane.iter_mut().zip(&seen) {
            *colour = if seen > 0 { *colour } else { NEUTRAL };
        }
    }
}

/// Lays `over` on `under`, with an opacity in 256ths at each node. This is a [`Blend`] of layers that
/// fill their tile, at a fraction of its cost.
#[inline(always)]
pub(super) fn cross_fade(under: &mut Patch, over: &Patch, opacity: &[u16; NODES]) {
    let (all, nodes) = (u16x8::splat, opacity.as_chunks::<NODES_ALONG>().0);
    // Shares are in eighths, and nothing passes 16 bits.
    let between = |a: u16x8, b: u16x8, share: u16x8| (a << 3) + (b - a) * share;
    let faded = |under: &mut [u8; 16], over: &[u8; 16], [left, right]: [u16x8; 2]| {
        let (low, high) = (u16x8::from_u8x16_low, u16x8::from_u8x16_high);
        let mixed = |under: u16x8, over: u16x8, opacity: u16x8| -> i16x8 {
            cast::<u16x8, _>(((under << 8) + (over - under) * (opacity >> 6) + all(128)) >> 8)
        };
        let (a, b) = (u8x16::new(*under), u8x16::new(*over));
        let halves = [mixed(low(a), low(b), left), mixed(high(a), high(b), right)];
        *under = u8x16::narrow_i16x8(halves[0], halves[1]).to_array();
    };
    // Along each row of nodes: for the left and the right half of luma, and for colour.
    let mut lines = [[u16x8::ZERO; 3]; NODES_ALONG];
    for (line, &[a, b, c, d, e]) in lines.iter_mut().zip(nodes) {
        let fours = |a, b| u16x8::new([a, a, a, a, b, b, b, b]);
        let twos = |a, b, c, d| u16x8::new([a, a, b, b, c, c, d, d]);
        let shares = u16x8::new([1, 3, 5, 7, 1, 3, 5, 7]);
        *line = [
            between(fours(a, b), fours(b, c), shares),
            between(fours(c, d), fours(d, e), shares),
            between(twos(a, b, c, d), twos(b, c, d, e), u16x8::new([2, 6, 2, 6, 2, 6, 2, 6])),
        ];
    }
    for (band, pair) in lines.windows(2).enumerate() {
        let down = |part: usize, share: u16| between(pair[0][part], pair[1][part], all(share));
        for (row, share) in (BLOCK * band..).zip([1, 3, 5, 7]) {
            let (under, over) = (under.luma.as_chunks_mut().0, over.luma.as_chunks().0);
            faded(&mut under[row], &over[row], [down(0, share), down(1, share)]);
        }
        for (under, over) in under.colour.iter_mut().zip(&over.colour) {
            let (under, over) = (under.as_chunks_mut().0, over.as_chunks().0);
            faded(&mut under[band], &over[band], [down(2, 2), down(2, 6)]);
        }
    }
}

/// Values that run bilinearly between a tile's nodes, which are in rows.
#[inline(always)]
pub(super) fn spread_nodes(nodes: &[f32; NODES]) -> [f32; TILE_PIXELS] {
    let share = |index: usize| ((index % BLOCK) as f32 + 0.5) / BLOCK as f32;
    let mut lines = [[0.0; TILE]; NODES_ALONG];
    for (line, nodes) in lines.iter_mut().zip(nodes.as_chunks::<NODES_ALONG>().0) {
        for (x, value) in line.iter_mut().enumerate() {
            *value = nodes[x / BLOCK] + (nodes[x / BLOCK + 1] - nodes[x / BLOCK]) * share(x);
        }
    }
    let mut values = [0.0; TILE_PIXELS];
    for (y, row) in values.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        for (x, value) in row.iter_mut().enumerate() {
            *value =
                lines[y / BLOCK][x] + (lines[y / BLOCK + 1][x] - lines[y / BLOCK][x]) * share(y);
        }
    }
    values
}

/// The weights at a tile's nodes of a layer that has these of its corners.
#[inline(always)]
pub(super) fn at_nodes(owns: [bool; 4]) -> [u8; NODES] {
    const WEIGHTS: [[u8; NODES]; 16] = {
        let (mut all, last, mut index) = ([[0; NODES]; 16], NODES_ALONG - 1, 0);
        while index < 16 * NODES {
            let (owned, x, y) = (index / NODES, index % NODES_ALONG, index % NODES / NODES_ALONG);
            let top = (owned & 1) * (last - x) + (owned >> 1 & 1) * x;
            let bottom = (owned >> 2 & 1) * (last - x) + (owned >> 3) * x;
            all[owned][index % NODES] = (top * (last - y) + bottom * y) as u8;
            index += 1;
        }
        all
    };
    WEIGHTS[owns.iter().rev().fold(0, |bits, &owns| 2 * bits + usize::from(owns))]
}

/// Values that run bilinearly between a tile's corners.
#[inline(always)]
pub(super) fn spread(
    [top_left, top_right, bottom_left, bottom_right]: [f32; 4],
) -> [f32; TILE_PIXELS] {
    let share = |index: usize| (index as f32 + 0.5) / TILE as f32;
    let mut values = [0.0; TILE_PIXELS];
    for (y, row) in values.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        let left = top_left + (bottom_left - top_left) * share(y);
        let right = top_right + (bottom_right - top_right) * share(y);
        for (x, value) in row.iter_mut().enumerate() {
            *value = left + (right - left) * share(x);
        }
    }
    values
}

/// The sum over each square of 2×2 pixels.
#[inline(always)]
pub(super) fn sum_squares(values: &[f32; TILE_PIXELS]) -> [f32; COLOUR_SAMPLES] {
    let mut sums = [0.0; COLOUR_SAMPLES];
    let two_rows = values.as_chunks::<{ 2 * TILE }>().0;
    for (sums, rows) in sums.as_chunks_mut::<HALF_TILE>().0.iter_mut().zip(two_rows) {
        for (x, sum) in sums.iter_mut().enumerate() {
            *sum = (rows[2 * x] + rows[2 * x + TILE]) + (rows[2 * x + 1] + rows[2 * x + 1 + TILE]);
        }
    }
    sums
}

#[inline(always)]
fn average<const N: usize>(sums: &[f32; N], weights: &[f32; N], zero: u8, out: &mut [u8; N]) {
    // Adding 2²³ leaves a float's nearest whole number in its low bits.
    let rounder = (1 << 23) as f32 + f32::from(zero);
    for ((out, sum), weight) in out.iter_mut().zip(sums).zip(weights) {
        *out = (sum / (weight + NEXT_TO_NOTHING) + rounder).to_bits() as u8;
    }
}

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use super::*;

    #[test]
    fn weights_at_the_nodes_spread_as_those_of_the_corners_do() {
        for owns in (0..16).map(|bits| from_fn(|corner| bits >> corner & 1 == 1)) {
            let by_nodes = spread_nodes(&at_nodes(owns).map(|weight| f32::from(weight) / 16.0));
            assert_eq!(by_nodes, spread(owns.map(f32::from)), "{owns:?}");
        }
    }

    #[test]
    fn a_cross_fade_is_a_blend_of_weights_that_sum_to_one() {
        let patch = |step: usize| Patch {
            luma: from_fn(|i| (i * step) as u8),
            colour: [1, 2].map(|plane| from_fn(|i| (i * step * plane + 99) as u8)),
        };
        let opacity: [u16; NODES] = from_fn(|node| (node * 77 % 257) as u16);
        let (mut blend, mut blended, mut faded) = (Blend::EMPTY, Patch::BLACK, patch(7));
        blend.add(&patch(7), spread_nodes(&opacity.map(|share| f32::from(256 - share))), None);
        blend.add(&patch(40), spread_nodes(&opacity.map(f32::from)), None);
        blend.finish(&mut blended);
        cross_fade(&mut faded, &patch(40), &opacity);
        let samples = |patch: &Patch| [&patch.luma[..], patch.colour.as_flattened()].concat();
        assert!(samples(&blended).iter().zip(samples(&faded)).all(|(a, b)| a.abs_diff(b) <= 1));
    }
}
