//! The mean colour that each camera sees in each tile that it shares with another.
//!
//! Means over whole tiles hardly feel noise or a pixel of misalignment, so what differences remain
//! come from exposure or from something above the floor.

use std::{cmp::Reverse, ops::Range};

use super::{
    cameras::Cameras,
    frames::Frames,
    kernel::{COLOUR_SAMPLES, HALF_TILE, NEUTRAL, Patch, TILE, TILE_PIXELS},
    layer::Layer,
    tables::Tables,
    workers::Workers,
};

/// Cameras are compared in a tile if they all see this many of its pixels.
const LEAST_SHARED_PIXELS: u32 = TILE_PIXELS as u32 / 4;
/// Readings that a thread takes at a time.
const BATCH: usize = 256;
/// Source pixels are asked for this many readings early.
const LOOKAHEAD: usize = 4;

/// Y, and Cb and Cr about zero, in grey levels.
pub(super) type Colour = [f32; 3];

/// A tile in which cameras are compared.
pub(super) struct Cell {
    pub tile: usize,
    /// The share of the tile that is compared.
    pub share: f32,
    /// Its readings' places in [`Overlaps::readings`].
    pub readings: Range<usize>,
}

/// What one camera sees in one cell.
pub(super) struct Reading {
    pub camera: u8,
    /// As in the [`Layer`].
    pub radius2: f32,
    /// `None` while the camera has no frame.
    pub mean: Option<Colour>,
    layer: u32,
    mask: u32,
}

/// Every tile that registered cameras share.
#[derive(Default)]
pub(super) struct Overlaps {
    pub cells: Vec<Cell>,
    pub readings: Vec<Reading>,
    /// The first covers a whole tile.
    masks: Vec<Mask>,
}

impl Overlaps {
    pub fn new(tables: &Tables, registered: Cameras) -> Self {
        let mut overlaps = Self { masks: vec![Mask::WHOLE], ..Self::default() };
        for tile in 0..tables.tile_count() {
            let mut layers: Vec<_> = (tables.range(tile).zip(tables.layers_of(tile)))
                .filter(|(_, layer)| registered.has(layer.camera))
                .collect();
            if layers.len() < 2 {
                continue;
            }
            layers.sort_by_cached_key(|(_, layer)| Reverse(layer.pixels_seen()));
            let mut mask = Mask::WHOLE;
            layers.retain(|(_, layer)| mask.narrow_to(layer));
            if layers.len() >= 2 {
                overlaps.add_cell(tile, &layers, mask);
            }
        }
        overlaps
    }

    fn add_cell(&mut self, tile: usize, layers: &[(usize, &Layer)], mask: Mask) {
        let share = mask.pixels as f32 / TILE_PIXELS as f32;
        let mut mask_index = 0;
        if mask.pixels < Mask::WHOLE.pixels {
            mask_index = self.masks.len() as u32;
            self.masks.push(mask);
        }
        let first = self.readings.len();
        self.readings.extend(layers.iter().map(|&(index, layer)| Reading {
            camera: layer.camera,
            radius2: layer.radius2,
            mean: None,
            layer: index as u32,
            mask: mask_index,
        }));
        self.cells.push(Cell { tile, share, readings: first..self.readings.len() });
    }

    /// Takes every reading from this moment's frames.
    pub fn measure(&mut self, tables: &Tables, frames: &Frames, workers: &Workers) {
        workers.for_each(self.readings.chunks_mut(BATCH), |readings| {
            let mut patch = Patch::BLACK;
            for index in 0..readings.len() {
                if let Some(soon) = readings.get(index + LOOKAHEAD) {
                    frames.prefetch(&tables.layers[soon.layer as usize]);
                }
                let reading = &mut readings[index];
                reading.mean = frames.live.has(reading.camera).then(|| {
                    let mask = &self.masks[reading.mask as usize];
                    frames.warp(&tables.layers[reading.layer as usize], &mut patch);
                    let [y, cb, cr] = frames.kernel.sums(&patch, &mask.samples);
                    let per_pixel = 1.0 / mask.pixels as f32;
                    let centred = |sum: u32| sum as f32 * 4.0 * per_pixel - f32::from(NEUTRAL);
                    [y as f32 * per_pixel, centred(cb), centred(cr)]
                });
            }
        });
    }
}

/// The part of a tile that is compared, in squares of 2×2 pixels so that colour fits it too.
#[derive(Clone)]
struct Mask {
    samples: Patch,
    pixels: u32,
}

impl Mask {
    const WHOLE: Self = Self {
        samples: Patch { luma: [255; TILE_PIXELS], colour: [[255; COLOUR_SAMPLES]; 2] },
        pixels: TILE_PIXELS as u32,
    };

    /// Drops what `layer` does not see, unless too little would be left. Says whether it did.
    fn narrow_to(&mut self, layer: &Layer) -> bool {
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
