//! Finds the video frames in a Matroska file, finished or not.

use std::{io, ops::Range};

use super::{
    demuxer::{Demuxer, Facts, Packet},
    ebml::*,
    input::{Input, malformed},
};

#[derive(Clone, Copy, Default)]
struct Track {
    number: u64,
    kind: u64,
    interval_ns: Option<u64>,
}

pub struct Matroska {
    at: u64,
    track: u64,
    tick_s: f64,
    cluster_ticks: u64,
}

/// Reads as far as the first cluster.
pub fn open(input: &mut Input, facts: &mut Facts) -> io::Result<Matroska> {
    let mut file = Matroska { at: 0, track: 0, tick_s: 1e-3, cluster_ticks: 0 };
    let (mut track, mut video, mut unsized_segment) = (Track::default(), None, false);
    loop {
        let (id, content) = file.next_element(input)?;
        match id {
            SEGMENT => {
                unsized_segment = content.end == u64::MAX;
                facts.cut_short = !unsized_segment && content.end > input.length();
            }
            TIMESTAMP_SCALE => file.tick_s = number(input, content)? as f64 * 1e-9,
            MUXING_APP => {
                facts.ours = content.end - content.start == OUR_NAME.len() as u64
                    && input.array::<{ OUR_NAME.len() }>(content.start)? == OUR_NAME;
            }
            TRACK_NUMBER => track.number = number(input, content)?,
            TRACK_TYPE => track.kind = number(input, content)?,
            DEFAULT_DURATION => track.interval_ns = Some(number(input, content)?),
            TRACK_ENTRY | CLUSTER => {
                video =
                    video.or(Some(std::mem::take(&mut track)).filter(|t| t.kind == VIDEO_TRACK));
            }
            _ => {}
        }
        if id == CLUSTER {
            break;
        }
    }
    let video = video.ok_or_else(|| malformed("it has no video track"))?;
    file.track = video.number;
    facts.interval_s = video.interval_ns.map(|ns| ns as f64 * 1e-9);
    facts.cut_short |= facts.ours && unsized_segment;
    Ok(file)
}

impl Matroska {
    /// Steps into the elements that hold what we want, and over all others.
    fn next_element(&mut self, input: &mut Input) -> io::Result<(u32, Range<u64>)> {
        let (id, id_bytes) = variable_integer(input, self.at)?;
        let (length, length_bytes) = variable_integer(input, self.at + id_bytes)?;
        let id = u32::try_from(id | 1 << (7 * id_bytes)).map_err(|_| malformed("a bad element"))?;
        let start = self.at + id_bytes + length_bytes;
        let unknown = length == (1 << (7 * length_bytes)) - 1;
        let end = if unknown { u64::MAX } else { start + length };
        let enter = matches!(id, SEGMENT | INFO | TRACKS | TRACK_ENTRY | CLUSTER | BLOCK_GROUP);
        self.at = if enter { start } else { end };
        Ok((id, start..end))
    }
}

impl Demuxer for Matroska {
    fn next_packet(&mut self, input: &mut Input) -> io::Result<Option<Packet>> {
        while self.at != input.length() {
            match self.next_element(input)? {
                (TIMESTAMP, content) => self.cluster_ticks = number(input, content)?,
                (SIMPLE_BLOCK | BLOCK, content) => {
                    let (track, track_bytes) = variable_integer(input, content.start)?;
                    if track != self.track {
                        continue;
                    }
                    let [high, low, flags] = input.array(content.start + track_bytes)?;
                    let bytes = content.start + track_bytes + 3..content.end;
                    let laced = flags & 0b110 != 0;
                    if laced || bytes.start > bytes.end {
                        return Err(malformed("a block does not hold one frame"));
                    }
                    let ticks =
                        self.cluster_ticks as f64 + f64::from(i16::from_be_bytes([high, low]));
                    return Ok(Some(Packet { time_s: ticks * self.tick_s, bytes }));
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

/// The value, without its length mark, and the bytes it takes.
fn variable_integer(input: &mut Input, at: u64) -> io::Result<(u64, u64)> {
    let [first] = input.array(at)?;
    if first == 0 {
        return Err(malformed("zeros stand where a frame should"));
    }
    let bytes = u64::from(first.leading_zeros()) + 1;
    Ok((number(input, at..at + bytes)? & ((1 << (7 * bytes)) - 1), bytes))
}

fn number(input: &mut Input, mut content: Range<u64>) -> io::Result<u64> {
    if content.end - content.start > 8 {
        return Err(malformed("a number is too long"));
    }
    content.try_fold(0, |value, at| input.array(at).map(|[byte]| value << 8 | u64::from(byte)))
}
