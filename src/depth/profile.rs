//! The heights at which a sprite is drawn: a piecewise linear function of the place in its camera.

use super::lattice::Vec2;

pub const MOST_KNOTS: usize = 6;

/// Heights that vary along one direction of a camera's view, straight between evenly spaced knots.
#[derive(Clone, Copy)]
pub struct Profile {
    /// Takes a place to a knot's number.
    origin: Vec2,
    per_cell: Vec2,
    knots: [f32; MOST_KNOTS],
    count: usize,
    /// How far from where those heights put it the picture shows it.
    pub nudge: Vec2,
}

/// How far from its profile a blob is drawn.
#[derive(Clone, Copy, Default)]
pub struct Correction {
    pub rise: f32,
    pub nudge: Vec2,
    /// How far above it other cameras see the blob, if they do.
    pub measured: Option<f32>,
}

impl Profile {
    /// From one height at a place to another at a second, and level beyond both.
    pub fn between((origin, first): (Vec2, f32), (end, last): (Vec2, f32)) -> Self {
        let mut knots = [last; MOST_KNOTS];
        knots[0] = first;
        Self::through(origin, end - origin, knots, 2)
    }

    /// The first `count` of some heights, from one at `origin` on, each a `step` from the last.
    pub fn through(origin: Vec2, step: Vec2, knots: [f32; MOST_KNOTS], count: usize) -> Self {
        let per_cell = step / step.norm_squared().max(1.0);
        Self { origin, per_cell, knots, count, nudge: Vec2::zeros() }
    }

    pub fn raised(&self, by: f32) -> Self {
        Self { knots: self.knots.map(|height| height + by), ..*self }
    }

    pub fn corrected(&self, Correction { rise, nudge, .. }: Correction) -> Self {
        Self { nudge, ..self.raised(rise) }
    }

    pub fn at(&self, place: Vec2) -> f32 {
        let knot = (place - self.origin).dot(&self.per_cell).clamp(0.0, (self.count - 1) as f32);
        let (before, after) =
            (self.knots[knot as usize], self.knots[(knot as usize + 1).min(self.count - 1)]);
        before + (after - before) * knot.fract()
    }
}
