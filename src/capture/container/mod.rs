//! JPEG frames in video files.
//!
//! OpenCV 4.6 gives a file's undecoded frames without their times, so the three common containers
//! are read here. They also tell what OpenCV gets wrong or keeps quiet of for other codecs: which
//! way is up, whether the file is whole, and the times of the last frames.

mod avi;
mod ebml;
mod input;
mod matroska;
mod quicktime;
#[cfg(test)]
mod tests;
mod track;
mod writer;

use std::{io, ops::Range};

use input::Input;
pub(super) use track::VideoTrack;
pub use writer::MjpegWriter;

use crate::picture::Orientation;

/// What a container says of its video, whatever the codec.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Facts {
    /// The usual time between frames.
    pub interval_s: Option<f64>,
    pub orientation: Orientation,
    /// Whether the file is shorter than it says, or was never finished.
    pub cut_short: bool,
    /// Whether the track is shown otherwise than whole and from its start.
    pub is_edited: bool,
    /// Whether lapstitch wrote it.
    pub ours: bool,
}

/// A frame's time, and its place in the file.
struct Packet {
    time_s: f64,
    bytes: Range<u64>,
}

trait Demuxer: Send {
    fn next_packet(&mut self, input: &mut Input) -> io::Result<Option<Packet>>;
}
