//! JPEG to planes and back through libjpeg-turbo, with no colour conversion. `quick` gets the
//! first try at decoding.

use std::borrow::Cow;

use turbojpeg::{Colorspace, Compressor, Decompressor, Image, PixelFormat, Subsamp, YuvImage};

use crate::{
    Error, Result,
    error::OrInternal,
    picture::{Chroma, Orientation, Picture, check_size},
};

/// The marker that opens a JPEG. Each marker follows a byte of 0xFF.
pub const START_OF_IMAGE: u8 = 0xD8;
/// The marker that closes it.
pub const END_OF_IMAGE: u8 = 0xD9;
/// The marker of the last header before the compressed pixels.
pub const START_OF_SCAN: u8 = 0xDA;
const JFIF: u8 = 0xE0;
const EXIF: u8 = 0xE1;
/// Real progressive files have about ten scans; thousands would stall the decoder.
const MAX_SCANS: u32 = 100;

const SAMPLINGS: [(Chroma, Subsamp); 4] = [
    (Chroma::Grey, Subsamp::Gray),
    (Chroma::Yuv420, Subsamp::Sub2x2),
    (Chroma::Yuv422, Subsamp::Sub2x1),
    (Chroma::Yuv444, Subsamp::None),
];

impl Picture {
    /// The picture as a JPEG file of `quality` 1 to 100.
    pub fn encode_jpeg(&self, quality: u8) -> Result<Vec<u8>> {
        if self.samples().is_empty() {
            return Err(Error::input("the picture is empty", "load or compose one first"));
        }
        let whole = whole_samples(self.size(), self.chroma());
        let padded = if whole == self.size() { Cow::Borrowed(self) } else { self.padded(whole) };
        let sampling = SAMPLINGS.iter().find(|(chroma, _)| *chroma == self.chroma());
        let subsamp = sampling.map_or(Subsamp::Gray, |&(_, subsamp)| subsamp);
        let [width, height] = self.size();
        let image = YuvImage { pixels: padded.samples(), width, align: 1, height, subsamp };
        Compressor::new()
            .and_then(|mut compressor| {
                compressor.set_quality(quality.clamp(1, 100).into())?;
                compressor.compress_yuv_to_vec(image)
            })
            .while_doing("encoding a JPEG")
    }

    /// Decodes a JPEG into this picture's buffer, as it is stored: EXIF orientation is not applied.
    /// A frame with pixels missing is an error, after which the picture's content is unspecified.
    pub fn decode_jpeg(&mut self, jpeg: &[u8]) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if super::quick::decode(jpeg, self).is_some() {
            return Ok(());
        }
        self.decode_with_libjpeg(jpeg)
    }

    /// Takes every kind of JPEG on every CPU, and is the judge of what is damaged.
    pub(super) fn decode_with_libjpeg(&mut self, jpeg: &[u8]) -> Result<()> {
        let damaged = |cause: &str| {
            let cause = cause.trim_start_matches("TurboJPEG error: ");
            Error::bad_source(format!("the JPEG is damaged ({cause})"), "check the source")
        };
        let size = stated_size(jpeg).ok_or_else(|| damaged("it has no frame header"))?;
        check_size(size)?;
        self.decompress(jpeg, size)
            .or_else(|_| self.decompress(&tidied(jpeg), size))
            .map_err(|error| damaged(&error.to_string()))
    }

    fn decompress(&mut self, jpeg: &[u8], size: [usize; 2]) -> turbojpeg::Result<()> {
        // A used decoder would lend its last Huffman tables to a frame that has none, in place
        // of the standard ones. A new one costs microseconds.
        let mut decoder = Decompressor::new()?;
        decoder.set_scan_limit(MAX_SCANS)?;
        let header = decoder.read_header(jpeg)?;
        let [width, height] = size;
        if [header.width, header.height] != size {
            return Err(turbojpeg::Error::OutOfBounds);
        }
        let planar = matches!(header.colorspace, Colorspace::YCbCr | Colorspace::Gray);
        match SAMPLINGS.iter().find(|(_, subsamp)| planar && *subsamp == header.subsamp) {
            Some(&(chroma, subsamp)) => {
                self.reshape(whole_samples(size, chroma), chroma);
                let image =
                    YuvImage { pixels: self.samples_mut(), width, align: 1, height, subsamp };
                forgive_padding(decoder.decompress_to_yuv(jpeg, image))?;
                self.trim(size);
            }
            None => {
                let mut rgb = vec![0; 3 * width * height];
                let (pitch, format) = (3 * width, PixelFormat::RGB);
                let image = Image { pixels: &mut rgb[..], width, pitch, height, format };
                forgive_padding(decoder.decompress(jpeg, image))?;
                self.set_rgb(size, &rgb);
            }
        }
        Ok(())
    }
}

/// libjpeg-turbo's luma plane is rounded up to whole colour samples.
fn whole_samples(size: [usize; 2], chroma: Chroma) -> [usize; 2] {
    let step = chroma.subsampling().unwrap_or([1, 1]);
    [0, 1].map(|axis| size[axis].next_multiple_of(step[axis]))
}

/// Many webcams leave spare bytes before the end marker. Only a decoder's first warning is
/// reported, so this one means that every pixel was read.
fn forgive_padding(outcome: turbojpeg::Result<()>) -> turbojpeg::Result<()> {
    match outcome {
        Err(error) if error.to_string().ends_with("extraneous bytes before marker 0xd9") => Ok(()),
        outcome => outcome,
    }
}

/// The same pixels without the slips that make libjpeg-turbo warn and that cost none of them:
/// bytes between headers, an unknown JFIF version, a missing end marker.
fn tidied(jpeg: &[u8]) -> Vec<u8> {
    let mut tidy = vec![0xFF, START_OF_IMAGE];
    let mut headers = Headers::of(jpeg);
    for (marker, body) in headers.by_ref().filter(|&(marker, _)| marker != JFIF) {
        tidy.extend([0xFF, marker]);
        tidy.extend((body.len() as u16 + 2).to_be_bytes());
        tidy.extend(body);
    }
    tidy.extend(headers.rest);
    tidy.extend([0xFF, END_OF_IMAGE]);
    tidy
}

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
struct Headers<'a> {
    rest: &'a [u8],
    done: bool,
}

impl<'a> Headers<'a> {
    fn of(jpeg: &'a [u8]) -> Self {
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

#[cfg(test)]
mod tests {
    use super::*;

    fn ramp(size: [usize; 2], chroma: Chroma) -> Picture {
        let mut picture = Picture::new(size, chroma);
        let widths = [size[0], picture.chroma_size()[0], picture.chroma_size()[0]];
        for (index, (plane, width)) in picture.planes_mut().into_iter().zip(widths).enumerate() {
            for (at, sample) in plane.iter_mut().enumerate() {
                *sample = (40 * index + 3 * (at % width) + 2 * (at / width)) as u8;
            }
        }
        picture
    }

    fn decoded(jpeg: &[u8]) -> Result<Picture> {
        let mut picture = ramp([7, 7], Chroma::Yuv444);
        picture.decode_jpeg(jpeg).map(|()| picture)
    }

    #[test]
    fn planes_survive_the_round_trip_at_any_size() {
        for (chroma, _) in SAMPLINGS {
            for size in [[32, 16], [33, 16], [32, 17], [21, 19], [1, 1]] {
                let picture = ramp(size, chroma);
                let back = decoded(&picture.encode_jpeg(100).unwrap()).unwrap();
                assert_eq!((back.size(), back.chroma()), (size, chroma));
                assert_eq!(back.samples().len(), picture.samples().len());
                let close = |(a, b): (&u8, &u8)| a.abs_diff(*b) <= 2;
                assert!(picture.samples().iter().zip(back.samples()).all(close), "{size:?}");
            }
        }
    }

    #[test]
    fn slips_that_cost_no_pixels_are_forgiven() {
        let jpeg = ramp([32, 32], Chroma::Yuv422).encode_jpeg(90).unwrap();
        let (body, end) = jpeg.split_at(jpeg.len() - 2);
        let after_jfif = 20;
        for slipped in [
            body.to_vec(),
            [body, &[0; 40], end].concat(),
            [body, end, &[0; 40]].concat(),
            [&jpeg[..after_jfif], &[1, 2, 3], &jpeg[after_jfif..]].concat(),
        ] {
            assert_eq!(decoded(&slipped).unwrap(), decoded(&jpeg).unwrap());
        }
    }

    #[test]
    fn a_frame_cut_short_is_refused() {
        let jpeg = ramp([32, 32], Chroma::Yuv420).encode_jpeg(90).unwrap();
        assert!((0..jpeg.len() - 4).all(|length| decoded(&jpeg[..length]).is_err()));
    }

    #[test]
    fn a_huge_frame_is_refused_from_its_header() {
        let header = [0xFF, 0xD8, 0xFF, 0xC0, 0, 7, 8, 0xEA, 0x60, 0xEA, 0x60];
        assert!(
            decoded(&header).unwrap_err().to_string().contains("60000x60000 is past the limit")
        );
    }
}
