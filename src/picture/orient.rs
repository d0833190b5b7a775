//! The eight ways in which a stored picture may have to be turned or mirrored to stand upright.

use super::{Chroma, Picture, PixelPlane};

/// What to do to a stored picture: first swap its axes, then mirror it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Orientation {
    swap_axes: bool,
    /// Left to right, and top to bottom.
    mirror: [bool; 2],
}

impl Orientation {
    /// From the EXIF tag, 1 to 8.
    pub fn from_exif(tag: u8) -> Self {
        Self {
            swap_axes: matches!(tag, 5..=8),
            mirror: [matches!(tag, 2 | 3 | 6 | 7), matches!(tag, 3 | 4 | 7 | 8)],
        }
    }

    /// From a QuickTime matrix, which shows (x, y) at (ax + cy, bx + dy).
    pub fn from_matrix([a, b, c, d]: [i32; 4]) -> Self {
        let swap_axes = b.unsigned_abs() > a.unsigned_abs();
        Self { swap_axes, mirror: if swap_axes { [c < 0, b < 0] } else { [a < 0, d < 0] } }
    }

    /// A turn clockwise, if it is by a multiple of 90°.
    pub fn clockwise(degrees: i32) -> Option<Self> {
        let tag = [1, 6, 3, 8][degrees.rem_euclid(360) as usize / 90];
        (degrees % 90 == 0).then(|| Self::from_exif(tag))
    }

    /// What puts right a picture that was mirrored left to right and then turned clockwise.
    pub fn undoing(mirrored: bool, turned_deg: u32) -> Option<Self> {
        let back = Self::clockwise((turned_deg % 360) as i32)?.inverse();
        Some(Self { mirror: [back.mirror[0] != mirrored, back.mirror[1]], ..back })
    }

    pub fn inverse(self) -> Self {
        Self { mirror: self.turned(self.mirror), ..self }
    }

    /// A width and a height, or anything else that belongs to the axes, after it or before it.
    pub fn turned<T>(self, [across, down]: [T; 2]) -> [T; 2] {
        if self.swap_axes { [down, across] } else { [across, down] }
    }

    /// Stands `picture` upright, with `spare` as working room.
    pub fn apply(self, picture: &mut Picture, spare: &mut Picture) {
        if self == Self::default() {
            return;
        }
        std::mem::swap(picture, spare);
        let [width, height] = spare.size;
        let size = self.turned([width, height]);
        // Halved colour survives only where its samples still cover the same pixels.
        let (chroma, repeat) = match spare.chroma.subsampling() {
            None => (Chroma::Grey, [1, 1]),
            Some([2, 2]) if width % 2 == 0 && height % 2 == 0 => (Chroma::Yuv420, [1, 1]),
            Some([2, 1]) if width % 2 == 0 && !self.swap_axes => (Chroma::Yuv422, [1, 1]),
            Some(step) => (Chroma::Yuv444, step),
        };
        picture.reshape(size, chroma);
        let chroma_size = picture.chroma_size();
        let [luma, blue, red] = picture.planes_mut();
        self.turn_plane(spare.luma(), [1, 1], luma, size);
        for (from, to) in spare.colour().into_iter().flatten().zip([blue, red]) {
            self.turn_plane(from, repeat, to, chroma_size);
        }
    }

    fn turn_plane(self, from: PixelPlane, repeat: [usize; 2], to: &mut [u8], size: [usize; 2]) {
        let offset = |axis: usize, at: usize| {
            let at = if self.mirror[axis] { size[axis] - 1 - at } else { at };
            if (axis == 0) != self.swap_axes { at / repeat[0] } else { at / repeat[1] * from.width }
        };
        if !self.swap_axes && repeat == [1, 1] {
            for (y, row) in to.chunks_exact_mut(size[0]).enumerate() {
                row.copy_from_slice(&from.samples[offset(1, y)..][..size[0]]);
                if self.mirror[0] {
                    row.reverse();
                }
            }
            return;
        }
        let columns: Vec<usize> = (0..size[0]).map(|x| offset(0, x)).collect();
        for (y, row) in to.chunks_exact_mut(size[0]).enumerate() {
            let line = &from.samples[offset(1, y)..];
            for (sample, &column) in row.iter_mut().zip(&columns) {
                *sample = line[column];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use image::{DynamicImage, RgbImage, metadata};

    use super::*;

    #[test]
    fn every_exif_tag_turns_as_the_image_crate_does() {
        for chroma in [Chroma::Grey, Chroma::Yuv420, Chroma::Yuv422, Chroma::Yuv444] {
            for (size, tag) in (1..=8).flat_map(|tag| [([6, 4], tag), ([5, 3], tag)]) {
                let mut picture = Picture::new(size, chroma);
                picture.samples.iter_mut().enumerate().for_each(|(i, s)| *s = (i * 37) as u8);
                let stored = RgbImage::from_raw(size[0] as u32, size[1] as u32, picture.to_rgb());
                let mut expected = DynamicImage::from(stored.unwrap());
                expected.apply_orientation(metadata::Orientation::from_exif(tag).unwrap());
                let stored = picture.to_rgb();
                Orientation::from_exif(tag).apply(&mut picture, &mut Picture::default());
                assert_eq!(picture.size[0], expected.width() as usize);
                assert_eq!(picture.to_rgb(), expected.into_bytes(), "{chroma:?} {size:?} {tag}");
                Orientation::from_exif(tag).inverse().apply(&mut picture, &mut Picture::default());
                assert_eq!(picture.to_rgb(), stored);
            }
        }
    }
}
