//! The part of a tile in which cameras are compared.

use super::{
    kernel::{COLOUR_SAMPLES, HALF_TILE, Patch, TILE, TILE_PIXELS},
    layer::Layer,
};

/// Cameras are compared in a tile if they all see this many of its pixels.
const LEAST_SHARED_PIXELS: u32 = TILE_PIXELS as u32 / 4;

/// 255 at the samples that count, chosen in squares of 2×2 pixels so that colour fits it too.
#[derive(Clone)]
pub(super) struct Mask {
    pub samples: Patch,
    pub pixels: u32,
}

impl Mask {
    pub const WHOLE: Self = Self {
        samples: Patch { luma: [255; TILE_PIXELS], colour: [[255; COLOUR_SAMPLES]; 2] },
        pixels: TILE_PIXELS as u32,
    };

    /// Drops what `layer` does not see, unless too little would be left. Says whether it did.
    pub fn narrow_to(&mut self, layer: &Layer) -> bool {
        let Some(feather) = &layer.feather else { return true };
        let mut narrowed = self.clone();
        for square in 0..COLOUR_SAMPLES {
            let corner = square / HALF_TILE * 2 * TILE + square % HALF_TILE * 2;
            let pixels = [0, 1, TILE, TILE + 1].map(|step| corner + step);
            if self.samples.luma[corner] > 0 && pixels.iter().any(|&pixel| feather[pixel] == 0) {
                pixels.iter().for_each(|&pixel| narrowed.samples.luma[pixel] = 0);
                narrowed.samples.colour.iter_mut().for_each(|plane| plane[square] = 0);
                narrowed.pixels -= 4;
            }
        }
        let enough = narrowed.pixels >= LEAST_SHARED_PIXELS;
        if enough {
            *self = narrowed;
        }
        enough
    }
}
