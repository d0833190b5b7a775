//! Measures a lens from pictures of a chessboard.

mod board;
mod calibration;
mod calibrator;
mod coverage;
mod cv;
mod gather;
#[cfg(test)]
mod model_tests;
mod observations;
mod refine;
mod selection;
mod solve;
mod storage;

pub use calibration::{Calibration, DroppedView, LensModel};
pub use calibrator::Calibrator;
pub(crate) use gather::{Gathering, gather};
