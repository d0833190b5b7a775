//! Takes the noise out of one unbroken stretch of a track, and leaves its movements.

use crate::statistics::median;
use nalgebra::{Matrix4, Matrix4x3, Vector3, Vector4};

/// No movement under this counts, nor one under so many standard deviations of the jitter.
const MIN_TOLERANCE_CM: f64 = 0.2;
const TOLERANCE_IN_SIGMAS: f64 = 4.0;
/// A sample this far from the median of the five round it, and beyond the tolerance, is a glitch.
const MIN_GLITCH_CM: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub time_s: f64,
    pub at_cm: Vector3<f64>,
}

/// The least distance that is surely no noise. Second differences show the jitter, and hardly the motion.
pub fn tolerance_cm(samples: &[Sample]) -> f64 {
    let bends = samples.windows(3).map(|s| (s[0].at_cm - 2.0 * s[1].at_cm + s[2].at_cm).norm());
    let sigma_cm = median(bends) / (0.6745 * 6.0_f64.sqrt());
    MIN_TOLERANCE_CM.max(TOLERANCE_IN_SIGMAS * sigma_cm)
}

/// A Hampel filter.
pub fn without_glitches(samples: &[Sample], tolerance_cm: f64) -> Vec<Sample> {
    let is_sound = |&(number, sample): &(usize, &Sample)| {
        let reach = number.min(samples.len() - 1 - number).min(2);
        let around = &samples[number - reach..=number + reach];
        let middle = Vector3::from_fn(|i, _| median(around.iter().map(|s| s.at_cm[i])));
        (sample.at_cm - middle).norm() <= tolerance_cm.max(MIN_GLITCH_CM)
    };
    samples.iter().enumerate().filter(is_sound).map(|(_, sample)| *sample).collect()
}

/// The position and the jerk at a sample, by a cubic fitted under a Gaussian window (Savitzky and
/// Golay, 1964, for uneven times).
pub fn fit(samples: &[Sample], middle: &Sample, sigma_s: f64) -> (Sample, Vector3<f64>) {
    let [first, end] = [-3.0, 3.0].map(|sigmas| {
        samples.partition_point(|sample| sample.time_s < middle.time_s + sigmas * sigma_s)
    });
    // With few samples, the higher terms stay near zero.
    let mut normal = Matrix4::from_diagonal(&Vector4::new(1e-9, 1e-6, 1e-3, 1e-3));
    let mut targets = Matrix4x3::zeros();
    for sample in &samples[first..end] {
        let t = (sample.time_s - middle.time_s) / sigma_s;
        let (terms, weight) = (Vector4::new(1.0, t, t * t, t * t * t), (-t * t / 2.0).exp());
        normal += terms * terms.transpose() * weight;
        targets += terms * (sample.at_cm - middle.at_cm).transpose() * weight;
    }
    let cubic = normal.cholesky().map_or(Matrix4x3::zeros(), |factors| factors.solve(&targets));
    let at_cm = middle.at_cm + cubic.row(0).transpose();
    (Sample { at_cm, ..*middle }, cubic.row(3).transpose() * 6.0 / sigma_s.powi(3))
}

/// The samples between which a tip goes straight and evenly, to within a tolerance: Douglas–Peucker
/// with distances taken at equal times (Meratnia and de By, 2004). A tip at rest keeps only two.
pub fn corners(samples: &[Sample], tolerance_cm: f64) -> Vec<usize> {
    let (mut corners, mut ahead) = (vec![0], Vec::from_iter(samples.len().checked_sub(1)));
    while let (Some(&first), Some(&last)) = (corners.last(), ahead.last()) {
        let (from, to) = (samples[first], samples[last]);
        let off_cm = |number: usize| {
            let share = (samples[number].time_s - from.time_s) / (to.time_s - from.time_s);
            (samples[number].at_cm - from.at_cm.lerp(&to.at_cm, share)).norm()
        };
        let offs = (first + 1..last).map(|number| (number, off_cm(number)));
        match offs.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|worst| worst.1 > tolerance_cm) {
            Some((worst, _)) => ahead.push(worst),
            None => corners.extend(ahead.pop()),
        }
    }
    corners
}
