//! A sheet to print and lay on a blank floor: it gives the cameras something to match, and its
//! known size gives the scale.
//!
//! Points on it are in cm from the sheet's centre, x to the right and y down, the long side
//! across. There is one pattern, which each paper crops.

mod layout;
mod pattern;
mod print;
pub(crate) mod scramble;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use self::print::save;
use crate::{
    geometry::Point,
    picture::{Chroma, Picture},
};

/// A paper size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Paper {
    /// 297 × 210 mm
    #[default]
    A4,
    /// 11 × 8.5 in
    Letter,
    /// 420 × 297 mm
    A3,
}

impl Paper {
    /// Width and height, the long side first.
    pub fn size_cm(self) -> [f64; 2] {
        match self {
            Self::A4 => [29.7, 21.0],
            Self::Letter => [27.94, 21.59],
            Self::A3 => [42.0, 29.7],
        }
    }
}

/// 1 on bare paper, 0 on ink, and `None` off the sheet. Lettering is left out.
pub fn reflectance(paper: Paper, point_cm: Point) -> Option<f32> {
    let (sheet, reflectance) = blurred(paper, point_cm, 1e-9);
    (sheet >= 0.5).then_some(reflectance)
}

/// How much of a square `side_cm` wide lies on the sheet, and the mean reflectance there.
pub(crate) fn blurred(paper: Paper, point_cm: Point, side_cm: f64) -> (f32, f32) {
    let sheet = layout::sheet(paper).share(point_cm, side_cm);
    if sheet == 0.0 {
        return (0.0, 1.0);
    }
    let patterned = layout::patterned(paper).share(point_cm, side_cm);
    let mut ink = if patterned > 0.0 { patterned * pattern::ink(point_cm, side_cm) } else { 0.0 };
    if patterned < 1.0 {
        ink += layout::ticks(paper).map(|tick| tick.share(point_cm, side_cm)).sum::<f64>();
    }
    (sheet as f32, (1.0 - ink).max(0.0) as f32)
}

/// The sheet in grey, without its lettering. The picture's middle is the sheet's, so pixel `i` of
/// `n` is at `(i - (n - 1) / 2) / px_per_cm`.
pub(crate) fn render(paper: Paper, px_per_cm: f64) -> Picture {
    let size = paper.size_cm().map(|side| ((side * px_per_cm).round() as usize).max(1));
    let at_cm =
        |pixel: usize, axis: usize| (pixel as f64 - (size[axis] - 1) as f64 / 2.0) / px_per_cm;
    let mut picture = Picture::new(size, Chroma::Grey);
    let [luma, ..] = picture.planes_mut();
    luma.par_chunks_mut(size[0]).enumerate().for_each(|(y, row)| {
        for (x, sample) in row.iter_mut().enumerate() {
            let (_, reflectance) = blurred(paper, [at_cm(x, 0), at_cm(y, 1)], 1.0 / px_per_cm);
            *sample = (255.0 * reflectance + 0.5) as u8;
        }
    });
    picture
}
