//! Fills a picture from the pixel layouts that files and cameras deliver.

use super::{Chroma, Picture};

impl Picture {
    /// Takes rows of grey bytes.
    pub(crate) fn set_grey(&mut self, size: [usize; 2], grey: &[u8]) {
        self.reshape(size, Chroma::Grey);
        self.samples.copy_from_slice(grey);
    }

    /// Takes rows of red, green and blue bytes.
    pub(crate) fn set_rgb(&mut self, size: [usize; 2], rgb: &[u8]) {
        self.set_packed(size, rgb, |pixel| pixel);
    }

    /// Takes rows of blue, green and red bytes.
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
        let table = |zero: f32, span: f32, new_zero: f32| -> [u8; 256] {
            std::array::from_fn(|level| match full_range {
                true => level as u8,
                false => ((level as f32 - zero) * 255.0 / span + new_zero + 0.5) as u8,
            })
        };
        let (lumas, colours) = (table(16.0, 219.0, 0.0), table(128.0, 224.0, 128.0));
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
