//! JPEG frames in video files.
//!
//! OpenCV 4.6 gives a file's undecoded frames without their times, so the three common containers
//! are read here. They also tell what OpenCV gets wrong or keeps quiet of for other codecs: which
//! way is up, whether the file is whole, and the times of the last frames.

mod avi;
mod demuxer;
mod ebml;
mod input;
mod matroska;
mod quicktime;
#[cfg(test)]
mod tests;
mod track;
mod writer;

pub use demuxer::Facts;
pub use track::VideoTrack;
pub use writer::MjpegWriter;
