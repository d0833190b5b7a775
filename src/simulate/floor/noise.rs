//! Value noise, summed over octaves (fractional Brownian motion), for grain and marbling.

use rand::Rng;

use super::lattice::{band_limit, cell_and_fraction};
use crate::geometry::Point;

/// Lattice points to a side. An octave repeats after this many cells, but no two repeat together.
const SIDE: usize = 256;
/// The sine and cosine of each octave's angle, which keep their lattices from lining up.
const TURNS: [(f64, f64); 4] =
    [(0.28, 0.96), (0.8, 0.6), (5.0 / 13.0, -12.0 / 13.0), (-20.0 / 29.0, 21.0 / 29.0)];

pub struct ValueNoise {
    /// The lattice's values at each cell's four corners, row by row.
    cells: Vec<[i8; 4]>,
}

impl ValueNoise {
    pub fn new(rng: &mut impl Rng) -> Self {
        let mut lattice = vec![0; SIDE * SIDE];
        rng.fill(&mut lattice[..]);
        let corners = |cell: usize| {
            [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(right, below)| {
                lattice[(cell / SIDE + below) % SIDE * SIDE + (cell + right) % SIDE]
            })
        };
        Self { cells: (0..SIDE * SIDE).map(corners).collect() }
    }

    /// The sum of up to four octaves, each a cell size in cm and an amplitude.
    ///
    /// Inlined so that the octaves' constants fold, which makes it several times faster.
    #[inline(always)]
    pub fn fbm<const N: usize>(
        &self,
        [x, y]: Point,
        pixel_cm: f32,
        octaves: [(f64, f32); N],
    ) -> f32 {
        let mut sum = 0.0;
        for octave in 0..N {
            let ((cell_cm, amplitude), (sin, cos)) = (octaves[octave], TURNS[octave]);
            // Each size starts from its own part of the lattice.
            let (sin, cos, start) = (sin / cell_cm, cos / cell_cm, 1013.7 * cell_cm);
            let value = self.value(cos * x + sin * y + start, cos * y - sin * x + start);
            sum += amplitude * band_limit(cell_cm as f32, pixel_cm) * value;
        }
        sum
    }

    /// From -1 to 1.
    #[inline(always)]
    fn value(&self, x: f64, y: f64) -> f32 {
        let ((column, across), (row, down)) = (cell_and_fraction(x), cell_and_fraction(y));
        let cell = self.cells[row as usize % SIDE * SIDE + column as usize % SIDE].map(f32::from);
        let between = |a: f32, b: f32, t: f32| a + (b - a) * (t * t * (3.0 - 2.0 * t));
        between(between(cell[0], cell[1], across), between(cell[2], cell[3], across), down) / 128.0
    }
}
