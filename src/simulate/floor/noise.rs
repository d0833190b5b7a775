//! Smooth seeded noise, for grain and mottling.

use rand::Rng;

use super::{cell_and_place, resolved};
use crate::geometry::Point;

/// Lattice points to a side. An octave repeats after this many cells, but no two repeat together.
const SIDE: usize = 256;
/// The sine and cosine of each octave's angle, which keep their lattices from lining up.
const TURNS: [(f64, f64); 4] =
    [(0.28, 0.96), (0.8, 0.6), (5.0 / 13.0, -12.0 / 13.0), (-20.0 / 29.0, 21.0 / 29.0)];

pub(super) struct Noise {
    lattice: Box<[i8; SIDE * SIDE]>,
}

impl Noise {
    pub fn new(random: &mut impl Rng) -> Self {
        let mut lattice = Box::new([0; SIDE * SIDE]);
        random.fill(&mut lattice[..]);
        Self { lattice }
    }

    /// The sum of up to four octaves, each a cell size in cm and an amplitude.
    #[inline]
    pub fn mottling(&self, [x, y]: Point, pixel_cm: f32, octaves: &[(f64, f32)]) -> f32 {
        let octave = |(&(cell_cm, amplitude), (sin, cos)): (&(f64, f32), (f64, f64))| {
            // Each size starts from its own part of the lattice.
            let at = [cos * x + sin * y, cos * y - sin * x]
                .map(|cm| cm * cell_cm.recip() + 1013.7 * cell_cm);
            amplitude * resolved(cell_cm as f32, pixel_cm) * self.value(at)
        };
        octaves.iter().zip(TURNS).map(octave).sum()
    }

    /// From -1 to 1.
    #[inline]
    fn value(&self, at: Point) -> f32 {
        let [(column, across), (row, down)] = at.map(cell_and_place);
        let corner = |right: usize, below: usize| {
            let wrapped = |cell: i64, step: usize| (cell as usize).wrapping_add(step) % SIDE;
            f32::from(self.lattice[wrapped(row, below) * SIDE + wrapped(column, right)])
        };
        let between = |a: f32, b: f32, t: f32| a + (b - a) * t * t * (3.0 - 2.0 * t);
        let [upper, lower] =
            [0, 1].map(|below| between(corner(0, below), corner(1, below), across));
        between(upper, lower, down) / 128.0
    }
}
