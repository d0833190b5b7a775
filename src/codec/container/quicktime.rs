//! Finds the video frames, and which way is up, in a MOV or MP4 file.

use std::{io, iter};

use super::{
    demuxer::{Demuxer, Facts, Packet},
    input::{Input, malformed},
};
use crate::picture::Orientation;

/// The index of a day of video is smaller than this.
const MAX_INDEX_BYTES: usize = 128 << 20;

pub struct QuickTime(Box<dyn Iterator<Item = Packet> + Send>);

impl Demuxer for QuickTime {
    fn next_packet(&mut self, _: &mut Input) -> io::Result<Option<Packet>> {
        Ok(self.0.next())
    }
}

/// Reads the file's index.
pub fn open(input: &mut Input, facts: &mut Facts) -> io::Result<QuickTime> {
    let movie = read_movie_box(input, facts)?;
    let is_video = |track: &&[u8]| {
        find(track, &[b"mdia", b"hdlr"]).and_then(|handler| handler.get(8..12)) == Some(b"vide")
    };
    let track = children(&movie, b"trak").find(is_video);
    let track = track.ok_or_else(|| malformed("it has no video track"))?;
    facts.orientation = orientation(track).unwrap_or_default();
    facts.is_edited = is_edited(track);
    packets(track, facts).ok_or_else(|| malformed("its index is incomplete"))
}

fn read_movie_box(input: &mut Input, facts: &mut Facts) -> io::Result<Vec<u8>> {
    let (mut at, mut movie) = (0, Vec::new());
    while at <= input.length().saturating_sub(8) {
        let (header, length) = match u32::from_be_bytes(input.array(at)?) {
            0 => (8, input.length() - at),
            1 => (16, u64::from_be_bytes(input.array(at + 8)?)),
            length => (8, u64::from(length)),
        };
        if length < header {
            break;
        }
        let end = at.saturating_add(length);
        facts.cut_short |= end > input.length();
        if &input.array(at + 4)? == b"moov" {
            input.read(at + header..end, MAX_INDEX_BYTES, &mut movie)?;
        }
        at = end;
    }
    facts.cut_short |= movie.is_empty();
    Ok(movie)
}

/// The contents of the boxes called `name` directly inside `parent`.
fn children<'a>(mut parent: &'a [u8], name: &'a [u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    iter::from_fn(move || {
        let (child, rest) = parent.split_at_checked(word(parent, 0)? as usize)?;
        parent = rest;
        child.split_at_checked(8)
    })
    .filter(move |(header, _)| header.ends_with(name))
    .map(|(_, content)| content)
}

fn find<'a>(parent: &'a [u8], path: &[&'a [u8; 4]]) -> Option<&'a [u8]> {
    path.iter().try_fold(parent, |parent, name| children(parent, name).next())
}

/// The 32-bit word at byte `at`.
fn word(bytes: &[u8], at: usize) -> Option<u32> {
    bytes.get(at..)?.first_chunk().copied().map(u32::from_be_bytes)
}

/// Version 1 of a box has 64-bit times.
fn is_wide(content: &[u8]) -> bool {
    content.first() == Some(&1)
}

fn orientation(track: &[u8]) -> Option<Orientation> {
    let header = find(track, &[b"tkhd"])?;
    let matrix = if is_wide(header) { 52 } else { 40 };
    let [a, b, c, d] = [0, 4, 12, 16].map(|at| word(header, matrix + at).map(|value| value as i32));
    Some(Orientation::from_matrix([a?, b?, c?, d?]))
}

fn is_edited(track: &[u8]) -> bool {
    find(track, &[b"edts", b"elst"]).is_some_and(|edits| {
        let start = word(edits, if is_wide(edits) { 20 } else { 12 });
        word(edits, 4) > Some(1) || start > Some(0)
    })
}

/// The rows of `N` words that follow a table's first `skip` bytes.
fn rows<const N: usize>(table: &[u8], skip: usize) -> Option<Vec<[u32; N]>> {
    let words = table.get(skip..)?.as_chunks::<4>().0;
    Some(words.as_chunks::<N>().0.iter().map(|row| row.map(u32::from_be_bytes)).collect())
}

/// Each frame's ticks, from runs of a count and a value.
fn unpack(runs: Vec<[u32; 2]>) -> impl Iterator<Item = f64> {
    runs.into_iter()
        .flat_map(|[count, ticks]| iter::repeat_n(f64::from(ticks as i32), count as usize))
}

fn packets(track: &[u8], facts: &mut Facts) -> Option<QuickTime> {
    let media = find(track, &[b"mdia", b"mdhd"])?;
    let ticks_per_s = word(media, if is_wide(media) { 20 } else { 12 }).filter(|&n| n > 0)?;
    let tables = find(track, &[b"mdia", b"minf", b"stbl"])?;

    let runs = rows::<2>(find(tables, &[b"stts"])?, 8)?;
    facts.interval_s = Some(f64::from(runs.first()?[1]) / f64::from(ticks_per_s));
    let delays = find(tables, &[b"ctts"]).and_then(|table| rows(table, 8)).unwrap_or_default();
    let decoded = unpack(runs).scan(0.0, |now, ticks| Some(std::mem::replace(now, *now + ticks)));
    let times = decoded.zip(unpack(delays).chain(iter::repeat(0.0))).map(|(at, delay)| at + delay);

    let sizes = find(tables, &[b"stsz"])?;
    let (common_size, count) = (word(sizes, 4)?, word(sizes, 8)?);
    let sizes = rows::<1>(sizes, 12)?.into_iter().flatten();
    let sizes = sizes.chain(iter::repeat(common_size).take_while(|&size| size > 0));

    let mut next_at = 0;
    let packets = chunk_starts(tables)?.zip(sizes).zip(times).take(count as usize).map(
        move |((chunk_start, size), ticks)| {
            let start = chunk_start.unwrap_or(next_at);
            next_at = start.saturating_add(size.into());
            Packet { time_s: ticks / f64::from(ticks_per_s), bytes: start..next_at }
        },
    );
    Some(QuickTime(Box::new(packets)))
}

/// For each frame, where it starts if it opens a chunk. The others follow the frame before.
fn chunk_starts(tables: &[u8]) -> Option<impl Iterator<Item = Option<u64>> + use<>> {
    let offsets: Vec<u64> = match find(tables, &[b"co64"]) {
        Some(wide) => {
            let join = |[high, low]: [u32; 2]| u64::from(high) << 32 | u64::from(low);
            rows(wide, 8)?.into_iter().map(join).collect()
        }
        None => rows::<1>(find(tables, &[b"stco"])?, 8)?.into_iter().map(|[n]| n.into()).collect(),
    };
    let mut runs = rows::<3>(find(tables, &[b"stsc"])?, 8)?.into_iter().peekable();
    let mut frames_per_chunk = 0;
    Some((1..).zip(offsets).flat_map(move |(chunk, offset)| {
        while let Some([_, frames, _]) = runs.next_if(|&[first_chunk, ..]| first_chunk <= chunk) {
            frames_per_chunk = frames;
        }
        (0..frames_per_chunk).map(move |frame| (frame == 0).then_some(offset))
    }))
}
