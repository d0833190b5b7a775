//! The marker segments of a JPEG file (ITU-T T.81, annex B).

use crate::picture::Orientation;

/// The marker that opens a JPEG. Each marker follows a byte of 0xFF.
pub const START_OF_IMAGE: u8 = 0xD8;
/// The marker that closes it.
pub const END_OF_IMAGE: u8 = 0xD9;
/// The marker of the last header before the compressed pixels.
pub const START_OF_SCAN: u8 = 0xDA;
/// The first of eight restart markers, which take turns.
pub const RESTART: u8 = 0xD0;
pub const BASELINE_FRAME: u8 = 0xC0;
pub const EXTENDED_FRAME: u8 = 0xC1;
pub const HUFFMAN_TABLES: u8 = 0xC4;
pub const RESTART_INTERVAL: u8 = 0xDD;
pub const JFIF: u8 = 0xE0;
const EXIF: u8 = 0xE1;
pub const COLOUR_PROFILE: u8 = 0xE2;
pub const ADOBE: u8 = 0xEE;
pub const COMMENT: u8 = 0xFE;
/// The longest Huffman code, in bits.
pub const LONGEST_CODE: usize = 16;

/// Whether this marker opens a frame header, of any coding process.
pub fn is_frame(marker: u8) -> bool {
    matches!(marker, 0xC0..=0xCF) && !matches!(marker, 0xC4 | 0xC8 | 0xCC)
}

/// The width and height in a JPEG's frame header.
pub fn stated_size(jpeg: &[u8]) -> Option<[usize; 2]> {
    match *Segments::of(jpeg).find(|&(marker, _)| is_frame(marker))?.1 {
        [_, h1, h0, w1, w0, ..] => Some([[w1, w0], [h1, h0]].map(|n| u16::from_be_bytes(n).into())),
        _ => None,
    }
}

/// What a JPEG's EXIF data says is up.
pub fn orientation(jpeg: &[u8]) -> Orientation {
    Segments::of(jpeg)
        .filter(|&(marker, _)| marker == EXIF)
        .find_map(|(_, body)| body.strip_prefix(b"Exif\0\0"))
        .and_then(image::metadata::Orientation::from_exif_chunk)
        .map_or_else(Orientation::default, |tag| Orientation::from_exif(tag.to_exif()))
}

/// Whether FFmpeg has noted in a comment that black is 16 and white 235.
pub fn is_limited_range(jpeg: &[u8]) -> bool {
    Segments::of(jpeg).any(|(marker, body)| marker == COMMENT && body.starts_with(b"CS=ITU601"))
}

/// The marker and body of each header, up to the first scan's.
pub struct Segments<'a> {
    rest: &'a [u8],
    done: bool,
}

impl<'a> Segments<'a> {
    pub fn of(jpeg: &'a [u8]) -> Self {
        Self { rest: jpeg.strip_prefix(&[0xFF, START_OF_IMAGE]).unwrap_or_default(), done: false }
    }

    /// Those that follow a scan.
    pub fn resuming(rest: &'a [u8]) -> Self {
        Self { rest, done: rest.starts_with(&[0xFF, END_OF_IMAGE]) }
    }

    /// All that follows the last one given.
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }
}

impl<'a> Iterator for Segments<'a> {
    type Item = (u8, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        if self.done {
            return None;
        }
        let at = self.rest.windows(2).position(|two| two[0] == 0xFF && has_body(two[1]))?;
        let (&[_, marker, high, low], after) = self.rest[at..].split_first_chunk()?;
        let length = usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?;
        let (body, rest) = after.split_at_checked(length)?;
        (self.rest, self.done) = (rest, marker == START_OF_SCAN);
        Some((marker, body))
    }
}

/// Whether this byte after 0xFF opens a header with a length.
pub fn has_body(marker: u8) -> bool {
    matches!(marker, 0xC0..=0xCF | 0xDA..=0xFE)
}

/// Gives each table in a segment of them with its class, 0 for DC and 1 for AC, and its index. A
/// table is how many codes have each length, then their symbols.
pub fn each_huffman_table<'a>(
    mut body: &'a [u8],
    mut take: impl FnMut(usize, usize, &'a [u8]) -> Option<()>,
) -> Option<()> {
    while let Some((&name, rest)) = body.split_first() {
        let symbols: usize = rest.get(..LONGEST_CODE)?.iter().copied().map(usize::from).sum();
        let table;
        let [class, index] = nibbles(name);
        (table, body) = rest.split_at_checked(LONGEST_CODE + symbols).filter(|_| symbols <= 256)?;
        take(class, index, table)?;
    }
    Some(())
}

/// The high and low four bits.
pub fn nibbles(byte: u8) -> [usize; 2] {
    [byte >> 4, byte & 15].map(usize::from)
}
