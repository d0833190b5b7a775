//! A camera's uncompressed frames, in the layouts that V4L2 names.

use ffmpeg_next::{color, format::Pixel, frame};

use super::pixels::{Unpacker, is_limited};
use crate::{
    Error, Result,
    codec::colour::Colorimetry,
    picture::{Picture, check_size},
};

/// How the planes of a frame lie in its buffer.
#[derive(Clone, Copy, Debug)]
enum Planes {
    /// One plane of so many bytes to a pixel.
    Packed(usize),
    /// Luma, then both colours interleaved.
    SemiPlanar,
    /// Luma, then Cb and Cr.
    Planar,
    /// Luma, then Cr and Cb.
    PlanarSwapped,
}

/// One such layout.
#[derive(Clone, Copy, Debug)]
pub struct RawFormat {
    /// V4L2's name for it.
    pub fourcc: &'static [u8; 4],
    pixel: Pixel,
    planes: Planes,
}

impl RawFormat {
    /// Those with the most colour first.
    pub const ALL: [Self; 19] = [
        Self::new(b"UYVY", Pixel::UYVY422, Planes::Packed(2)),
        Self::new(b"YVYU", Pixel::YVYU422, Planes::Packed(2)),
        Self::new(b"BGR3", Pixel::BGR24, Planes::Packed(3)),
        Self::new(b"RGB3", Pixel::RGB24, Planes::Packed(3)),
        Self::new(b"XR24", Pixel::BGRZ, Planes::Packed(4)),
        Self::new(b"AR24", Pixel::BGRZ, Planes::Packed(4)),
        Self::new(b"NV12", Pixel::NV12, Planes::SemiPlanar),
        Self::new(b"NV21", Pixel::NV21, Planes::SemiPlanar),
        Self::new(b"YU12", Pixel::YUV420P, Planes::Planar),
        Self::new(b"YV12", Pixel::YUV420P, Planes::PlanarSwapped),
        Self::new(b"411P", Pixel::YUV411P, Planes::Planar),
        Self::new(b"BA81", Pixel::BAYER_BGGR8, Planes::Packed(1)),
        Self::new(b"GBRG", Pixel::BAYER_GBRG8, Planes::Packed(1)),
        Self::new(b"GRBG", Pixel::BAYER_GRBG8, Planes::Packed(1)),
        Self::new(b"RGGB", Pixel::BAYER_RGGB8, Planes::Packed(1)),
        Self::new(b"GREY", Pixel::GRAY8, Planes::Packed(1)),
        Self::new(b"Y16 ", Pixel::GRAY16LE, Planes::Packed(2)),
        Self::new(b"Y12 ", Pixel::GRAY12LE, Planes::Packed(2)),
        Self::new(b"Y10 ", Pixel::GRAY10LE, Planes::Packed(2)),
    ];

    const fn new(fourcc: &'static [u8; 4], pixel: Pixel, planes: Planes) -> Self {
        Self { fourcc, pixel, planes }
    }
}

/// Turns one camera's buffers into pictures.
pub struct RawReader {
    format: RawFormat,
    stride: usize,
    frame: frame::Video,
    unpacker: Unpacker,
}

impl RawReader {
    /// `stride` is the length of the first plane's rows, and `is_full_range` speaks of YUV alone.
    pub fn new(
        format: RawFormat,
        size: [u32; 2],
        stride: usize,
        is_full_range: bool,
    ) -> Result<Self> {
        check_size(size.map(|side| side as usize))?;
        let mut frame = frame::Video::new(format.pixel, size[0], size[1]);
        let is_grey = format.pixel.descriptor().is_some_and(|about| about.nb_components() == 1);
        frame.set_color_range(if is_full_range || is_grey {
            color::Range::JPEG
        } else {
            color::Range::MPEG
        });
        Ok(Self { format, stride, frame, unpacker: Unpacker::default() })
    }

    pub fn read(&mut self, mut bytes: &[u8], picture: &mut Picture) -> Result<()> {
        let (width, frame) = (self.frame.width() as usize, &mut self.frame);
        for stored in 0..frame.planes() {
            let plane = match self.format.planes {
                Planes::PlanarSwapped if stored > 0 => 3 - stored,
                _ => stored,
            };
            let samples = frame.plane_width(plane) as usize;
            let (length, stride) = match self.format.planes {
                Planes::Packed(depth) => (depth * width, self.stride),
                Planes::SemiPlanar if plane > 0 => (2 * samples, self.stride),
                _ => (samples, self.stride * samples / width),
            };
            let (stride, rows) = (stride.max(length), frame.plane_height(plane) as usize);
            if bytes.len() < stride * (rows - 1) + length {
                return Err(Error::bad_source(
                    "a frame came incomplete",
                    "check its cable and its hub",
                ));
            }
            let step = frame.stride(plane);
            for (to, from) in
                frame.data_mut(plane).chunks_mut(step).zip(bytes.chunks(stride)).take(rows)
            {
                to[..length].copy_from_slice(&from[..length]);
            }
            bytes = bytes.get(stride * rows..).unwrap_or_default();
        }
        self.unpacker.unpack(frame, picture)?;
        Colorimetry { is_limited: is_limited(frame), ..Colorimetry::default() }.to_jfif(picture);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A frame of 16×8 in one colour, with eight spare bytes after each row of the first plane.
    fn filled(format: RawFormat, [r, g, b]: [u8; 3], [y, cb, cr]: [u8; 3]) -> (Vec<u8>, usize) {
        let rows = |patterns: &[&[u8]], length: usize, spare: usize, count: usize| -> Vec<u8> {
            let row = |at: usize| {
                let samples = patterns[at % patterns.len()].iter().copied().cycle().take(length);
                samples.chain(std::iter::repeat_n(0, spare))
            };
            (0..count).flat_map(row).collect()
        };
        let packed =
            |patterns: &[&[u8]], depth: usize| (rows(patterns, 16 * depth, 8, 8), 16 * depth + 8);
        let planar = |rest: Vec<u8>| ([rows(&[&[y]], 16, 8, 8), rest].concat(), 24);
        let two = |colours: [u8; 2], length: usize, count: usize| {
            planar(colours.map(|colour| rows(&[&[colour]], length, length / 2, count)).concat())
        };
        let grey = |bits: u32| {
            packed(&[&((((1 << bits) - 1) * u32::from(g) / 255) as u16).to_le_bytes()], 2)
        };
        match format.fourcc {
            b"UYVY" => packed(&[&[cb, y, cr, y]], 2),
            b"YVYU" => packed(&[&[y, cr, y, cb]], 2),
            b"BGR3" => packed(&[&[b, g, r]], 3),
            b"RGB3" => packed(&[&[r, g, b]], 3),
            b"XR24" | b"AR24" => packed(&[&[b, g, r, 0]], 4),
            b"NV12" => planar(rows(&[&[cb, cr]], 16, 8, 4)),
            b"NV21" => planar(rows(&[&[cr, cb]], 16, 8, 4)),
            b"YU12" => two([cb, cr], 8, 4),
            b"YV12" => two([cr, cb], 8, 4),
            b"411P" => two([cb, cr], 4, 8),
            b"BA81" => packed(&[&[b, g], &[g, r]], 1),
            b"GBRG" => packed(&[&[g, b], &[r, g]], 1),
            b"GRBG" => packed(&[&[g, r], &[b, g]], 1),
            b"RGGB" => packed(&[&[r, g], &[g, b]], 1),
            b"GREY" => packed(&[&[g]], 1),
            b"Y16 " => grey(16),
            b"Y12 " => grey(12),
            b"Y10 " => grey(10),
            other => panic!("no sample of {other:?}"),
        }
    }

    #[test]
    fn every_layout_gives_its_colour_and_a_short_buffer_is_refused() {
        // The second is the first in BT.601's limited range.
        let (rgb, yuv) = ([200, 100, 40], [122, 87, 176]);
        for format in RawFormat::ALL {
            let ((bytes, stride), mut picture) = (filled(format, rgb, yuv), Picture::default());
            let mut reader = RawReader::new(format, [16, 8], stride, false).unwrap();
            reader.read(&bytes, &mut picture).unwrap();
            let is_grey = matches!(format.fourcc, b"GREY" | [b'Y', b'1', ..]);
            let expected = if is_grey { [rgb[1]; 3] } else { rgb };
            assert_eq!(picture.size(), [16, 8]);
            for pixel in picture.to_rgb().chunks(3) {
                let is_close = pixel.iter().zip(expected).all(|(got, it)| got.abs_diff(it) <= 3);
                assert!(is_close, "{format:?} gave {pixel:?}");
            }
            assert!(reader.read(&bytes[..bytes.len() - 9], &mut picture).is_err(), "{format:?}");
        }
    }
}
