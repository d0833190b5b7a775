//! Timestamped frames from any source, their pairing in time, and recordings.

mod container;
mod picture;

pub use container::MjpegWriter;
pub use picture::{Chroma, Picture, PixelPlane};
