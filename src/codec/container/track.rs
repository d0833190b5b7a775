//! The video in an AVI, Matroska or QuickTime file: its frames if they are JPEGs, else their times.

use std::{collections::VecDeque, io};

use super::{
    avi,
    demuxer::{Demuxer, Facts, Packet},
    input::{Input, Storage, malformed},
    matroska, quicktime,
};
use crate::{codec::jpeg, limits::MAX_STREAM_PART_BYTES};

/// Frames whose times are read ahead, to check the stated rate and to put them in order.
const FRAMES_SURVEYED: usize = 61;
/// Frames searched for a JPEG, since the first may be damaged.
const FRAMES_SNIFFED: usize = 3;

/// A file's first video track.
pub struct VideoTrack {
    /// Whether `read` gives the video as a player would show it.
    pub is_mjpeg: bool,
    input: Input,
    demuxer: Box<dyn Demuxer>,
    surveyed: VecDeque<io::Result<Packet>>,
}

impl VideoTrack {
    /// What can be learned of any video, and its track if it is in a file that we know.
    pub fn open(storage: Box<dyn Storage>) -> (Facts, Option<Self>) {
        let mut facts = Facts::default();
        let file = Self::survey(storage, &mut facts).ok();
        (facts, file)
    }

    fn survey(storage: Box<dyn Storage>, facts: &mut Facts) -> io::Result<Self> {
        let mut input = Input::new(storage)?;
        let start: [u8; 12] = input.array(0)?;
        let demuxer: Box<dyn Demuxer> = match start {
            [0x1A, 0x45, 0xDF, 0xA3, ..] => Box::new(matroska::open(&mut input, facts)?),
            _ if start.starts_with(b"RIFF") && start.ends_with(b"AVI ") => {
                Box::new(avi::open(&mut input, facts)?)
            }
            _ if matches!(&start[4..8], b"ftyp" | b"moov" | b"mdat" | b"wide" | b"free") => {
                Box::new(quicktime::open(&mut input, facts)?)
            }
            _ => return Err(malformed("an unknown container")),
        };
        let mut track = Self { is_mjpeg: false, input, demuxer, surveyed: VecDeque::new() };
        track.read_ahead();
        let Self { is_mjpeg, input, surveyed, .. } = &mut track;
        let mut bytes = Vec::new();
        *is_mjpeg = !facts.is_edited
            && surveyed.iter().flatten().take(FRAMES_SNIFFED).any(|packet| {
                input.read(packet.bytes.clone(), MAX_STREAM_PART_BYTES, &mut bytes).is_ok()
                    && jpeg::stated_size(&bytes).is_some()
            });

        let mut times_s: Vec<f64> = surveyed.iter().flatten().map(|packet| packet.time_s).collect();
        times_s.sort_by(f64::total_cmp);
        facts.interval_s = true_interval_s(facts.interval_s, &times_s);
        Ok(track)
    }

    fn read_ahead(&mut self) {
        while self.surveyed.len() < FRAMES_SURVEYED && !matches!(self.surveyed.back(), Some(Err(_)))
        {
            let Some(packet) = self.demuxer.next_packet(&mut self.input).transpose() else { break };
            self.surveyed.push_back(packet);
        }
    }

    /// Passes the next frame to be shown, which other codecs store out of order, and gives its time.
    pub fn skip(&mut self) -> Option<f64> {
        self.read_ahead();
        let times_s = self.surveyed.iter().flatten().map(|packet| packet.time_s);
        let (place, time_s) = times_s.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
        self.surveyed.remove(place);
        Some(time_s)
    }

    /// Reads the next frame into `jpeg` and gives its time in seconds.
    pub fn read(&mut self, jpeg: &mut Vec<u8>) -> io::Result<Option<f64>> {
        let packet = match self.surveyed.pop_front() {
            Some(packet) => Some(packet?),
            None => self.demuxer.next_packet(&mut self.input)?,
        };
        let Some(Packet { time_s, bytes }) = packet else { return Ok(None) };
        self.input.read(bytes, MAX_STREAM_PART_BYTES, jpeg).map(|()| Some(time_s))
    }
}

/// The stated interval, which is the more exact, unless the frames' times disagree with it.
fn true_interval_s(stated_s: Option<f64>, times_s: &[f64]) -> Option<f64> {
    let mut steps: Vec<f64> = times_s.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_by(f64::total_cmp);
    let Some(&median) = steps.get(steps.len() / 2).filter(|&&step| step > 0.0) else {
        return stated_s;
    };
    // A pause says nothing of the rate.
    steps.retain(|&step| step < 3.0 * median);
    let count = steps.len() as f64;
    let mean = steps.iter().sum::<f64>() / count;
    let rounding_s = 1e-3 / count;
    stated_s.filter(|stated| (stated - mean).abs() < 0.01 * mean + rounding_s).or(Some(mean))
}
