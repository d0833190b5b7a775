//! What stands above the floor in one set of frames, with no poses and no background to go by.
//!
//! A camera shows an object where it disagrees with every other camera, as in the median test of
//! image compositing (Agarwala et al., 2004), and is the one further from the colour round about.

use super::array::{Array, Colour, Rectified, distance};
use crate::picture::Image;

/// Cameras disagree past this distance in colour, at a cell and at its neighbours.
const DISAGREEMENT: f32 = 40.0;
/// The colour round about is a mean over squares of this many cells, and their neighbours.
const SQUARE: usize = 16;

/// Finds each camera's objects, in room that is used again for every frame.
pub struct Outliers {
    /// For each camera, the cells in which it shows an object.
    pub cells: Vec<Vec<usize>>,
    is_outlier: Image<bool>,
    /// Sums of colours, and their count.
    squares: Image<nalgebra::Vector4<f32>>,
}

impl Outliers {
    pub fn new(array: &Array) -> Self {
        Self {
            cells: vec![Vec::new(); array.cameras.len()],
            is_outlier: array.lattice.image(false),
            squares: Image::filled(
                array.lattice.size.map(|side| side / SQUARE + 3),
                Default::default(),
            ),
        }
    }

    pub fn find(&mut self, array: &Array, frames: &[Rectified], live: &[bool]) {
        let (lattice, columns) = (&array.lattice, self.squares.size[0]);
        let square = |cell: usize| {
            (cell / lattice.size[0] / SQUARE + 1) * columns + cell % lattice.size[0] / SQUARE + 1
        };
        let cameras = || (0..live.len()).filter(|&camera| live[camera]);
        let colour =
            |camera: usize, cell: usize| frames[camera].evened(&array.cameras[camera], cell);
        self.squares.values.fill(Default::default());
        for camera in cameras() {
            for cell in array.cameras[camera].cells().step_by(7) {
                self.squares.values[square(cell)] += colour(camera, cell).push(1.0);
            }
        }
        let usual = |cell: usize| -> Colour {
            let rows = [square(cell) - columns, square(cell), square(cell) + columns];
            let sum: nalgebra::Vector4<f32> =
                rows.iter().flat_map(|&middle| &self.squares.values[middle - 1..=middle + 1]).sum();
            sum.xyz() / sum.w.max(1.0)
        };
        self.cells.iter_mut().for_each(Vec::clear);
        for own in cameras() {
            let is_outlier = |&cell: &usize| {
                let here = colour(own, cell);
                let mut others = cameras()
                    .filter(|&other| other != own && array.cameras[other].inset.values[cell] > 1)
                    .peekable();
                others.peek().is_some()
                    && others.all(|other| {
                        let mut around = [cell].into_iter().chain(lattice.neighbours(cell));
                        around.all(|near| distance(here, colour(other, near)) > DISAGREEMENT)
                            && distance(here, usual(cell))
                                > distance(colour(other, cell), usual(cell))
                    })
            };
            let cells = &mut self.cells[own];
            cells.extend(array.cameras[own].cells().filter(is_outlier));
            // Thin lines come from poor registration.
            self.is_outlier.values.fill(false);
            cells.iter().for_each(|&cell| self.is_outlier.values[cell] = true);
            cells.retain(|&cell| {
                lattice
                    .neighbours(cell)
                    .iter()
                    .filter(|&&near| self.is_outlier.values[near])
                    .count()
                    >= 3
            });
        }
    }
}
