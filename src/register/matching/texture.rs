//! The structure tensor's least eigenvalue (Shi and Tomasi, 1994) on two scales: tells, from one
//! picture alone, where there is something to match.
//!
//! Noise fades as a picture is shrunk and texture does not, so no noise level need be known.

use super::{
    lucas_kanade::Template,
    samples::{RIMMED, SIDE},
};
use crate::{
    geometry::Point,
    register::{
        prepare::{Level, Pyramid},
        thresholds::prepare::{BOLD_CONTRAST, MIN_CONTRAST, MIN_KEPT, SURE_CONTRAST},
    },
};

/// The spots of a grid over a frame that have texture.
#[derive(Clone, Debug, Default)]
pub struct Texture {
    spots: Vec<Point>,
    bold: Vec<Point>,
}

impl Texture {
    pub fn of(frame: &Pyramid) -> Self {
        let (fine, coarse) = (frame.level(frame.coarse() - 1), frame.level(frame.coarse()));
        let spot = |origin: [usize; 2]| {
            let centre_px = fine.raw_from_level(origin.map(|start| (start + RIMMED / 2) as f64));
            let here = contrast(fine, centre_px)?;
            let finer = contrast(frame.level(frame.coarse().saturating_sub(2)), centre_px)?;
            let outlasts = if frame.coarse() > 1 {
                here > MIN_KEPT * finer
            } else {
                contrast(coarse, centre_px)? > MIN_KEPT * here
            };
            (here > SURE_CONTRAST || (here > MIN_CONTRAST && outlasts)).then_some((centre_px, here))
        };
        let along = |axis: usize| (0..fine.image.size[axis].saturating_sub(RIMMED)).step_by(SIDE);
        let origins = along(1).flat_map(|top| along(0).map(move |left| [left, top]));
        let all: Vec<_> = origins.filter_map(spot).collect();
        let above =
            |least: f64| all.iter().filter(|spot| spot.1 > least).map(|spot| spot.0).collect();
        Self { spots: above(0.0), bold: above(BOLD_CONTRAST) }
    }

    /// The raw pixels of the spots that have texture.
    pub fn spots(&self) -> &[Point] {
        &self.spots
    }

    /// Those of them that are far from faint.
    pub fn bold(&self) -> &[Point] {
        &self.bold
    }
}

/// Of the patch around a raw pixel, or the nearest that fits in the level.
fn contrast(level: &Level, centre_px: Point) -> Option<f64> {
    Some(Template::around(level, centre_px)?.0.contrast)
}
