//! The canvas as a grid of tiles, each with a layer for every camera that sees it.

use std::ops::Range;

use super::{
    Canvas,
    kernel::{TILE, TILE_PIXELS},
    layer::Layer,
    projection::Projection,
};
use crate::{Error, Result, geometry::polygon, limits::MAX_CANVAS_PIXELS};

/// Enough for the largest canvas seen four times over; about 200 MB.
const MOST_LAYERS: usize = 4 * MAX_CANVAS_PIXELS / TILE_PIXELS;

/// All that is known of the canvas before a frame arrives.
#[derive(Clone, Default)]
pub(super) struct Tables {
    /// Tiles across and down. The last ones may reach past the canvas.
    pub grid: [usize; 2],
    /// By tile, then in the order of the projections.
    pub layers: Vec<Layer>,
    /// Where each tile's layers start, and where the last one's end.
    starts: Vec<u32>,
}

impl Tables {
    pub fn new(projections: &[Projection], canvas: &Canvas) -> Result<Self> {
        Self::from_level(0, projections, canvas)
    }

    /// Tables that sample frames halved at least `least_level` times.
    pub fn from_level(
        least_level: u8,
        projections: &[Projection],
        canvas: &Canvas,
    ) -> Result<Self> {
        let grid = canvas.size.map(|side| side.div_ceil(TILE));
        let spans: Vec<Vec<_>> = (0..grid[1])
            .map(|row| projections.iter().map(|camera| span(camera, row, grid[0])).collect())
            .collect();
        let most_layers = spans.iter().flatten().map(Range::len).sum();
        if most_layers > MOST_LAYERS {
            let [width, height] = canvas.size;
            return Err(Error::input(
                format!("the cameras overlap too much for a mosaic of {width}x{height} pixels"),
                "choose a lower scale or a smaller size",
            ));
        }
        let mut layers = Vec::with_capacity(most_layers);
        let mut starts = vec![0];
        for tile in 0..grid[0] * grid[1] {
            let (column, row) = (tile % grid[0], tile / grid[0]);
            let near =
                projections.iter().zip(&spans[row]).filter(|(_, span)| span.contains(&column));
            let corner_px = [column * TILE, row * TILE];
            let built = near
                .map(|(projection, _)| Layer::new(projection, tile as u32, corner_px, least_level));
            layers.extend(built.filter(|layer| layer.pixels_seen() > 0));
            starts.push(layers.len() as u32);
        }
        Ok(Self { grid, layers, starts })
    }

    pub fn tile_count(&self) -> usize {
        self.grid[0] * self.grid[1]
    }

    /// The places in `layers` of a tile's layers.
    pub fn range(&self, tile: usize) -> Range<usize> {
        self.starts[tile] as usize..self.starts[tile + 1] as usize
    }

    pub fn layers_of(&self, tile: usize) -> &[Layer] {
        &self.layers[self.range(tile)]
    }

    /// The most halvings that any tile asks of a camera's frame, if any shows it.
    pub fn top_level(&self, camera: u8) -> Option<u8> {
        self.layers.iter().filter(|layer| layer.camera == camera).map(|layer| layer.level).max()
    }

    /// The fewest.
    pub fn least_level(&self, camera: u8) -> Option<u8> {
        self.layers.iter().filter(|layer| layer.camera == camera).map(|layer| layer.level).min()
    }
}

/// The tiles of one row that a camera's outline may reach.
fn span(projection: &Projection, row: usize, columns: usize) -> Range<usize> {
    /// Allows for a curved border bulging past the outline's chords, as a share of their length.
    const BULGE: f64 = 0.1;
    let (mut left, mut right) = (f64::INFINITY, f64::NEG_INFINITY);
    for (a, b) in polygon::edges(&projection.outline_px) {
        let slack = 1.0
            + if projection.is_curved() { BULGE * (a[0] - b[0]).hypot(a[1] - b[1]) } else { 0.0 };
        let (top, bottom) = ((row * TILE) as f64 - slack, ((row + 1) * TILE) as f64 + slack);
        if a[1].max(b[1]) < top || a[1].min(b[1]) > bottom {
            continue;
        }
        for (end, other) in [(a, b), (b, a)] {
            let beyond = end[1].clamp(top, bottom) - end[1];
            let share = if beyond == 0.0 { 0.0 } else { beyond / (other[1] - end[1]) };
            let x = end[0] + share * (other[0] - end[0]);
            (left, right) = (left.min(x - slack), right.max(x + slack));
        }
    }
    let column = |x: f64| ((x / TILE as f64) as usize).min(columns);
    column(left)..column(right + TILE as f64)
}
