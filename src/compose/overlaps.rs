//! The mean colour that each camera sees in each tile that it shares with another.
//!
//! Means over whole tiles hardly feel noise or a pixel of misalignment, so what differences remain
//! come from exposure or from something above the floor.
//!
//! Each frame measures one tile in every 2×2, by turns, and then all the tiles round any that moved.

use std::{cmp::Reverse, mem, ops::Range};

use super::{
    cameras::Cameras,
    frames::Frames,
    grid::{Grid, around},
    kernel::{NEUTRAL, Patch, TILE_PIXELS},
    layer::Layer,
    mask::Mask,
    tables::Tables,
};
use crate::task::Workers;

/// A mean that changes by this many grey levels shows motion, not noise.
pub(super) const MOTION: f32 = 5.0;
/// Motion has the tiles this near to it measured, in its own frame and the next.
const WAKE_RADIUS: i32 = 2;
/// Exposure is judged by about this many cells; more would cost time and add nothing.
const MOST_SAMPLED: usize = 400;
/// Readings that a thread takes at a time.
const BATCH: usize = 256;

/// Y, and Cb and Cr about zero, in grey levels.
pub(super) type Colour = [f32; 3];

/// How far apart two colours are, in grey levels.
pub(super) fn distance(a: Colour, b: Colour) -> f32 {
    (a[0] - b[0]).abs() + (a[1] - b[1]).abs() + (a[2] - b[2]).abs()
}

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
    /// Whether that is from the newest frames.
    pub is_fresh: bool,
    layer: u32,
    mask: u32,
    tile: u32,
    /// Which frame of every four is its tile's turn.
    turn: u8,
    /// Whether exposure is judged by it.
    is_sampled: bool,
    /// Whether this frame changed the mean.
    moved: bool,
}

/// Every tile that registered cameras share.
pub(super) struct Overlaps {
    pub cells: Vec<Cell>,
    pub readings: Vec<Reading>,
    /// The first covers a whole tile.
    masks: Vec<Mask>,
    /// For each tile, the number of frames, this one included, in which it must be measured.
    awake: Grid<u8>,
    turn: u8,
    /// The cameras that were live in the last frame.
    live: Cameras,
    /// Whether it followed motion then.
    followed: bool,
}

impl Overlaps {
    pub fn new(tables: &Tables, registered: Cameras) -> Self {
        let mut overlaps = Self {
            cells: Vec::new(),
            readings: Vec::new(),
            masks: vec![Mask::WHOLE],
            awake: Grid::new(tables.grid),
            turn: 0,
            live: Cameras::default(),
            followed: false,
        };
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
        let sampled: Vec<_> = overlaps.sampled().flat_map(|cell| cell.readings.clone()).collect();
        sampled.into_iter().for_each(|reading| overlaps.readings[reading].is_sampled = true);
        overlaps
    }

    /// The cells that exposure is judged by.
    pub fn sampled(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().step_by(self.cells.len() / MOST_SAMPLED + 1)
    }

    fn add_cell(&mut self, tile: usize, layers: &[(usize, &Layer)], mask: Mask) {
        let share = mask.pixels as f32 / TILE_PIXELS as f32;
        let mut mask_index = 0;
        if mask.pixels < Mask::WHOLE.pixels {
            mask_index = self.masks.len() as u32;
            self.masks.push(mask);
        }
        let (first, [column, row]) = (self.readings.len(), self.awake.spot(tile));
        self.readings.extend(layers.iter().map(|&(index, layer)| Reading {
            camera: layer.camera,
            radius2: layer.radius2,
            mean: None,
            is_fresh: false,
            layer: index as u32,
            mask: mask_index,
            tile: tile as u32,
            turn: (column % 2 + row % 2 * 2) as u8,
            is_sampled: false,
            moved: false,
        }));
        self.cells.push(Cell { tile, share, readings: first..self.readings.len() });
    }

    /// Brings the readings up to date with this moment's frames. Only steering needs them to
    /// `follow_motion`, and any but the sampled ones.
    pub fn measure(
        &mut self,
        tables: &Tables,
        frames: &Frames,
        workers: &Workers,
        follow_motion: bool,
    ) {
        // A lost camera makes the picture flat in this very frame.
        let follow_motion = follow_motion || frames.live != self.live;
        if frames.live != self.live || (follow_motion && !self.followed) {
            self.live = frames.live;
            self.awake.values.fill(1);
        }
        self.followed = follow_motion;
        self.turn = (self.turn + 1) % 4;
        // After its first pass, only what motion has woken is left.
        let is_any_awake = follow_motion || self.awake.values.iter().any(|&frames| frames > 0);
        for by_turn in [true, false].into_iter().filter(|&by_turn| by_turn || is_any_awake) {
            let is_due = |reading: &&mut Reading| match reading.turn == self.turn {
                _ if !(follow_motion || reading.is_sampled) => false,
                true => by_turn,
                false => !by_turn && self.awake.values[reading.tile as usize] > 0,
            };
            workers.for_each(self.readings.chunks_mut(BATCH), |batch| {
                let layer = |reading: &Reading| &tables.layers[reading.layer as usize];
                if by_turn {
                    batch.iter_mut().for_each(|reading| reading.is_fresh = false);
                }
                let (mut due, mut patch) =
                    (batch.iter_mut().filter(is_due).peekable(), Patch::BLACK);
                while let Some(reading) = due.next() {
                    due.peek().inspect(|next| frames.prefetch(layer(next), 0));
                    frames.warp(layer(reading), &mut patch);
                    reading.take(&patch, &self.masks[reading.mask as usize], frames);
                }
            });
            if follow_motion {
                self.wake();
            }
        }
        self.awake.values.iter_mut().for_each(|frames| *frames = frames.saturating_sub(1));
    }

    fn wake(&mut self) {
        for cell in &self.cells {
            let readings = self.readings[cell.readings.clone()].iter_mut();
            if readings.fold(false, |any, reading| any | mem::take(&mut reading.moved)) {
                around(self.awake.spot(cell.tile), WAKE_RADIUS)
                    .for_each(|spot| self.awake.set(spot, 2));
            }
        }
    }
}

impl Reading {
    /// `patch` is what the camera sees now, if it is live.
    fn take(&mut self, patch: &Patch, mask: &Mask, frames: &Frames) {
        let mean = frames.live.has(self.camera).then(|| {
            let [y, cb, cr] = frames.kernel.sums(patch, &mask.samples);
            let per_pixel = 1.0 / mask.pixels as f32;
            let centred = |sum: u32| sum as f32 * 4.0 * per_pixel - f32::from(NEUTRAL);
            [y as f32 * per_pixel, centred(cb), centred(cr)]
        });
        self.moved = self.mean.zip(mean).is_some_and(|(old, new)| distance(old, new) > MOTION);
        (self.mean, self.is_fresh) = (mean, true);
    }
}
