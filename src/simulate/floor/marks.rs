//! Things on the floor that have edges: holes, blots and rings. Each gives the share of a pixel
//! that it covers.

use std::f32::consts::PI;

use super::lattice::{band_limit, cell_and_fraction};
use crate::{geometry::Point, mat::splitmix::CellRng, simulate::colour::smoothstep};

const HOLE_PITCH_CM: f64 = 1.5;
const HOLE_RADIUS_CM: f32 = 0.16;
/// No real edge is perfectly sharp.
const EDGE_CM: f32 = 0.025;
/// The share of a jittered grid's cells that hold a mark; the gaps hide its grid.
const FILLED: f64 = 0.7;

/// Half the width of an edge as pixels `pixel_cm` apart see it.
fn edge_cm(pixel_cm: f32) -> f32 {
    (EDGE_CM * EDGE_CM + pixel_cm * pixel_cm).sqrt()
}

fn length([x, y]: [f32; 2]) -> f32 {
    (x * x + y * y).sqrt()
}

/// A square grid of holes, one of them at the origin.
pub(super) fn holes(at_cm: Point, pixel_cm: f32) -> f32 {
    let pitch_cm = HOLE_PITCH_CM as f32;
    let from_hole_cm =
        at_cm.map(|cm| (cell_and_fraction(cm * HOLE_PITCH_CM.recip() + 0.5).1 - 0.5) * pitch_cm);
    let sharp = smoothstep(HOLE_RADIUS_CM - length(from_hole_cm), edge_cm(pixel_cm));
    let mean = PI * (HOLE_RADIUS_CM / pitch_cm).powi(2);
    mean + (sharp - mean) * band_limit(pitch_cm / 2.0, pixel_cm)
}

/// Marks at random places, each within its own cell of a grid.
pub(super) struct JitteredGrid {
    key: u64,
    cells_per_cm: f64,
    cell_cm: f32,
    /// No mark reaches further from its centre.
    radius_cm: f32,
}

impl JitteredGrid {
    pub fn new(key: u64, per_cm2: f64, radius_cm: f32) -> Self {
        let cells_per_cm = (per_cm2 / FILLED).sqrt();
        let cell_cm = cells_per_cm.recip() as f32;
        Self { key, cells_per_cm, cell_cm, radius_cm: radius_cm.min(0.3 * cell_cm) }
    }

    /// Three discs run together, so that no two blots are alike. Also a shade from 0 to 1.
    pub fn blot(&self, at_cm: Point, pixel_cm: f32) -> Option<(f32, f32)> {
        let ([x, y], mut rng) = self.near(at_cm, pixel_cm)?;
        let mut draw = |low, high| rng.uniform(low, high) as f32 * self.radius_cm;
        let discs =
            [(); 3].map(|()| draw(0.15, 0.43) - length([x - draw(-0.4, 0.4), y - draw(-0.4, 0.4)]));
        Some(self.covering(discs[0].max(discs[1]).max(discs[2]), pixel_cm, rng))
    }

    /// A flat ring. Also a number from 0 to 1 to pick its colour by.
    pub fn ring(&self, at_cm: Point, pixel_cm: f32) -> Option<(f32, f32)> {
        let (from_centre_cm, rng) = self.near(at_cm, pixel_cm)?;
        let off_middle_cm = (length(from_centre_cm) - 0.75 * self.radius_cm).abs();
        Some(self.covering(0.25 * self.radius_cm - off_middle_cm, pixel_cm, rng))
    }

    fn covering(&self, inside_cm: f32, pixel_cm: f32, mut rng: CellRng) -> (f32, f32) {
        let share =
            smoothstep(inside_cm, edge_cm(pixel_cm)) * band_limit(1.5 * self.radius_cm, pixel_cm);
        (share, rng.uniform(0.0, 1.0) as f32)
    }

    /// If a mark may touch this pixel: the way from its centre, and its random numbers.
    fn near(&self, at_cm: Point, pixel_cm: f32) -> Option<([f32; 2], CellRng)> {
        let [(column, across), (row, down)] =
            at_cm.map(|cm| cell_and_fraction(cm * self.cells_per_cm));
        let mut rng = CellRng::of_cell(self.key, [column, row]);
        if rng.uniform(0.0, 1.0) > FILLED {
            return None;
        }
        let clear = f64::from(self.radius_cm + EDGE_CM) * self.cells_per_cm;
        let from_centre_cm = [across, down]
            .map(|place| (place - rng.uniform(clear, 1.0 - clear) as f32) * self.cell_cm);
        (length(from_centre_cm) < self.radius_cm + EDGE_CM + pixel_cm)
            .then_some((from_centre_cm, rng))
    }
}
