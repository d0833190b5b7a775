//! JPEG files and Motion JPEG streams.

mod bits;
mod decode;
mod fast;
mod huffman;
mod libjpeg;
mod markers;
mod repair;
mod splitter;
mod standard;
#[cfg(test)]
mod tests;

pub use decode::{decode, decode_halved};
pub use libjpeg::encode;
pub use markers::{orientation, stated_size};
pub use splitter::{Piece, Splitter};
