//! Timestamped frames from any source, their pairing in time, and recordings.

mod picture;

pub use picture::{Chroma, Picture, PixelPlane};
