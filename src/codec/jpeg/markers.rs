//! The marker segments of a JPEG file (ITU-T T.81, annex B).

use crate::picture::Orientation;

/// The marker that opens a JPEG. Each marker follows a byte of 0xFF.
pub const START_OF_IMAGE: u8 = 0xD8;
/// The marker that closes it.
pub const END_OF_IMAGE: u8 = 0xD9;
/// The marker of the last header before the compressed pixels.
pub const START_OF_SCAN: u8 = 0xDA;
pub const JFIF: u8 = 0xE0;
const EXIF: u8 = 0xE1;

/// The width and height in a JPEG's frame header.
pub fn stated_size(jpeg: &[u8]) -> Option<[usize; 2]> {
    let is_frame = |marker| matches!(marker, 0xC0..=0xCF) && !matches!(marker, 0xC4 | 0xC8 | 0xCC);
    match *Headers::of(jpeg).find(|&(marker, _)| is_frame(marker))?.1 {
        [_, h1, h0, w1, w0, ..] => Some([[w1, w0], [h1, h0]].map(|n| u16::from_be_bytes(n).into())),
        _ => None,
    }
}

/// What a JPEG's EXIF data says is up.
pub fn orientation(jpeg: &[u8]) -> Orientation {
    Headers::of(jpeg)
        .filter(|&(marker, _)| marker == EXIF)
        .find_map(|(_, body)| body.strip_prefix(b"Exif\0\0"))
        .and_then(image::metadata::Orientation::from_exif_chunk)
        .map_or_else(Orientation::default, |tag| Orientation::from_exif(tag.to_exif()))
}

/// The marker and body of each header, up to the first scan's.
pub struct Headers<'a> {
    pub rest: &'a [u8],
    done: bool,
}

impl<'a> Headers<'a> {
    pub fn of(jpeg: &'a [u8]) -> Self {
        Self { rest: jpeg.strip_prefix(&[0xFF, START_OF_IMAGE]).unwrap_or_default(), done: false }
    }
}

impl<'a> Iterator for Headers<'a> {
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
