//! What the readers of all containers give.

use std::{io, ops::Range};

use super::input::Input;
use crate::picture::Orientation;

/// What a container says of its video, whatever the codec.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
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
pub struct Packet {
    pub time_s: f64,
    pub bytes: Range<u64>,
}

pub trait Demuxer: Send {
    fn next_packet(&mut self, input: &mut Input) -> io::Result<Option<Packet>>;
}
