//! Video files and streams, through FFmpeg's libraries.

mod decode;
mod demux;
mod encode;
mod ffi;
mod pixels;
mod reader;
#[cfg(test)]
mod tests;

pub use demux::{Flaw, OpenFailure};
pub use encode::{VideoCodec, VideoWriter};
pub use reader::{Content, VideoOptions, VideoReader};
