//! Finds the video frames in an AVI file by walking its chunks, so that it needs no index.

use std::{io, ops::Range};

use super::{
    demuxer::{Demuxer, Facts, Packet},
    input::{Input, malformed},
};

pub struct Avi {
    at: u64,
    /// The two digits that open the names of the video stream's chunks.
    stream: [u8; 2],
    interval_s: f64,
    chunks_seen: u64,
}

/// Reads as far as the video stream's header.
pub fn open(input: &mut Input, facts: &mut Facts) -> io::Result<Avi> {
    // A writer that was killed leaves zero, or all ones, for the length.
    let stated = u64::from(u32::from_le_bytes(input.array(4)?));
    facts.cut_short = stated == 0 || stated + 8 > input.length();
    let mut file = Avi { at: 0, stream: [0; 2], interval_s: 0.0, chunks_seen: 0 };
    let mut streams = 0;
    while streams < 100 {
        let (name, content) = file.next_chunk(input)?;
        if &name != b"strh" {
            continue;
        }
        if &input.array(content.start)? == b"vids" {
            let scale = u32::from_le_bytes(input.array(content.start + 20)?);
            let rate = u32::from_le_bytes(input.array(content.start + 24)?);
            if scale == 0 || rate == 0 {
                break;
            }
            file.stream = [b'0' + streams / 10, b'0' + streams % 10];
            file.interval_s = f64::from(scale) / f64::from(rate);
            facts.interval_s = Some(file.interval_s);
            return Ok(file);
        }
        streams += 1;
    }
    Err(malformed("it has no video stream"))
}

impl Avi {
    /// Steps into lists, and over all other chunks.
    fn next_chunk(&mut self, input: &mut Input) -> io::Result<([u8; 4], Range<u64>)> {
        let name: [u8; 4] = input.array(self.at)?;
        let length = u64::from(u32::from_le_bytes(input.array(self.at + 4)?));
        if !name.iter().all(|byte| byte.is_ascii_graphic() || *byte == b' ') {
            return Err(malformed("a chunk has no name"));
        }
        let start = self.at + 8;
        let is_list = matches!(&name, b"RIFF" | b"LIST");
        self.at = start + if is_list { 4 } else { length.next_multiple_of(2) };
        Ok((name, start..start + length))
    }
}

impl Demuxer for Avi {
    fn next_packet(&mut self, input: &mut Input) -> io::Result<Option<Packet>> {
        while self.at < input.length() {
            let (name, bytes) = self.next_chunk(input)?;
            if name[..2] == self.stream && matches!(&name[2..], b"dc" | b"db") {
                let time_s = self.chunks_seen as f64 * self.interval_s;
                self.chunks_seen += 1;
                // An empty chunk only lets time pass.
                if !bytes.is_empty() {
                    return Ok(Some(Packet { time_s, bytes }));
                }
            }
        }
        Ok(None)
    }
}
