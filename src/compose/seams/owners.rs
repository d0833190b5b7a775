//! The camera that owns each corner of the tile grid.

use crate::compose::{cameras::Cameras, kernel::TILE, tables::Tables};

/// A camera, or none, for each corner, in rows.
pub(in crate::compose) struct Owners {
    /// Corners in a row: one more than tiles.
    columns: usize,
    /// The cameras that `sharpest` was chosen among.
    usable: Cameras,
    sharpest: Vec<Option<u8>>,
    merits: Vec<f32>,
    current: Vec<Option<u8>>,
}

impl Owners {
    pub fn new(tables: &Tables) -> Self {
        let [columns, rows] = tables.grid.map(|tiles| tiles + 1);
        Self {
            columns,
            usable: Cameras::default(),
            sharpest: vec![None; columns * rows],
            merits: vec![0.0; columns * rows],
            current: vec![None; columns * rows],
        }
    }

    /// Gives each corner to the `usable` camera that sees it best.
    pub fn reset(&mut self, tables: &Tables, usable: Cameras) {
        if usable != self.usable {
            self.usable = usable;
            self.sharpest.fill(None);
            self.merits.fill(0.0);
            for layer in tables.layers.iter().filter(|layer| usable.has(layer.camera)) {
                for (corner, merit) in
                    self.places_of(layer.tile as usize).into_iter().zip(layer.merit)
                {
                    if merit > self.merits[corner] {
                        (self.sharpest[corner], self.merits[corner]) = (Some(layer.camera), merit);
                    }
                }
            }
        }
        self.current.copy_from_slice(&self.sharpest);
    }

    /// Gives a usable camera all corners of a tile, so that it shows there up to its frame's edge.
    pub fn grant(&mut self, tile: usize, camera: u8) {
        if self.usable.has(camera) {
            for corner in self.places_of(tile) {
                self.current[corner] = Some(camera);
            }
        }
    }

    /// The owners of a tile's corners, in rows.
    #[inline(always)]
    pub fn corners(&self, [column, row]: [usize; 2]) -> [Option<u8>; 4] {
        let rows = &self.current[row * self.columns + column..][..self.columns + 2];
        [rows[0], rows[1], rows[self.columns], rows[self.columns + 1]]
    }

    /// The owner of the corner nearest to a canvas pixel.
    pub fn nearest(&self, pixel: [usize; 2]) -> Option<u8> {
        let [column, row] = pixel.map(|value| (value + TILE / 2) / TILE);
        self.current[row * self.columns + column]
    }

    fn places_of(&self, tile: usize) -> [usize; 4] {
        let [column, row] = [tile % (self.columns - 1), tile / (self.columns - 1)];
        [0, 1, self.columns, self.columns + 1].map(|step| row * self.columns + column + step)
    }
}
