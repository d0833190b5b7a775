//! Fills a picture from the pixel layouts that files and cameras deliver.

use super::{Chroma, Picture};

/// For luma and for colour, each level of the limited range in the full one.
fn full_from_limited() -> [[u8; 256]; 2] {
    [(16.0, 219.0, 0.0), (128.0, 224.0, 128.0)].map(|(zero, span, new_zero): (f32, f32, f32)| {
        std::array::from_fn(|level| ((level as f32 - zero) * 255.0 / span + new_zero + 0.5) as u8)
    })
}

impl Picture {
    /// Takes black from 16 to 0, and white from 235 to 255.
    pub(crate) fn stretch_range(&mut self) {
        let [lumas, colours] = full_from_limited();
        for (plane, table) in self.planes_mut().into_iter().zip([lumas, colours, colours]) {
            plane.iter_mut().for_each(|sample| *sample = table[usize::from(*sample)]);
        }
    }

    /// Takes rows of grey bytes.
    pub(crate) fn set_grey(&mut self, size: [usize; 2], grey: &[u8]) {
        self.reshape(size, Chroma::Grey);
        self.samples.copy_from_slice(grey);
    }

    /// Takes rows of red, green and blue bytes.
    pub(crate) fn set_rgb(&mut self, size: [usize; 2], rgb: &[u8]) {
        self.set_packed(size, rgb, |pixel| pixel);
    }

    /// Takes the part of `whole` that starts at `corner`, which must hold `size`.
    pub(crate) fn set_cropped(&mut self, whole: &Self, corner: [usize; 2], size: [usize; 2]) {
        self.reshape(size, whole.chroma);
        let step = whole.chroma.subsampling().unwrap_or([1, 1]);
        let planes = [(whole.luma(), [1, 1])].into_iter();
        let planes = planes.chain(whole.colour().into_iter().flatten().map(|plane| (plane, step)));
        for ((from, [across, down]), to) in planes.zip(self.planes_mut()) {
            let width = size[0].div_ceil(across);
            for (y, row) in (corner[1] / down..).zip(to.chunks_exact_mut(width)) {
                row.copy_from_slice(&from.row(y)[corner[0] / across..][..width]);
            }
        }
    }

    /// Takes `stored` resampled to another width, by linear interpolation.
    pub(crate) fn set_stretched(&mut self, stored: &Self, width: usize) {
        self.reshape([width, stored.size[1]], stored.chroma);
        let scale = stored.size[0] as f32 / width as f32;
        let planes = [stored.luma()].into_iter().chain(stored.colour().into_iter().flatten());
        for (from, to) in planes.zip(self.planes_mut()) {
            let tap = |x: usize| {
                let at = ((x as f32 + 0.5) * scale - 0.5).clamp(0.0, (from.width - 1) as f32);
                (at as usize, (from.width - 1).min(at as usize + 1), (at.fract() * 256.0) as u16)
            };
            let taps: Vec<_> = (0..to.len() / from.height).map(tap).collect();
            for (y, row) in to.chunks_exact_mut(taps.len()).enumerate() {
                let line = from.row(y);
                for (sample, &(left, right, share)) in row.iter_mut().zip(&taps) {
                    let [left, right] = [line[left], line[right]].map(u16::from);
                    *sample = ((left * (256 - share) + right * share + 128) >> 8) as u8;
                }
            }
        }
    }

    /// Keeps the rows of one field, 0 for the top one. Each other row becomes the median of itself
    /// and its neighbours, which takes out the comb of what moved and keeps most still detail.
    pub(crate) fn deinterlace(&mut self, kept_field: usize) {
        let widths = [self.size[0], self.chroma_size()[0], self.chroma_size()[0]];
        for (plane, width) in self.planes_mut().into_iter().zip(widths) {
            let height = plane.len() / width.max(1);
            for y in (1 - kept_field..height).step_by(2).filter(|_| height > 1) {
                let (before, rest) = plane.split_at_mut(y * width);
                let (row, after) = rest.split_at_mut(width);
                let above = before.rchunks(width).next().unwrap_or(after);
                let below = after.get(..width).unwrap_or(above);
                for ((sample, &a), &b) in row.iter_mut().zip(above).zip(below) {
                    *sample = (*sample).max(a.min(b)).min(a.max(b));
                }
            }
        }
    }

    /// Takes rows of blue, green and red bytes.
    #[cfg(not(target_os = "linux"))]
    pub(crate) fn set_bgr(&mut self, size: [usize; 2], bgr: &[u8]) {
        self.set_packed(size, bgr, |[b, g, r]| [r, g, b]);
    }

    fn set_packed(&mut self, size: [usize; 2], bytes: &[u8], rgb: impl Fn([u8; 3]) -> [u8; 3]) {
        self.reshape(size, Chroma::Yuv444);
        let [luma, blue, red] = self.planes_mut();
        for (((&pixel, luma), blue), red) in bytes.as_chunks().0.iter().zip(luma).zip(blue).zip(red)
        {
            // JFIF's matrix in 16-bit fixed point. Colour rounds half down, to stay under 256.
            let [r, g, b] = rgb(pixel).map(i32::from);
            *luma = ((19_595 * r + 38_470 * g + 7_471 * b + 0x8000) >> 16) as u8;
            *blue = ((-11_059 * r - 21_709 * g + 32_768 * b + 0x80_7FFF) >> 16) as u8;
            *red = ((32_768 * r - 27_439 * g - 5_329 * b + 0x80_7FFF) >> 16) as u8;
        }
    }

    /// Takes rows of Y, Cb, Y, Cr, `stride` bytes apart. Unless `full_range`, black is 16 and
    /// white 235, as most cameras send them.
    #[cfg(target_os = "linux")]
    pub(crate) fn set_yuyv(
        &mut self,
        size: [usize; 2],
        yuyv: &[u8],
        stride: usize,
        full_range: bool,
    ) {
        let same = std::array::from_fn(|level| level as u8);
        let [lumas, colours] = if full_range { [same; 2] } else { full_from_limited() };
        self.reshape(size, Chroma::Yuv422);
        let [luma, blue, red] = self.planes_mut();
        let half = size[0].div_ceil(2);
        let rows = luma.chunks_mut(size[0]).zip(blue.chunks_mut(half).zip(red.chunks_mut(half)));
        for (row, (luma, (blue, red))) in yuyv.chunks(stride).zip(rows) {
            for (&[y, _], luma) in row.as_chunks().0.iter().zip(luma) {
                *luma = lumas[usize::from(y)];
            }
            for ((&[_, cb, _, cr], blue), red) in row.as_chunks().0.iter().zip(blue).zip(red) {
                (*blue, *red) = (colours[usize::from(cb)], colours[usize::from(cr)]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colours_survive_the_round_trip() {
        let levels = || (0..=255u8).step_by(15);
        let rgb: Vec<u8> = levels()
            .flat_map(|r| levels().flat_map(move |g| levels().flat_map(move |b| [r, g, b])))
            .collect();
        let back = Picture::from_rgb([rgb.len() / 3, 1], &rgb).unwrap().to_rgb();
        assert!(rgb.iter().zip(back).all(|(&a, b)| a.abs_diff(b) <= 1));
    }

    #[test]
    fn bytes_that_do_not_fill_the_size_are_refused() {
        let error = Picture::from_rgb([4, 4], &[0; 47]).err().unwrap().to_string();
        assert!(error.contains("47 bytes"), "{error}");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn studio_range_is_stretched_and_row_padding_skipped() {
        let mut picture = Picture::default();
        picture.set_yuyv([2, 2], &[16, 128, 235, 240, 9, 9, 126, 16, 0, 128], 6, false);
        assert_eq!(picture.samples(), [0, 255, 128, 0, 128, 1, 255, 128]);
    }
}
