//! Tells, from one picture alone, where there is something to match.
//!
//! Noise fades as a picture is shrunk and texture does not, so no noise level need be known.

use super::patch::{RIMMED, SIDE, Template};
use crate::{
    geometry::Point,
    register::pixels::{Frame, Level},
};

/// Fainter gradients than this, in grey levels a pixel, come from rounding and compression.
const LEAST_CONTRAST: f64 = 0.15;
/// Noise keeps about 0.4 of its contrast from one level to the next.
const LEAST_KEPT: f64 = 0.75;
/// No noise has this much contrast after a halving.
const SURE_CONTRAST: f64 = 2.0;

/// The spots of a grid over a frame that have texture.
#[derive(Clone, Debug, Default)]
pub struct Texture {
    spots: Vec<Point>,
}

impl Texture {
    pub fn of(frame: &Frame) -> Self {
        let (fine, coarse) = (frame.level(frame.coarse() - 1), frame.level(frame.coarse()));
        let spot = |origin: [usize; 2]| {
            let centre_px = fine.raw_from_level(origin.map(|start| (start + RIMMED / 2) as f64));
            let here = contrast(fine, centre_px)?;
            let finer = contrast(frame.level(frame.coarse().saturating_sub(2)), centre_px)?;
            let outlasts = if frame.coarse() > 1 {
                here > LEAST_KEPT * finer
            } else {
                contrast(coarse, centre_px)? > LEAST_KEPT * here
            };
            (here > SURE_CONTRAST || (here > LEAST_CONTRAST && outlasts)).then_some(centre_px)
        };
        let along = |axis: usize| (0..fine.image.size[axis].saturating_sub(RIMMED)).step_by(SIDE);
        let origins = along(1).flat_map(|top| along(0).map(move |left| [left, top]));
        Self { spots: origins.filter_map(spot).collect() }
    }

    /// The raw pixels of the spots that have texture.
    pub fn spots(&self) -> &[Point] {
        &self.spots
    }
}

/// Of the patch around a raw pixel, or the nearest that fits in the level.
fn contrast(level: &Level, centre_px: Point) -> Option<f64> {
    let centre = level.level_from_raw(centre_px);
    let start = |axis: usize| {
        let last = level.image.size[axis].checked_sub(RIMMED)?;
        Some(((centre[axis] - (RIMMED / 2) as f64).max(0.0) as usize).min(last))
    };
    Some(Template::cut(&level.image, [start(0)?, start(1)?])?.contrast)
}
