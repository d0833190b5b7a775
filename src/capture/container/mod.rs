//! JPEG frames in video files.

mod ebml;
mod writer;

pub use writer::MjpegWriter;
