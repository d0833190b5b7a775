//! A picture as JPEG holds it: planes of full-range BT.601 Y, Cb and Cr.

use std::borrow::Cow;

use super::{PixelPlane, resize};
use crate::{
    Error, Result,
    limits::{MAX_FRAME_PIXELS, MAX_FRAME_SIDE_PX},
};

/// How finely a picture holds colour. Colour samples are centred on the pixels they cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Chroma {
    /// No colour planes.
    #[default]
    Grey,
    /// Half the width and half the height, rounded up.
    Yuv420,
    /// Half the width, rounded up.
    Yuv422,
    /// The full size.
    Yuv444,
}

impl Chroma {
    /// Pixels to a colour sample, across and down.
    pub fn subsampling(self) -> Option<[usize; 2]> {
        match self {
            Self::Grey => None,
            Self::Yuv420 => Some([2, 2]),
            Self::Yuv422 => Some([2, 1]),
            Self::Yuv444 => Some([1, 1]),
        }
    }
}

/// A camera's frame or a mosaic: Y, then Cb, then Cr, in one buffer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    pub(super) size: [usize; 2],
    pub(super) chroma: Chroma,
    pub(super) samples: Vec<u8>,
}

impl Picture {
    /// A black picture of `[width, height]`.
    pub(crate) fn new(size: [usize; 2], chroma: Chroma) -> Self {
        let mut picture = Self::default();
        picture.reshape(size, chroma);
        picture.samples[size[0] * size[1]..].fill(128);
        picture
    }

    /// Readies the buffer for another frame, allocating only if it must grow.
    pub(crate) fn reshape(&mut self, size: [usize; 2], chroma: Chroma) {
        (self.size, self.chroma) = (size, chroma);
        let [chroma_width, chroma_height] = self.chroma_size();
        self.samples.resize(size[0] * size[1] + 2 * chroma_width * chroma_height, 0);
    }

    /// Converts rows of red, green and blue bytes, for frames from a source of your own.
    pub fn from_rgb(size: [usize; 2], rgb: &[u8]) -> Result<Self> {
        check_size(size)?;
        if rgb.len() != 3 * size[0] * size[1] {
            return Err(Error::input(
                format!("{} bytes are not a picture of {}x{}", rgb.len(), size[0], size[1]),
                "give three bytes for each pixel, with no padding",
            ));
        }
        let mut picture = Self::default();
        picture.set_rgb(size, rgb);
        Ok(picture)
    }

    /// Width and height in pixels.
    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    /// Rows of red, green and blue bytes.
    pub fn to_rgb(&self) -> Vec<u8> {
        let luma = self.luma();
        let (Some([across, down]), Some([blue, red])) = (self.chroma.subsampling(), self.colour())
        else {
            return luma.samples.iter().flat_map(|&y| [y; 3]).collect();
        };
        let mut rgb = Vec::with_capacity(3 * luma.samples.len());
        for (row, lumas) in luma.samples.chunks_exact(luma.width.max(1)).enumerate() {
            for (column, &y) in lumas.iter().enumerate() {
                let at = row / down * blue.width + column / across;
                let [cb, cr] = [blue, red].map(|plane| f32::from(plane.samples[at]) - 128.0);
                let offsets = [1.402 * cr, -0.344_136 * cb - 0.714_136 * cr, 1.772 * cb];
                rgb.extend(offsets.map(|offset| (f32::from(y) + offset + 0.5) as u8));
            }
        }
        rgb
    }

    pub(crate) fn chroma(&self) -> Chroma {
        self.chroma
    }

    pub(crate) fn luma(&self) -> PixelPlane<'_> {
        let [width, height] = self.size;
        PixelPlane { samples: &self.samples[..width * height], width, height }
    }

    /// Cb and Cr, unless the picture is grey.
    pub(crate) fn colour(&self) -> Option<[PixelPlane<'_>; 2]> {
        self.chroma.subsampling()?;
        let [width, height] = self.chroma_size();
        let planes = self.samples[self.size[0] * self.size[1]..].split_at(width * height);
        Some([planes.0, planes.1].map(|samples| PixelPlane { samples, width, height }))
    }

    /// Y, Cb and Cr; the last two are empty in a grey picture.
    pub(crate) fn planes_mut(&mut self) -> [&mut [u8]; 3] {
        let (luma, colour) = self.samples.split_at_mut(self.size[0] * self.size[1]);
        let (blue, red) = colour.split_at_mut(colour.len() / 2);
        [luma, blue, red]
    }

    /// All planes, one after another, as Y4M wants them.
    pub(crate) fn samples(&self) -> &[u8] {
        &self.samples
    }

    pub(crate) fn samples_mut(&mut self) -> &mut [u8] {
        &mut self.samples
    }

    /// The picture averaged down by the least whole factor that brings it within a size.
    pub(crate) fn shrunk(&self, longest_side_px: usize) -> Cow<'_, Self> {
        let factor = self.size[0].max(self.size[1]).div_ceil(longest_side_px);
        if factor <= 1 {
            return Cow::Borrowed(self);
        }
        let mut small = Self::new(self.size.map(|side| side.div_ceil(factor)), self.chroma);
        let planes = [self.luma()].into_iter().chain(self.colour().into_iter().flatten());
        for (plane, samples) in planes.zip(small.planes_mut()) {
            let small_width = plane.width.div_ceil(factor);
            resize::box_filter(plane.samples, plane.width, factor, samples, small_width);
        }
        Cow::Owned(small)
    }

    /// Grows to `size` by repeating the last column and row.
    pub(crate) fn padded(&self, size: [usize; 2]) -> Cow<'_, Self> {
        let [width, height] = self.size;
        let mut samples = Vec::with_capacity(self.samples.len() + size[0] + size[1]);
        for y in 0..size[1] {
            let row = &self.samples[y.min(height - 1) * width..][..width];
            samples.extend_from_slice(row);
            samples.resize((y + 1) * size[0], row[width - 1]);
        }
        samples.extend_from_slice(&self.samples[width * height..]);
        Cow::Owned(Self { size, chroma: self.chroma, samples })
    }

    /// The reverse of `padded`.
    pub(crate) fn trim(&mut self, size: [usize; 2]) {
        if size != self.size {
            let stride = self.size[0];
            for y in 1..size[1] {
                self.samples.copy_within(y * stride..y * stride + size[0], y * size[0]);
            }
            self.samples.drain(size[0] * size[1]..stride * self.size[1]);
            self.size = size;
        }
    }

    pub(crate) fn chroma_size(&self) -> [usize; 2] {
        self.chroma
            .subsampling()
            .map_or([0, 0], |step| [0, 1].map(|i| self.size[i].div_ceil(step[i])))
    }
}

/// Refuses a frame size that is empty or past the limits.
pub(crate) fn check_size([width, height]: [usize; 2]) -> Result<()> {
    if width == 0 || height == 0 {
        return Err(Error::bad_source("the frame has no pixels", "check the source"));
    }
    if width.max(height) > MAX_FRAME_SIDE_PX || width * height > MAX_FRAME_PIXELS {
        return Err(Error::input(
            format!(
                "a frame of {width}x{height} is past the limit of {MAX_FRAME_SIDE_PX} pixels a \
                 side and {} megapixels",
                MAX_FRAME_PIXELS / 1_000_000
            ),
            "use a lower resolution",
        ));
    }
    Ok(())
}
