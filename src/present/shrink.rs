//! Smaller copies of pictures, for pages.

use std::borrow::Cow;

use crate::capture::{Picture, PixelPlane};

impl Picture {
    /// The picture averaged down by the least whole factor that brings it within a size.
    pub(crate) fn shrunk(&self, longest_side_px: usize) -> Cow<'_, Self> {
        let [width, height] = self.size();
        let factor = width.max(height).div_ceil(longest_side_px);
        if factor <= 1 {
            return Cow::Borrowed(self);
        }
        let mut small = Self::new(self.size().map(|side| side.div_ceil(factor)), self.chroma());
        let planes = [self.luma()].into_iter().chain(self.colour().into_iter().flatten());
        for (plane, samples) in planes.zip(small.planes_mut()) {
            average(plane, factor, samples);
        }
        Cow::Owned(small)
    }
}

fn average(plane: PixelPlane<'_>, factor: usize, small: &mut [u8]) {
    let bands = plane.samples.chunks(factor * plane.width);
    for (band, small_row) in bands.zip(small.chunks_mut(plane.width.div_ceil(factor))) {
        for (column, sample) in small_row.iter_mut().enumerate() {
            let columns = column * factor..plane.width.min((column + 1) * factor);
            let count = columns.len() * band.len() / plane.width;
            let block = band.chunks(plane.width).flat_map(|row| &row[columns.clone()]);
            *sample =
                ((block.map(|&value| usize::from(value)).sum::<usize>() + count / 2) / count) as u8;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::capture::{Chroma, Picture};

    #[test]
    fn blocks_are_averaged_up_to_ragged_edges() {
        let mut picture = Picture::new([5, 3], Chroma::Yuv420);
        let [luma, blue, _] = picture.planes_mut();
        luma.copy_from_slice(&[0, 4, 10, 10, 7, 8, 4, 20, 20, 9, 1, 3, 5, 5, 200]);
        blue.copy_from_slice(&[10, 20, 100, 30, 40, 50]);
        let small = picture.shrunk(3);
        assert_eq!(small.size(), [3, 2]);
        assert_eq!(small.samples(), [4, 15, 8, 2, 5, 200, 25, 75, 128, 128]);
    }
}
