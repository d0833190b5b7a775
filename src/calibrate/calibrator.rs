//! Collects views of a board.

use super::{
    Calibration, DroppedView, LensModel, board::Board, cv, observations::Observations, solve,
};
use crate::{Error, Result, picture::Picture};

/// Until the board is found, the corners are counted in so many pictures; so many must agree.
const COUNTED: usize = 6;
const AGREEING: usize = 3;

/// Collects views of a chessboard, and fits a lens to them.
#[derive(Clone, Debug)]
pub struct Calibrator {
    board: Board,
    pub(super) views: Observations,
    pub(super) dropped: Vec<DroppedView>,
    /// The corners of whatever board the first pictures show.
    counts: Vec<[usize; 2]>,
}

impl Calibrator {
    /// For a board with so many inner corners across and down, where four squares meet.
    pub fn new(corners: [u32; 2], square_mm: f64) -> Result<Self> {
        let board = Board::new(corners, square_mm)?;
        Ok(Self { board, views: Observations::default(), dropped: Vec::new(), counts: Vec::new() })
    }

    /// Looks for the board in a picture, and says whether that gave a new view of it.
    pub fn add(&mut self, name: &str, picture: &Picture) -> Result<bool> {
        let refusal = self.offer(name, picture)?;
        self.dropped.extend(refusal.map(|reason| DroppedView::new(name, reason)));
        Ok(refusal.is_none())
    }

    /// Fits the lens, leaving out views that disagree with the rest.
    pub fn solve(&self, model: LensModel) -> Result<Calibration> {
        self.check_count()?;
        solve::solve(&self.board, &self.views, self.dropped.clone(), model)
    }

    /// Refuses the board if no picture has shown it and several have shown the same other one.
    pub(super) fn check_count(&self) -> Result<()> {
        let Board { columns, rows, .. } = self.board;
        let is_agreed = |count: &&[usize; 2]| {
            **count != [columns.max(rows), columns.min(rows)]
                && self.counts.iter().filter(|other| other == count).count() >= AGREEING
        };
        match self.counts.iter().find(is_agreed).filter(|_| self.views.count() == 0) {
            None => Ok(()),
            Some([long, short]) => Err(Error::input(
                format!(
                    "no picture shows a whole board of {} inner corners, and several show one of {long}x{short}",
                    self.board
                ),
                format!(
                    "count the corners where four squares meet, and give --board {long}x{short} if all of it is in view"
                ),
            )),
        }
    }

    /// Keeps the picture's view, or says why not.
    pub(super) fn offer(&mut self, name: &str, picture: &Picture) -> Result<Option<&'static str>> {
        let Some(corners_px) = cv::find_corners(picture, &self.board)? else {
            if self.views.count() == 0 && self.counts.len() < COUNTED {
                self.counts.extend(cv::count_corners(picture));
            }
            return Ok(Some("the whole board was not found"));
        };
        Ok(self.views.offer(name, picture.size(), corners_px))
    }
}
