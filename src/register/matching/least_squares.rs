//! Robust least-squares matching (Gruen, 1985): measures again, more finely, a patch that was found.
//!
//! It fits a shift, a slope, a gain and a ramp of brightness to the gradients of both pictures. Pixels
//! that the rest do not explain, such as a highlight or the edge of something nearer, lose their weight.

use std::array;

use nalgebra::{Matrix2, SMatrix, SVector, Vector2};

use super::{
    quantile,
    samples::{AREA, OFFSETS, RIMMED, SHADING, SIDE, Samples, dot, resample, split},
};
use crate::register::{
    pixels::Image,
    thresholds::{
        close::{BLUR_AREA, MAX_DRIFT, ROBUST_SCALE, SLOPE_DAMPING},
        track::{CONVERGED_STEP, MAX_ITERATIONS},
    },
};

/// Two of shift, two of slope, three of the ramp, and the gain.
const UNKNOWNS: usize = 8;
type Normal = SMatrix<f64, UNKNOWNS, UNKNOWNS>;

/// Where a patch lies in the other picture, in that picture's pixels.
#[derive(Clone, Copy)]
pub struct Window {
    pub centre: Vector2<f64>,
    /// Those pixels to one of the patch's.
    pub jacobian: Matrix2<f64>,
}

/// A patch's values, less their ramp, and its gradients.
struct Patch {
    values: Samples,
    gradients: [Samples; 2],
}

/// For the patch of `a` whose rim starts at `origin`, and whose parallax runs along `axis`: its centre in
/// `b`, and the covariance of that in its own pixels. `None` if it does not settle near `start`.
pub fn refine(
    [a, b]: [&Image; 2],
    [left, top]: [usize; 2],
    start: Window,
    axis: Vector2<f64>,
) -> Option<(Vector2<f64>, Matrix2<f64>)> {
    let own = Patch::of(&a.values[top * a.size[0] + left..], a.size[0])?;
    let (mut window, mut weights, mut moved) = (start, [1.0; AREA], Vector2::zeros());
    for round in 0..MAX_ITERATIONS {
        let other = Patch::of(&resample(b, window.centre, &window.jacobian)?, RIMMED)?;
        let gain = (own.power(&weights) / other.power(&weights)).sqrt();
        let [means, halves] = [gain, -gain].map(|gain| own.columns(&other, gain, axis));
        let mut errors: Samples = array::from_fn(|i| own.values[i] - gain * other.values[i]);
        let mut normal = products(&means, &weights);
        let damping = SLOPE_DAMPING * (normal[(0, 0)] + normal[(1, 1)]);
        (2..4).for_each(|i| normal[(i, i)] += damping);
        let weighted = array::from_fn(|i| weights[i] * errors[i]);
        let gradient = SVector::from_fn(|i, _| f64::from(dot(&means[i], &weighted)));
        let step = normal.cholesky()?.solve(&gradient);
        for (column, &by) in means.iter().zip(&step) {
            errors.iter_mut().zip(column).for_each(|(error, rate)| *error -= by as f32 * rate);
        }
        let (shift, slope) = (Vector2::new(step[0], step[1]), Vector2::new(step[2], step[3]));
        window.centre += window.jacobian * shift;
        window.jacobian *= Matrix2::identity() + axis * slope.transpose();
        moved += shift;
        let variance = variance(&errors);
        if round > 1 && shift.norm() < CONVERGED_STEP {
            // What the two gradients differ by is noise, and is no texture.
            let mut shared = normal;
            let mut geometric = shared.fixed_view_mut::<4, 4>(0, 0);
            geometric -= products(&halves, &weights).fixed_view::<4, 4>(0, 0);
            let inverse = shared.cholesky()?.inverse();
            let covariance = inverse * normal * inverse * (BLUR_AREA * f64::from(variance));
            return (moved.norm() < MAX_DRIFT)
                .then(|| (window.centre, covariance.fixed_view::<2, 2>(0, 0).into()));
        }
        weights = robust_weights(&errors, variance);
    }
    None
}

impl Patch {
    fn of(rimmed: &[f32], stride: usize) -> Option<Self> {
        let (mut values, mut gradients) = ([0.0; AREA], [[0.0; AREA]; 2]);
        split(rimmed, stride, &mut values, &mut gradients).then_some(())?;
        for term in &SHADING[..3] {
            let along = dot(&values, term);
            values.iter_mut().zip(term).for_each(|(value, unit)| *value -= along * unit);
        }
        Some(Self { values, gradients })
    }

    fn power(&self, weights: &Samples) -> f32 {
        dot(&self.values, &array::from_fn(|i| weights[i] * self.values[i]))
    }

    /// How the mean of this patch and `gain` times the `other` changes with each unknown.
    fn columns(&self, other: &Self, gain: f32, axis: Vector2<f64>) -> [Samples; UNKNOWNS] {
        let mean = |own: &Samples, other: &Samples| -> Samples {
            array::from_fn(|i| 0.5 * (own[i] + gain * other[i]))
        };
        let [across, down] = [0, 1].map(|i| mean(&self.gradients[i], &other.gradients[i]));
        let axis = axis.cast::<f32>();
        let [by_x, by_y] = OFFSETS.each_ref().map(|offsets| {
            array::from_fn(|i| (axis.x * across[i] + axis.y * down[i]) * offsets[i])
        });
        let [level, ramp_x, ramp_y, ..] = *SHADING;
        [across, down, by_x, by_y, level, ramp_x, ramp_y, mean(&self.values, &other.values)]
    }
}

fn products(columns: &[Samples; UNKNOWNS], weights: &Samples) -> Normal {
    let mut normal = Normal::zeros();
    for (row, column) in columns.iter().enumerate() {
        let weighted = array::from_fn(|i| weights[i] * column[i]);
        (0..=row).for_each(|other| normal[(row, other)] = dot(&weighted, &columns[other]).into());
    }
    normal.fill_upper_triangle_with_lower_triangle();
    normal
}

/// By the median absolute deviation, and no less than rounding to grey levels leaves after the blur.
fn variance(errors: &Samples) -> f32 {
    let median = quantile(errors.iter().map(|error| error.abs().into()), 0.5).unwrap_or(0.0);
    (1.4826 * median).powi(2).max(1.0 / (6.0 * BLUR_AREA)) as f32
}

/// Geman-McClure's, of the mean square round each pixel, since what does not belong comes in blots.
fn robust_weights(errors: &Samples, variance: f32) -> Samples {
    let squares = Image { size: [SIDE; 2], values: errors.map(|error| error * error).into() };
    let around = squares.smoothed().values;
    array::from_fn(|i| (1.0 + around[i] / (ROBUST_SCALE * variance)).powi(-2))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picture(value: impl Fn(f32, f32) -> f32) -> Image {
        let values = (0..64 * 64).map(|i| value((i % 64) as f32, (i / 64) as f32)).collect();
        Image { size: [64, 64], values }
    }

    #[test]
    fn a_sloping_patch_is_found_beside_a_highlight() {
        let waves = |x: f32, y: f32| 9.0 * ((0.5 * x + 0.1 * y).sin() + (0.45 * y - 0.2 * x).cos());
        let a = picture(|x, y| 100.0 + waves(x, y));
        // The middle of the patch, at 28.5, lies at (28.9, 28.2) here.
        let b = picture(|x, y| {
            let highlight = 25.0 * (-((x - 33.0).powi(2) + (y - 24.0).powi(2)) / 4.0).exp();
            60.0 + 0.3 * x + 0.7 * waves(28.5 + (x - 28.9) / 1.1, y + 0.3) + highlight
        });
        let start = Window { centre: Vector2::repeat(28.5), jacobian: Matrix2::identity() };
        let (centre, _) = refine([&a, &b], [20, 20], start, Vector2::x()).unwrap();
        assert!((centre - Vector2::new(28.9, 28.2)).norm() < 0.03, "{centre}");
        assert!(refine([&a, &picture(|_, _| 80.0)], [20, 20], start, Vector2::x()).is_none());
    }
}
