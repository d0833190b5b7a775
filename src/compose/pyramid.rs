//! A frame at the sizes that the tables sample: halved again and again where a view is shrunk, so
//! that it does not alias, and with colour at half size whatever the camera delivers.

use super::kernel::{Kernel, Source, WINDOW};
use crate::capture::{Chroma, Picture, PixelPlane};

/// The size of a plane after halving it `times` times.
pub(super) fn halved(size: [usize; 2], times: u8) -> [usize; 2] {
    size.map(|side| side.div_ceil(1 << times))
}

/// The reduced copies of one camera's frame. Level 0 is the frame itself, and is copied only
/// where it cannot be sampled as it is.
#[derive(Default)]
pub(super) struct Pyramid {
    /// Y, Cb and Cr at each level.
    levels: Vec<[Buffer; 3]>,
    /// One row of vertical sums, with a margin.
    sums: Vec<u16>,
}

impl Pyramid {
    pub fn new(frame_size: [usize; 2], top_level: u8) -> Self {
        let level = |level| [0, 1, 1].map(|more| Buffer::new(halved(frame_size, level + more)));
        Self {
            levels: (0..=top_level).map(level).collect(),
            sums: vec![0; frame_size[0].max(WINDOW) + 4],
        }
    }

    /// Reduces a frame of the size given to `new`.
    pub fn fill(&mut self, frame: &Picture, kernel: Kernel) {
        let colour = frame.colour().into_iter().flatten();
        for (index, plane) in std::iter::once(frame.luma()).chain(colour).enumerate() {
            let mut levels = self.levels.iter_mut().map(|level| &mut level[index]);
            let Some(base) = levels.next() else { return };
            if !base.can_borrow(&plane) {
                match frame.chroma() {
                    Chroma::Yuv444 if index > 0 => base.halve(&plane, &mut self.sums, kernel),
                    Chroma::Yuv422 if index > 0 => base.halve_height(&plane),
                    _ => base.copy(&plane),
                }
            }
            let mut finer = base.or_borrowed(plane);
            for level in levels {
                level.halve(&finer, &mut self.sums, kernel);
                finer = level.plane();
            }
        }
    }

    /// One level of the frame last given to `fill`, if the pyramid has that level.
    pub fn source<'a>(&'a self, frame: &'a Picture, level: u8) -> Option<Source<'a>> {
        let [luma, blue, red] = self.levels.get(usize::from(level))?;
        let pick = |buffer: &'a Buffer, plane| match level {
            0 => buffer.or_borrowed(plane),
            _ => buffer.plane(),
        };
        let colour = frame.colour().map(|planes| [pick(blue, planes[0]), pick(red, planes[1])]);
        Some(Source { luma: pick(luma, frame.luma()), colour })
    }
}

/// A plane, padded if need be to the size of a kernel's window.
struct Buffer {
    size: [usize; 2],
    samples: Vec<u8>,
}

impl Buffer {
    fn new(size: [usize; 2]) -> Self {
        Self { size, samples: vec![0; size[0].max(WINDOW) * size[1].max(WINDOW)] }
    }

    fn plane(&self) -> PixelPlane<'_> {
        let [width, height] = self.size.map(|side| side.max(WINDOW));
        PixelPlane { samples: &self.samples, width, height }
    }

    fn can_borrow(&self, plane: &PixelPlane) -> bool {
        [plane.width, plane.height] == self.size && plane.width.min(plane.height) >= WINDOW
    }

    fn or_borrowed<'a>(&'a self, plane: PixelPlane<'a>) -> PixelPlane<'a> {
        if self.can_borrow(&plane) { plane } else { self.plane() }
    }

    fn copy(&mut self, plane: &PixelPlane) {
        self.fill_rows(|y, out| out.copy_from_slice(&row(plane, y)[..out.len()]));
    }

    fn halve_height(&mut self, plane: &PixelPlane) {
        self.fill_rows(|y, out| {
            for ((out, &a), &b) in out.iter_mut().zip(row(plane, 2 * y)).zip(row(plane, 2 * y + 1))
            {
                *out = ((u16::from(a) + u16::from(b) + 1) >> 1) as u8;
            }
        });
    }

    /// Filters with 1 3 3 1 both ways, which lets a quarter as much alias through as averaging.
    fn halve(&mut self, plane: &PixelPlane, sums: &mut [u16], kernel: Kernel) {
        self.fill_rows(|y, out| {
            let rows = [(2 * y).saturating_sub(1), 2 * y, 2 * y + 1, 2 * y + 2];
            kernel.vectorize(
                #[inline(always)]
                || halve_row(rows.map(|y| row(plane, y)), sums, out),
            );
        });
    }

    /// Has `write` fill each row, and repeats the last samples into the padding.
    fn fill_rows(&mut self, mut write: impl FnMut(usize, &mut [u8])) {
        let [width, height] = self.size;
        for (y, out) in self.samples.chunks_exact_mut(width.max(WINDOW)).enumerate() {
            let (samples, padding) = out.split_at_mut(width);
            write(y.min(height - 1), samples);
            padding.fill(samples[width - 1]);
        }
    }
}

/// A row, or the last one if there is no such row.
fn row<'a>(plane: &PixelPlane<'a>, y: usize) -> &'a [u8] {
    &plane.samples[y.min(plane.height - 1) * plane.width..][..plane.width]
}

#[inline(always)]
fn halve_row([a, b, c, d]: [&[u8]; 4], sums: &mut [u16], out: &mut [u8]) {
    let width = a.len().min(2 * out.len() + 1);
    for ((((sum, &a), &b), &c), &d) in sums[1..=width].iter_mut().zip(a).zip(b).zip(c).zip(d) {
        *sum = u16::from(a) + 3 * (u16::from(b) + u16::from(c)) + u16::from(d);
    }
    (sums[0], sums[width + 1], sums[width + 2]) = (sums[1], sums[width], sums[width]);
    let pairs = sums.as_chunks::<2>().0;
    for ((out, [a, b]), [c, d]) in out.iter_mut().zip(pairs).zip(&pairs[1..]) {
        *out = ((a + 3 * (b + c) + d + 32) >> 6) as u8;
    }
}
