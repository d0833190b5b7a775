//! What a calibration gives.

use std::path::Path;

use super::storage;
use crate::{Result, files, rig::Lens};

/// Which distortion to fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum LensModel {
    /// Three radial and two tangential terms, for lenses up to about 100°
    #[default]
    Plain,
    /// Six radial and two tangential terms, for wide lenses
    Rational,
    /// The equidistant model
    Fisheye,
}

/// A lens, and how far to trust it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The lens.
    pub lens: Lens,
    /// The model that was fitted.
    pub model: LensModel,
    /// How many views it rests on.
    pub views: usize,
    /// The root mean square distance from the corners found to where the lens puts them.
    pub rms_px: f64,
    /// The focal length's standard error.
    pub focal_error_px: f64,
    /// The standard error at the worst of the frame's corners.
    pub corner_error_px: f64,
    /// How far from flat the board was found to be.
    pub board_bow_mm: f64,
    /// The width of its squares over their height.
    pub board_stretch: f64,
    /// The views left out.
    pub dropped: Vec<DroppedView>,
    /// The share of the frame that the board has been in.
    pub seen_share: f64,
    /// The ninths of the frame, such as "top left", that the board has mostly not been in.
    pub unseen: Vec<String>,
}

/// A picture that was left out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DroppedView {
    /// The name it was added under.
    pub name: String,
    /// Why, in words.
    pub reason: String,
}

impl DroppedView {
    pub(super) fn new(name: &str, reason: impl Into<String>) -> Self {
        Self { name: name.into(), reason: reason.into() }
    }
}

impl Calibration {
    /// Writes a file that OpenCV and rigs read: XML or JSON if the name ends so, or else YAML.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let ends_in =
            |format: &&str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(format));
        let format = ["xml", "json"].into_iter().find(ends_in).unwrap_or("yaml");
        let text = storage::text(&self.lens, self.views, self.rms_px, format)?;
        files::write_atomically(path, files::Kind::Calibration, text.as_bytes())
    }
}
