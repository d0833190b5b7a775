//! Collects views of a board.

use super::{
    Calibration, DroppedView, LensModel, board::Board, cv, observations::Observations, solve,
};
use crate::{Result, picture::Picture};

/// Collects views of a chessboard, and fits a lens to them.
#[derive(Clone, Debug)]
pub struct Calibrator {
    board: Board,
    pub(super) views: Observations,
    pub(super) dropped: Vec<DroppedView>,
}

impl Calibrator {
    /// For a board with so many inner corners across and down, where four squares meet.
    pub fn new(corners: [u32; 2], square_mm: f64) -> Result<Self> {
        let board = Board::new(corners, square_mm)?;
        Ok(Self { board, views: Observations::default(), dropped: Vec::new() })
    }

    /// Looks for the board in a picture, and says whether that gave a new view of it.
    pub fn add(&mut self, name: &str, picture: &Picture) -> Result<bool> {
        let refusal = self.offer(name, picture)?;
        self.dropped.extend(refusal.map(|reason| DroppedView::new(name, reason)));
        Ok(refusal.is_none())
    }

    /// Fits the lens, leaving out views that disagree with the rest.
    pub fn solve(&self, model: LensModel) -> Result<Calibration> {
        solve::solve(&self.board, &self.views, self.dropped.clone(), model)
    }

    /// Keeps the picture's view, or says why not.
    pub(super) fn offer(&mut self, name: &str, picture: &Picture) -> Result<Option<&'static str>> {
        let Some(corners_px) = cv::find_corners(picture, &self.board)? else {
            return Ok(Some("the whole board was not found"));
        };
        Ok(self.views.offer(name, picture.size(), corners_px))
    }
}
