//! A Gaussian pyramid of one camera's picture, with masks.

use super::{Image, masks};
use crate::{
    geometry::Point,
    register::thresholds::prepare::{COARSE_DIAGONAL_PX, MASKED_SHARE},
};

/// A picture at ever coarser scales, each lightly blurred so that it interpolates well.
#[derive(Debug)]
pub struct Pyramid {
    /// From the finest to one past the coarse level, for views that a warp shrinks.
    levels: Vec<Level>,
}

/// A picture at one scale.
#[derive(Debug)]
pub struct Level {
    pub image: Image,
    /// Raw pixels to one of this level's.
    pub step_px: f64,
}

impl Level {
    pub fn raw_from_level(&self, point: Point) -> Point {
        point.map(|along| (along + 0.5) * self.step_px - 0.5)
    }

    pub fn level_from_raw(&self, raw_px: Point) -> Point {
        raw_px.map(|along| (along + 0.5) / self.step_px - 0.5)
    }
}

impl Pyramid {
    /// Masks glare, black borders and `hidden` (1 where masked), then builds the levels.
    pub fn masked(image: &Image, step_px: f64, hidden: Option<Image>) -> Self {
        let masks = [hidden, masks::glare(image), masks::black_border(image)];
        let mask = masks.into_iter().flatten().reduce(|a, b| a.zip(&b, f32::max));
        let Some(mask) = mask else { return Self::new(image, step_px) };
        // Normalised convolution, so that no black or glare bleeds into the pixels beside it.
        let mut frame =
            Self::new(&image.zip(&mask, |value, hidden| value * (1.0 - hidden)), step_px);
        for (level, mask) in frame.levels.iter_mut().zip(Self::new(&mask, step_px).levels) {
            let hide =
                |sum, share| if share > MASKED_SHARE { f32::NAN } else { sum / (1.0 - share) };
            level.image = level.image.zip(&mask.image, hide);
        }
        frame
    }

    /// Builds the levels of an image whose pixels are `step_px` raw pixels wide.
    pub fn new(image: &Image, step_px: f64) -> Self {
        let diagonal = (image.size[0] as f64).hypot(image.size[1] as f64);
        let coarse = (diagonal / COARSE_DIAGONAL_PX).log2().ceil().max(1.0) as usize;
        let finest = Level { image: image.smoothed(), step_px };
        let halve = |level: &Level| {
            Some(Level { image: level.image.halved().smoothed(), step_px: 2.0 * level.step_px })
        };
        Self { levels: std::iter::successors(Some(finest), halve).take(coarse + 2).collect() }
    }

    pub fn level(&self, index: usize) -> &Level {
        &self.levels[index.min(self.levels.len() - 1)]
    }

    /// The level that the search runs on; at least 1.
    pub fn coarse(&self) -> usize {
        self.levels.len() - 2
    }

    /// The level to sample when samples lie `spacing_px` raw pixels apart.
    pub fn level_for(&self, spacing_px: f64) -> &Level {
        self.level(((spacing_px / self.levels[0].step_px).log2() + 0.4) as usize)
    }
}
