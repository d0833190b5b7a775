//! The noise model: a covariance from the residuals' median absolute deviation (MAD), the
//! Geman-McClure robust loss, and a design effect for neighbours that err alike.
//!
//! The covariance is taken afresh at every step. A fit therefore starts lenient and tightens as it
//! closes in, and an overlap that cannot be fitted loses its say.

use std::collections::BTreeMap;

use nalgebra::{Matrix2, Vector2};

use crate::{
    geometry::polygon,
    register::{
        matching::{Match, quantile},
        thresholds::adjust::{
            ABSORBED, ALWAYS_FINE_PX, AREAS, MIN_DEVIATION_PX, OUTLIER, ROBUST_SCALE,
        },
    },
};

/// The standard deviation of a normal distribution over its median absolute value.
const DEVIATION_PER_MEDIAN: f64 = 1.4826;

/// A match's residual, if it has one.
pub type Residual = Option<Vector2<f64>>;

/// What an overlap's residuals scatter by, beyond the pictures' noise. Relief shifts matches along
/// the line between the cameras only, so the scatter has a direction.
pub struct ResidualCovariance {
    axes: [Vector2<f64>; 2],
    covariance: Matrix2<f64>,
}

impl ResidualCovariance {
    /// `parallax` is that line's direction. If it is not known, the widest scatter stands for it.
    pub fn of(matches: &[Match], residuals: &[Residual], parallax: Option<Vector2<f64>>) -> Self {
        let first = parallax.unwrap_or_else(|| widest(residuals));
        let axes = [first, Vector2::new(-first.y, first.x)];
        let residuals = || residuals.iter().flatten();
        let along = |axis: &Vector2<f64>| {
            let median =
                quantile(residuals().map(|residual| residual.dot(axis).abs()), 0.5).unwrap_or(0.0);
            let noise = matches.iter().map(|found| axis.dot(&(found.covariance * axis)));
            let beyond =
                (DEVIATION_PER_MEDIAN * median).powi(2) - quantile(noise, 0.5).unwrap_or(0.0);
            axis * axis.transpose() * beyond.max(MIN_DEVIATION_PX.powi(2))
        };
        Self { covariance: axes.iter().map(along).sum(), axes }
    }

    /// The direction in which relief is taken to shift matches.
    pub fn relief_axis(&self) -> Vector2<f64> {
        self.axes[0]
    }

    /// A match's weight matrix, which falls away as it becomes an outlier (Geman-McClure).
    pub fn weight(&self, found: &Match, residual: &Vector2<f64>) -> Matrix2<f64> {
        let precision = self.precision(found);
        precision / (1.0 + residual.dot(&(precision * residual)) / ROBUST_SCALE).powi(2)
    }

    pub fn admits(&self, found: &Match, residual: &Vector2<f64>) -> bool {
        residual.norm() < ALWAYS_FINE_PX
            || residual.dot(&(self.precision(found) * residual)) < OUTLIER
    }

    /// What to multiply each weight by, on both sides. Relief and lens errors move neighbours
    /// alike, and then more of them tell nothing new.
    pub fn discount(&self, matches: &[Match], residuals: &[Residual]) -> Matrix2<f64> {
        let mut sums = BTreeMap::<_, Vector2<f64>>::new();
        let mut alone = Vector2::repeat(1e-12);
        for ((found, residual), area) in matches.iter().zip(residuals).zip(areas(matches, AREAS)) {
            let Some(residual) = residual else { continue };
            let gradient = self.weight(found, residual) * residual;
            let gradient = Vector2::from(self.axes.map(|axis| axis.dot(&gradient)));
            alone += gradient.component_mul(&gradient);
            *sums.entry(area).or_default() += gradient;
        }
        let sharing = matches.first().map_or(1.0, |found| found.sharing);
        let together: Vector2<f64> = sums.values().map(|sum| sum.component_mul(sum)).sum();
        let along = |i: usize| {
            let redundancy = (ABSORBED * together[i] / alone[i]).max(sharing);
            self.axes[i] * self.axes[i].transpose() / redundancy.sqrt()
        };
        along(0) + along(1)
    }

    fn precision(&self, found: &Match) -> Matrix2<f64> {
        (self.covariance + found.covariance).try_inverse().unwrap_or_default()
    }
}

/// The direction in which most residuals are longest.
fn widest(residuals: &[Residual]) -> Vector2<f64> {
    let residuals = || residuals.iter().flatten();
    let usual = quantile(residuals().map(|residual| residual.norm_squared()), 0.5).unwrap_or(0.0);
    let tamed = |residual: &Vector2<f64>| {
        residual * residual.transpose() / (residual.norm_squared() + usual + 1e-12)
    };
    let moments: Matrix2<f64> = residuals().map(tamed).sum();
    let (sin, cos) = (0.5 * (2.0 * moments.m12).atan2(moments.m11 - moments.m22)).sin_cos();
    Vector2::new(cos, sin)
}

/// For each match, its square in a grid of about `count` squares over all of them.
pub fn areas(matches: &[Match], count: f64) -> impl Iterator<Item = [usize; 2]> {
    let (low, high) = polygon::bounds(matches.iter().map(|found| &found.a_px)).unwrap_or_default();
    let side = ((high[0] - low[0] + 1.0) * (high[1] - low[1] + 1.0) / count).sqrt();
    matches.iter().map(move |found| [0, 1].map(|i| ((found.a_px[i] - low[i]) / side) as usize))
}
