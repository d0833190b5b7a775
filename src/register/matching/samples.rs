//! The arithmetic of a patch's pixels.

use std::{array, slice, sync::LazyLock};

use nalgebra::{Matrix2, Vector2};
use wide::{
    bytemuck::{cast, cast_slice},
    f32x4, f32x8,
};

use crate::{register::prepare::Image, task::vectorized};

/// A patch's side, in pixels of its level.
pub const SIDE: usize = 16;
/// The side with a rim of one pixel, for gradients.
pub const RIMMED: usize = SIDE + 2;
pub const AREA: usize = SIDE * SIDE;
const RIMMED_AREA: usize = RIMMED * RIMMED;

pub type Samples = [f32; AREA];

/// An orthonormal basis of the quadratics over a patch.
pub static SHADING: LazyLock<[Samples; 6]> = LazyLock::new(|| {
    let mean_square = (SIDE * SIDE - 1) as f32 / 12.0;
    array::from_fn(|term| {
        let values: Samples = array::from_fn(|i| {
            let (x, y) = (OFFSETS[0][i], OFFSETS[1][i]);
            [1.0, x, y, x * y, x * x - mean_square, y * y - mean_square][term]
        });
        let length = dot(&values, &values).sqrt();
        values.map(|value| value / length)
    })
});

/// How far across and down from its centre each pixel of a patch lies.
pub const OFFSETS: [Samples; 2] = offsets(SIDE);

const fn offsets<const N: usize>(side: usize) -> [[f32; N]; 2] {
    let (mut offsets, middle, mut i) = ([[0.0; N]; 2], (side - 1) as f32 / 2.0, 0);
    while i < N {
        offsets[0][i] = (i % side) as f32 - middle;
        offsets[1][i] = (i / side) as f32 - middle;
        i += 1;
    }
    offsets
}

/// The bilinear values of a rimmed patch, in rows, unless it leaves the image.
pub fn resample(
    image: &Image,
    centre: Vector2<f64>,
    jacobian: &Matrix2<f64>,
) -> Option<[f32; RIMMED_AREA]> {
    const RIMMED_OFFSETS: [[f32; RIMMED_AREA]; 2] = offsets(RIMMED);
    let (centre, jacobian, width) = (centre.cast::<f32>(), jacobian.cast::<f32>(), image.size[0]);
    for axis in 0..2 {
        let reach = jacobian.row(axis).abs().sum() * (RIMMED - 1) as f32 / 2.0;
        let (low, high) = (centre[axis] - reach, centre[axis] + reach);
        if !(low >= 0.0 && high < image.size[axis] as f32 - 1.0) {
            return None;
        }
    }
    let mut fours = [f32x4::ZERO; RIMMED_AREA / 4];
    for (i, four) in fours.iter_mut().enumerate() {
        let [across, down] = [0, 1].map(|axis| f32x4::new(RIMMED_OFFSETS[axis].as_chunks().0[i]));
        let along = |axis: usize| {
            let place = across * jacobian[(axis, 0)] + down * jacobian[(axis, 1)] + centre[axis];
            // Rounding may have carried it onto the last pixel.
            let first =
                place.fast_min(f32x4::splat(image.size[axis] as f32 - 1.5)).fast_trunc_int();
            (first.to_array(), place - first.round_float())
        };
        let ((columns, across), (rows, down)) = (along(0), along(1));
        let mut blocks = [f32x4::ZERO; 4];
        for i in 0..4 {
            let block =
                &image.values[rows[i] as usize * width + columns[i] as usize..][..width + 2];
            blocks[i] = f32x4::new([block[0], block[1], block[width], block[width + 1]]);
        }
        let [a, b, c, d] = f32x4::transpose(blocks);
        let (top, bottom) = (a + across * (b - a), c + across * (d - c));
        *four = top + down * (bottom - top);
    }
    let mut values = [0.0; RIMMED_AREA];
    values.copy_from_slice(cast_slice(&fours));
    Some(values)
}

/// Writes the values and gradients of the patch whose rimmed rows lie `stride` apart, and says whether
/// none is masked.
pub fn split(
    rimmed: &[f32],
    stride: usize,
    values: &mut Samples,
    [across, down]: &mut [Samples; 2],
) -> bool {
    for y in 0..SIDE {
        let row = |y: usize| &rimmed[y * stride..][..RIMMED];
        let (above, here, below) = (row(y), row(y + 1), row(y + 2));
        let mut rows = [[0.0; SIDE]; 3];
        for x in 0..SIDE {
            rows[0][x] = here[x + 1];
            rows[1][x] = 0.5 * (here[x + 2] - here[x]);
            rows[2][x] = 0.5 * (below[x + 1] - above[x + 1]);
        }
        for (samples, row) in [&mut *values, across, down].into_iter().zip(&rows) {
            samples[y * SIDE..][..SIDE].copy_from_slice(row);
        }
    }
    !dot(across, down).is_nan()
}

/// Takes the shading out and scales the rest to unit length. Returns the length it had.
pub fn normalise(values: &mut Samples) -> f32 {
    // Far below one grey level in one pixel, so a flat patch stays flat.
    const LEAST_LENGTH: f32 = 0.05;
    project_out(values, &*SHADING);
    let length = dot(values, values).sqrt().max(LEAST_LENGTH);
    scale(values, length.recip());
    length
}

/// Takes out of `image` what shading or a gain on the normalised `values` could explain.
pub fn unshade(image: &mut Samples, values: &Samples) {
    project_out(image, &*SHADING);
    project_out(image, slice::from_ref(values));
}

pub fn scale(values: &mut Samples, factor: f32) {
    for value in values {
        *value *= factor;
    }
}

fn project_out(values: &mut Samples, units: &[Samples]) {
    vectorized(
        #[inline(always)]
        || {
            // A copy cannot alias the units.
            let mut rest = *values;
            for unit in units {
                let along = dot(&rest, unit);
                for i in 0..AREA {
                    rest[i] -= along * unit[i];
                }
            }
            *values = rest;
        },
    );
}

pub fn products(a: &[Samples; 2], b: &[Samples; 2]) -> Matrix2<f64> {
    Matrix2::from_columns(&[dots(a, &b[0]), dots(a, &b[1])])
}

pub fn dots([one, other]: &[Samples; 2], values: &Samples) -> Vector2<f64> {
    vectorized(
        #[inline(always)]
        || Vector2::new(dot(one, values).into(), dot(other, values).into()),
    )
}

#[inline(always)]
pub fn dot(a: &Samples, b: &Samples) -> f32 {
    // Several sums, so that the additions need not wait for each other.
    let mut sums = [0.0; 32];
    for (a, b) in a.as_chunks::<32>().0.iter().zip(b.as_chunks::<32>().0) {
        for i in 0..sums.len() {
            sums[i] += a[i] * b[i];
        }
    }
    let sums: [f32x8; 4] = cast(sums);
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).reduce_add()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_patch_is_resampled_as_its_pixels_are_and_not_past_the_edge() {
        let values = (0..40 * 30).map(|i| (i * i % 251) as f32).collect();
        let (image, jacobian) =
            (Image { size: [40, 30], values }, Matrix2::new(1.1, 0.2, -0.3, 0.9));
        let patch = resample(&image, Vector2::new(20.3, 14.5), &jacobian).unwrap();
        for (i, value) in patch.into_iter().enumerate() {
            let [x, y] = [i % RIMMED, i / RIMMED].map(|along| along as f32 - 8.5);
            let expected = image.sample(20.3 + 1.1 * x + 0.2 * y, 14.5 - 0.3 * x + 0.9 * y);
            assert!((value - expected).abs() < 0.01, "{i}: {value} for {expected}");
        }
        for centre in [[11.0, 14.5], [28.0, 14.5], [20.0, 10.1], [20.0, 18.9], [f64::NAN, 14.5]] {
            assert!(resample(&image, centre.into(), &jacobian).is_none(), "{centre:?}");
        }
    }
}
