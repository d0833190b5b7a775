//! Downsampling: the binomial filter of a Gaussian pyramid (Burt and Adelson, 1983), and the box
//! filter for any whole factor.

use std::ops::{Add, Mul};

/// The taps that halve a picture. They let a quarter as much alias through as averaging.
pub const HALVING: [u8; 4] = [1, 3, 3, 1];

/// A sample that can be filtered.
pub trait Sample: Copy {
    /// Wide enough for 64 samples.
    type Sum: Copy + From<Self> + From<u8> + Add<Output = Self::Sum> + Mul<Output = Self::Sum>;

    /// The sample nearest to `sum` over `weight`, which is a power of two.
    fn from_sum(sum: Self::Sum, weight: u8) -> Self;
}

impl Sample for u8 {
    type Sum = u16;

    #[inline(always)]
    fn from_sum(sum: u16, weight: u8) -> Self {
        ((sum + u16::from(weight / 2)) >> weight.trailing_zeros()) as u8
    }
}

impl Sample for f32 {
    type Sum = f32;

    #[inline(always)]
    fn from_sum(sum: f32, weight: u8) -> Self {
        sum * f32::from(weight).recip()
    }
}

/// Writes row `y` of a picture filtered both ways with `taps`, whose first lies one pixel back,
/// keeping every `STRIDE`-th pixel. The edges repeat. `sums` is room for a row and `TAPS` more.
#[inline(always)]
pub fn binomial_row<'a, T: Sample + 'a, const TAPS: usize, const STRIDE: usize>(
    taps: [u8; TAPS],
    row: impl Fn(usize) -> &'a [T],
    y: usize,
    sums: &mut [T::Sum],
    out: &mut [T],
) {
    let width = row(0).len().min(STRIDE * out.len() + 1);
    let rows: [_; TAPS] =
        std::array::from_fn(|tap| &row((y * STRIDE + tap).saturating_sub(1))[..width]);
    for (x, sum) in sums[1..=width].iter_mut().enumerate() {
        *sum = weighted(taps, |tap| rows[tap][x].into());
    }
    let last = sums[width];
    sums[0] = sums[1];
    sums[width + 1..width + TAPS].fill(last);
    let weight = taps.iter().sum::<u8>().pow(2);
    let shifted: [_; TAPS] = std::array::from_fn(|tap| {
        &sums[tap / STRIDE * STRIDE..].as_chunks::<STRIDE>().0[..out.len()]
    });
    for (x, out) in out.iter_mut().enumerate() {
        *out = T::from_sum(weighted(taps, |tap| shifted[tap][x][tap % STRIDE]), weight);
    }
}

#[inline(always)]
fn weighted<S, const TAPS: usize>(taps: [u8; TAPS], value: impl Fn(usize) -> S) -> S
where
    S: From<u8> + Add<Output = S> + Mul<Output = S>,
{
    (1..TAPS).fold(value(0) * taps[0].into(), |sum, tap| sum + value(tap) * taps[tap].into())
}

/// Fills `small` with the mean of each square of `factor` samples, or of what the edges leave of it.
pub fn box_filter(
    samples: &[u8],
    width: usize,
    factor: usize,
    small: &mut [u8],
    small_width: usize,
) {
    match factor {
        1 => return small.copy_from_slice(samples),
        _ if width == 0 => return,
        2 if width == 2 * small_width => return small_box_filter::<2>(samples, width, small),
        4 if width == 4 * small_width => return small_box_filter::<4>(samples, width, small),
        8 if width == 8 * small_width => return small_box_filter::<8>(samples, width, small),
        _ => {}
    }
    let mut columns = vec![0; width];
    for (band, out) in samples.chunks(width * factor).zip(small.chunks_mut(small_width.max(1))) {
        columns.fill(0);
        for row in band.chunks_exact(width) {
            columns.iter_mut().zip(row).for_each(|(sum, &value)| *sum += u32::from(value));
        }
        let rows = band.len() / width;
        for (mean, cell) in out.iter_mut().zip(columns.chunks(factor)) {
            *mean = (cell.iter().sum::<u32>() as f32 / (cell.len() * rows) as f32 + 0.5) as u8;
        }
    }
}

/// The same where the width is a multiple of the factor, in a form that the compiler vectorizes.
fn small_box_filter<const FACTOR: usize>(samples: &[u8], width: usize, small: &mut [u8]) {
    let mut columns = vec![0_u16; width];
    for (band, out) in samples.chunks(width * FACTOR).zip(small.chunks_mut(width / FACTOR)) {
        columns.fill(0);
        for row in band.chunks_exact(width) {
            columns
                .iter_mut()
                .zip(row)
                .for_each(|(sum, &value)| *sum = sum.wrapping_add(value.into()));
        }
        let (count, whole) = ((FACTOR * band.len() / width) as u16, (FACTOR * FACTOR) as u16);
        let sums = columns
            .as_chunks::<FACTOR>()
            .0
            .iter()
            .map(|cell| cell.iter().fold(count / 2, |a, &b| a.wrapping_add(b)));
        if count == whole {
            out.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = (sum / whole) as u8);
        } else {
            out.iter_mut().zip(sums).for_each(|(mean, sum)| *mean = (sum / count) as u8);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::picture::{Chroma, Picture};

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
