//! The table for one tile and one camera: a window of the source for each block of 4×4 samples.
//!
//! The frame's pixels and the mosaic's already overflow the cache, so the table is kept to under a
//! byte a pixel. Each block has its exact centre, and all share the tile's slopes unless
//! relief bends the tile.

use std::array::from_fn;

use super::{COLOUR_SAMPLES, TILE_PIXELS};

/// Samples along a block's side.
pub(in crate::compose) const BLOCK: usize = 4;
/// Source samples along a window's side. No plane may be smaller.
pub(in crate::compose) const WINDOW: usize = 8;
/// The longest step between samples, in source samples, at which a block fits its window at any
/// angle.
pub(in crate::compose) const MOST_STEP: f32 = std::f32::consts::SQRT_2;
/// Places are kept in this many parts of a sample.
const PARTS: f32 = 256.0;
/// The place of a window's last sample.
pub(super) const LAST_PLACE: i16 = (WINDOW as i16 - 1) * PARTS as i16;

pub(super) type Jacobian = [[i16; 2]; 2];

/// Where one tile samples one camera.
#[derive(Clone, Debug)]
pub(in crate::compose) struct Warp {
    /// For x and for y in the source, its change from one sample to the next across and down.
    pub(super) slopes: Jacobian,
    /// Each block's own instead: those of luma, then those of colour.
    pub(super) bends: Option<Box<[Jacobian; 20]>>,
    /// Blocks in rows.
    pub(super) luma: [Block; TILE_PIXELS / (BLOCK * BLOCK)],
    pub(super) colour: [Block; COLOUR_SAMPLES / (BLOCK * BLOCK)],
}

/// Where 4×4 samples come from. Places outside the window move to its edge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    /// The place in the plane of the window's first sample.
    pub origin: u32,
    /// The x and y in the window of the block's first sample.
    pub start: [i16; 2],
}

/// The centres of a tile's blocks, in a plane of `size` that is stored at least a window wide and
/// high.
pub(in crate::compose) struct Centres<const N: usize> {
    pub places: [[f32; 2]; N],
    pub size: [usize; 2],
}

impl Warp {
    /// Places outside a plane move to its edge.
    pub fn new(slopes: [[f32; 2]; 2], luma: &Centres<16>, colour: &Centres<4>) -> Self {
        let slopes = fixed_slopes(slopes);
        Self {
            slopes,
            bends: None,
            luma: luma.places.map(|centre| Block::new(centre, slopes, luma.size)),
            colour: colour.places.map(|centre| Block::new(centre, slopes, colour.size)),
        }
    }

    /// The same, with slopes for each block.
    pub fn bent(
        luma: (&Centres<16>, [[[f32; 2]; 2]; 16]),
        colour: (&Centres<4>, [[[f32; 2]; 2]; 4]),
    ) -> Self {
        let bends: [_; 20] = from_fn(|block| {
            fixed_slopes(if block < 16 { luma.1[block] } else { colour.1[block - 16] })
        });
        Self {
            slopes: bends[0],
            luma: from_fn(|block| Block::new(luma.0.places[block], bends[block], luma.0.size)),
            colour: from_fn(|block| {
                Block::new(colour.0.places[block], bends[16 + block], colour.0.size)
            }),
            bends: Some(Box::new(bends)),
        }
    }
}

fn fixed_slopes(slopes: [[f32; 2]; 2]) -> Jacobian {
    slopes.map(|axis| axis.map(|slope| fixed(slope.clamp(-2.0, 2.0)) as i16))
}

impl Block {
    fn new(centre: [f32; 2], slopes: [[i16; 2]; 2], size: [usize; 2]) -> Self {
        let along = |axis: usize| {
            let [across, down] = slopes[axis].map(i32::from);
            let (side, steps) = (size[axis].max(WINDOW), BLOCK as i32 - 1);
            let centre = fixed(centre[axis].clamp(-(WINDOW as f32), (side + WINDOW) as f32));
            let least = centre - steps * (across.abs() + down.abs()) / 2;
            let edge = (least / PARTS as i32).clamp(0, (side - WINDOW) as i32);
            (edge as usize, (centre - steps * (across + down) / 2 - edge * PARTS as i32) as i16)
        };
        let ((left, x), (top, y)) = (along(0), along(1));
        Self { origin: (top * size[0].max(WINDOW) + left) as u32, start: [x, y] }
    }
}

fn fixed(samples: f32) -> i32 {
    (samples * PARTS + 0.5_f32.copysign(samples)) as i32
}
