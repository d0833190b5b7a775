//! JPEG files and Motion JPEG streams.

mod decode;
#[cfg(target_arch = "x86_64")]
mod fast;
mod libjpeg;
mod markers;
mod splitter;

pub use decode::decode;
pub use libjpeg::encode;
pub use markers::{orientation, stated_size};
pub use splitter::{Piece, Splitter};
