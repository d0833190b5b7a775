//! Robust least-squares matching (Gruen, 1985): measures again, more finely, a patch that was found.
//!
//! It fits a shift, a slope, a gain and a ramp of brightness to the gradients of both pictures. Pixels
//! that the rest do not explain, such as a highlight or the edge of something nearer, lose their weight.
//! Those that either picture lacks have none.

use std::array;

use nalgebra::{Matrix2, Matrix2x4, Matrix3, SMatrix, SVector, Vector2, Vector3};

use super::{
    quantile,
    samples::{AREA, OFFSETS, RIMMED, SHADING, SIDE, Samples, dot, resample, split},
};
use crate::register::{
    pixels::Image,
    thresholds::{
        close::{BLUR_AREA, LEAST_SEEN, MAX_DRIFT, ROBUST_SCALE, SLOPE_DAMPING},
        track::{CONVERGED_STEP, MAX_ITERATIONS},
    },
};

/// Two of shift, two of slope, three of the ramp, and the gain.
const UNKNOWNS: usize = 8;
type Normal = SMatrix<f64, UNKNOWNS, UNKNOWNS>;

/// Where a patch lies in a picture, in that picture's pixels.
#[derive(Clone, Copy)]
pub struct Window {
    pub centre: Vector2<f64>,
    /// Those pixels to one of the patch's.
    pub jacobian: Matrix2<f64>,
}

/// A patch as it was found.
pub struct Refined {
    pub window: Window,
    /// From its centre to that of the pixels that both pictures have.
    pub centroid: Vector2<f64>,
    /// Of the shift there, in the patch's own pixels.
    pub covariance: Matrix2<f64>,
    pub ncc: f32,
    pub is_whole: bool,
}

/// A patch's values and gradients, which are not numbers where its picture lacks them.
struct Patch {
    values: Samples,
    gradients: [Samples; 2],
}

/// Looks in `b` for the patch round `centre` of `a`, whose parallax runs along `axis`. `None` if it does
/// not settle near `start`.
pub fn refine(
    [a, b]: [&Image; 2],
    centre: Vector2<f64>,
    start: Window,
    axis: Vector2<f64>,
) -> Option<Refined> {
    let template = Patch::cut(a, &Window { centre, jacobian: Matrix2::identity() });
    let (mut window, mut moved, mut seen) = (start, Vector2::zeros(), [1.0; AREA]);
    let mut weights = seen;
    template.hide_missing(&mut seen);
    for round in 0..MAX_ITERATIONS {
        let other = Patch::cut(b, &window);
        other.hide_missing(&mut seen);
        let count = f64::from(dot(&seen, &seen));
        if count < LEAST_SEEN * AREA as f64 {
            return None;
        }
        weights.iter_mut().zip(seen).for_each(|(weight, seen)| *weight *= seen);
        let (own, other) = (template.levelled(&seen)?, other.levelled(&seen)?);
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
            (0..AREA).for_each(|i| errors[i] -= by as f32 * column[i] * seen[i]);
        }
        let centroid = Vector2::from_fn(|i, _| f64::from(dot(&OFFSETS[i], &seen)) / count);
        let mut at_centroid = Matrix2x4::identity();
        at_centroid.fixed_columns_mut::<2>(2).copy_from(&(axis * centroid.transpose()));
        let shift = at_centroid * step.fixed_rows::<4>(0);
        window.centre += window.jacobian * step.fixed_rows::<2>(0);
        window.jacobian *= Matrix2::identity() + axis * step.fixed_rows::<2>(2).transpose();
        moved += shift;
        let variance = variance(&errors, &seen);
        if round > 1 && shift.norm() < CONVERGED_STEP {
            // What the two gradients differ by is noise, and is no texture.
            let mut shared = normal;
            let mut geometric = shared.fixed_view_mut::<4, 4>(0, 0);
            geometric -= products(&halves, &weights).fixed_view::<4, 4>(0, 0);
            let inverse = shared.cholesky()?.inverse();
            let all = inverse * normal * inverse * (BLUR_AREA * f64::from(variance));
            let covariance = at_centroid * all.fixed_view::<4, 4>(0, 0) * at_centroid.transpose();
            let ncc =
                dot(&own.values, &other.values) / (own.power(&seen) * other.power(&seen)).sqrt();
            let is_whole = count == AREA as f64;
            let refined = Refined { window, centroid, covariance, ncc, is_whole };
            return (moved.norm() < MAX_DRIFT).then_some(refined);
        }
        weights = robust_weights(&errors, variance);
    }
    None
}

impl Patch {
    fn cut(image: &Image, Window { centre, jacobian }: &Window) -> Self {
        let sample = |i: usize| {
            let offset = Vector2::new(i % RIMMED, i / RIMMED).cast::<f64>();
            let at = centre + jacobian * offset.add_scalar((1.0 - RIMMED as f64) / 2.0);
            // The outermost pixels are left out: the blur has no neighbours for them.
            let is_inside = (0..2).all(|i| (1.0..=image.size[i] as f64 - 2.0).contains(&at[i]));
            if is_inside { image.sample(at.x as f32, at.y as f32) } else { f32::NAN }
        };
        let rimmed = resample(image, *centre, jacobian).unwrap_or_else(|| array::from_fn(sample));
        let (mut values, mut gradients) = ([0.0; AREA], [[0.0; AREA]; 2]);
        split(&rimmed, RIMMED, &mut values, &mut gradients);
        Self { values, gradients }
    }

    /// Sets `seen` to 0 where a value or a gradient is missing.
    fn hide_missing(&self, seen: &mut Samples) {
        let [across, down] = &self.gradients;
        (0..AREA)
            .for_each(|i| seen[i] *= f32::from(!(self.values[i] + across[i] + down[i]).is_nan()));
    }

    /// The part that is `seen`, less its ramp, and 0 elsewhere.
    fn levelled(&self, seen: &Samples) -> Option<Self> {
        let part = |all: &Samples| array::from_fn(|i| if seen[i] > 0.0 { all[i] } else { 0.0 });
        let (mut values, terms) = (part(&self.values), [0, 1, 2].map(|term| part(&SHADING[term])));
        let normal = Matrix3::from_fn(|i, j| f64::from(dot(&terms[i], &terms[j])));
        let sums = Vector3::from_fn(|i, _| f64::from(dot(&terms[i], &values)));
        for (term, &by) in terms.iter().zip(&normal.cholesky()?.solve(&sums)) {
            values.iter_mut().zip(term).for_each(|(value, unit)| *value -= by as f32 * unit);
        }
        Some(Self { values, gradients: self.gradients.each_ref().map(part) })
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
fn variance(errors: &Samples, seen: &Samples) -> f32 {
    let sizes = (0..AREA).filter(|&i| seen[i] > 0.0).map(|i| errors[i].abs().into());
    let median = quantile(sizes, 0.5).unwrap_or(0.0);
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

    fn waves(x: f32, y: f32) -> f32 {
        9.0 * ((0.5 * x + 0.1 * y).sin() + (0.45 * y - 0.2 * x).cos())
    }

    fn level(x: f64, y: f64) -> Window {
        Window { centre: Vector2::new(x, y), jacobian: Matrix2::identity() }
    }

    #[test]
    fn a_sloping_patch_is_found_beside_a_highlight() {
        let a = picture(|x, y| 100.0 + waves(x, y));
        // The middle of the patch, at 28.5, lies at (28.9, 28.2) here.
        let b = picture(|x, y| {
            let highlight = 25.0 * (-((x - 33.0).powi(2) + (y - 24.0).powi(2)) / 4.0).exp();
            60.0 + 0.3 * x + 0.7 * waves(28.5 + (x - 28.9) / 1.1, y + 0.3) + highlight
        });
        let find = |b| refine([&a, b], Vector2::repeat(28.5), level(28.5, 28.5), Vector2::x());
        let Refined { window: Window { centre, .. }, is_whole, .. } = find(&b).unwrap();
        assert!(is_whole && (centre - Vector2::new(28.9, 28.2)).norm() < 0.03, "{centre}");
        assert!(find(&picture(|_, _| 80.0)).is_none());
    }

    #[test]
    fn a_patch_that_a_frame_or_a_mask_cuts_is_measured_at_the_middle_of_the_rest() {
        let a = picture(|x, y| if y < 24.0 { f32::NAN } else { 100.0 + waves(x, y) });
        let b = picture(|x, y| 60.0 + 0.3 * x + 0.7 * waves(x + 24.6, y + 0.3));
        let find = |x| refine([&a, &b], Vector2::new(x, 28.5), level(x - 25.0, 28.5), Vector2::x());
        let Refined { window, centroid, is_whole, .. } = find(28.5).unwrap();
        let error = window.centre + window.jacobian * centroid - centroid - Vector2::new(3.9, 28.2);
        assert!(!is_whole && centroid.min() > 1.9 && error.norm() < 0.05, "{centroid} {error}");
        assert!(find(22.5).is_none());
    }
}
