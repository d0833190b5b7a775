//! Matroska files of JPEG frames, as recordings hold them. FFmpeg reads them.

mod ebml;
mod writer;

pub use ebml::MUXING_APP_NAME;
pub use writer::MjpegWriter;
