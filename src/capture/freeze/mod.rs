//! Finds a camera that sends one picture again and again, and withdraws that picture.

mod detector;
mod sample;

pub use detector::{FreezeDetector, Overlap};
pub use sample::GRID;
