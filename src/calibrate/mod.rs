//! Measures a lens from pictures of a chessboard.
//!
//! ```no_run
//! use lapstitch::{calibrate::{Calibrator, LensModel}, capture::Picture};
//!
//! let mut calibrator = Calibrator::new([9, 6], 25.0)?;
//! for name in ["1.jpg", "2.jpg", "3.jpg", "4.jpg", "5.jpg"] {
//!     calibrator.add(name, &Picture::load(name)?)?;
//! }
//! calibrator.solve(LensModel::Plain)?.save("lens.yaml")?;
//! # Ok::<(), lapstitch::Error>(())
//! ```

mod board;
mod cv;
mod gather;
#[cfg(test)]
mod model_tests;
mod solve;
mod unseen;
mod views;

use std::path::Path;

pub(crate) use self::gather::{Gathering, gather};
use self::{board::Board, views::Views};
use crate::{Result, files, picture::Picture, rig::Lens};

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

/// Collects views of a chessboard, and fits a lens to them.
#[derive(Clone, Debug)]
pub struct Calibrator {
    board: Board,
    views: Views,
    dropped: Vec<DroppedView>,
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
    /// The focal length's standard error, from fits that each leave some views out.
    pub focal_error_px: f64,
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

impl Calibrator {
    /// For a board with so many inner corners across and down, where four squares meet.
    pub fn new(corners: [u32; 2], square_mm: f64) -> Result<Self> {
        let board = Board::new(corners, square_mm)?;
        Ok(Self { board, views: Views::default(), dropped: Vec::new() })
    }

    /// Looks for the board in a picture, and says whether that gave a new view of it.
    pub fn add(&mut self, name: &str, picture: &Picture) -> Result<bool> {
        let refusal = self.offer(name, picture)?;
        self.dropped.extend(refusal.map(|reason| DroppedView::new(name, reason)));
        Ok(refusal.is_none())
    }

    /// Fits the lens, leaving out views that disagree with the rest.
    pub fn solve(&self, model: LensModel) -> Result<Calibration> {
        solve::solve(self, model)
    }

    /// Keeps the picture's view, or says why not.
    fn offer(&mut self, name: &str, picture: &Picture) -> Result<Option<&'static str>> {
        let Some(corners_px) = cv::find_corners(picture, &self.board)? else {
            return Ok(Some("the whole board was not found"));
        };
        Ok(self.views.offer(name, picture.size(), corners_px))
    }
}

impl DroppedView {
    fn new(name: &str, reason: impl Into<String>) -> Self {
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
        files::write_atomically(path, cv::storage_text(self, format)?.as_bytes())
    }
}
