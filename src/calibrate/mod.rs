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
mod calibration;
mod calibrator;
mod coverage;
mod cv;
mod gather;
#[cfg(test)]
mod model_tests;
mod observations;
mod solve;
mod storage;

pub use calibration::{Calibration, DroppedView, LensModel};
pub use calibrator::Calibrator;
pub(crate) use gather::{Gathering, gather};
