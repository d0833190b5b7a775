//! The noise model: a covariance from the residuals' median absolute deviation (MAD), the
//! Geman-McClure robust loss, and a design effect for neighbours that err alike.
//!
//! The covariance is taken afresh at every step. A fit therefore starts lenient and tightens as it
//! closes in, and an overlap that cannot be fitted loses its say. Every vector and matrix here is
//! along a match's epipolar line and then across it.

use std::collections::BTreeMap;

use nalgebra::{Matrix2, Vector2};

use super::residual::Residual;
use crate::{
    geometry::polygon,
    register::{
        matching::Match,
        thresholds::adjust::{
            ABSORBED, ALWAYS_FINE_PX, AREAS, FREE_PARALLAX_PX, MIN_DEVIATION_PX, OUTLIER,
            PROPORTIONAL, ROBUST_SCALE,
        },
    },
    statistics::quantile,
};

/// The standard deviation of a normal distribution over its median absolute value.
const DEVIATION_PER_MEDIAN: f64 = 1.4826;

/// How much a crowd of matches counts against the priors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Weighting {
    /// Each in full, which pulls a fit all the way from a poor start.
    Independent,
    /// Less, where neighbours err alike, which gives honest uncertainties. It must start from a
    /// good fit: a gap would be taken for noise.
    Correlated,
}

/// What an overlap's residuals scatter by, beyond the pictures' noise.
pub struct ResidualCovariance {
    /// The direction of the widest scatter, which stands for the line if the pair has no baseline.
    widest: Vector2<f64>,
    /// For matches on the plane, whose relief is too slight to tell.
    variances: Vector2<f64>,
    /// Along the line, for the others.
    parallax_variance: f64,
    /// How many times their own covariance those scatter by, across the line.
    inflation: f64,
}

impl ResidualCovariance {
    /// Between posed cameras a height is free. Without poses no plane is known, and a prior as wide
    /// as the parallax itself lays the plane through the middle of the scene.
    pub fn of(matches: &[Match], residuals: &[Option<Residual>], is_posed: bool) -> Self {
        let has_axes = residuals.iter().flatten().all(|residual| residual.axis.is_some());
        let parallaxes = residuals.iter().flatten().map(|residual| residual.parallax_px.abs());
        let parallax_px = if is_posed {
            FREE_PARALLAX_PX
        } else {
            quantile(parallaxes, 0.9).unwrap_or(0.0).max(ALWAYS_FINE_PX)
        };
        let mut noise = Self {
            widest: if has_axes { Vector2::x() } else { widest(residuals) },
            variances: Vector2::zeros(),
            parallax_variance: parallax_px.powi(2),
            inflation: 1.0,
        };
        let seen = || matches.iter().zip(residuals).filter_map(|(m, r)| Some((m, r.as_ref()?)));
        let variance = |i: usize| {
            let telling = || seen().filter(|(found, _)| i == 1 || !found.off_plane);
            let median = quantile(telling().map(|(_, r)| noise.split(r)[i].abs()), 0.5);
            let own = quantile(telling().map(|(found, r)| noise.own(found, r)[(i, i)]), 0.5);
            let beyond =
                (DEVIATION_PER_MEDIAN * median.unwrap_or(0.0)).powi(2) - own.unwrap_or(0.0);
            beyond.max(MIN_DEVIATION_PX.powi(2))
        };
        noise.variances = Vector2::new(variance(0), variance(1));
        let ratios = seen().filter(|(found, _)| found.off_plane).map(|(found, r)| {
            noise.split(r).y.powi(2) / (noise.own(found, r).m22 + MIN_DEVIATION_PX.powi(2))
        });
        noise.inflation =
            (DEVIATION_PER_MEDIAN.powi(2) * quantile(ratios, 0.5).unwrap_or(0.0)).max(1.0);
        noise
    }

    /// The direction in which relief is taken to shift a match.
    pub fn axis(&self, residual: &Residual) -> Vector2<f64> {
        residual.axis.unwrap_or(self.widest)
    }

    pub fn split(&self, residual: &Residual) -> Vector2<f64> {
        residual.along_and_across(self.axis(residual))
    }

    /// A match's weight matrix, which falls away as it becomes an outlier.
    pub fn weight(&self, found: &Match, residual: &Residual) -> Matrix2<f64> {
        let (precision, error) = (self.precision(found, residual), self.split(residual));
        precision / (1.0 + error.dot(&(precision * error)) / ROBUST_SCALE).powi(2)
    }

    /// Of a match with a height of its own, which errs along its line as the others do across theirs.
    pub fn deviation_along_px(&self, found: &Match, residual: &Residual) -> f64 {
        (self.inflation * self.own(found, residual).m11).sqrt()
    }

    pub fn admits(&self, found: &Match, residual: &Residual) -> bool {
        let mut error = self.split(residual);
        error.x *= f64::from(!found.off_plane);
        residual.error_px.norm() < ALWAYS_FINE_PX
            || error.dot(&(self.precision(found, residual) * error)) < OUTLIER
    }

    /// What to multiply each weight by, on both sides. Slight relief and lens errors move
    /// neighbours alike, and then more of them tell nothing new.
    pub fn discount(&self, matches: &[Match], residuals: &[Option<Residual>]) -> Matrix2<f64> {
        let mut sums = BTreeMap::<_, Vector2<f64>>::new();
        let mut alone = Vector2::repeat(1e-12);
        for ((found, residual), area) in matches.iter().zip(residuals).zip(areas(matches, AREAS)) {
            let Some(residual) = residual else { continue };
            let gradient = self.weight(found, residual) * self.split(residual);
            alone += gradient.component_mul(&gradient);
            *sums.entry(area).or_default() += gradient;
        }
        let sharing = quantile(matches.iter().map(|found| found.sharing), 0.5).unwrap_or(1.0);
        let together: Vector2<f64> = sums.values().map(|sum| sum.component_mul(sum)).sum();
        let redundancy = (ABSORBED * together).component_div(&alone);
        Matrix2::from_diagonal(&redundancy.map(|times| times.max(sharing).sqrt().recip()))
    }

    /// The covariance from the pictures' noise alone.
    fn own(&self, found: &Match, residual: &Residual) -> Matrix2<f64> {
        let axis = self.axis(residual);
        let turn = Matrix2::new(axis.x, axis.y, -axis.y, axis.x);
        turn * found.covariance * turn.transpose()
    }

    fn precision(&self, found: &Match, residual: &Residual) -> Matrix2<f64> {
        let along = if found.off_plane { self.parallax_variance } else { self.variances.x };
        let beyond = Matrix2::new(along, 0.0, 0.0, self.variances.y);
        let own = self.own(found, residual);
        let mut total = beyond + own;
        if found.off_plane {
            let scaled = self.inflation * (own.m22 + MIN_DEVIATION_PX.powi(2));
            total.m22 += PROPORTIONAL * (scaled - total.m22);
        }
        total.try_inverse().unwrap_or_default()
    }
}

/// The direction in which most residuals are longest.
fn widest(residuals: &[Option<Residual>]) -> Vector2<f64> {
    let errors = || residuals.iter().flatten().map(|residual| residual.error_px);
    let usual = quantile(errors().map(|error| error.norm_squared()), 0.5).unwrap_or(0.0);
    let tamed =
        |error: Vector2<f64>| error * error.transpose() / (error.norm_squared() + usual + 1e-12);
    let moments: Matrix2<f64> = errors().map(tamed).sum();
    let (sin, cos) = (0.5 * (2.0 * moments.m12).atan2(moments.m11 - moments.m22)).sin_cos();
    Vector2::new(cos, sin)
}

/// For each match, its square in a grid of about `count` squares over all of them.
pub fn areas(matches: &[Match], count: f64) -> impl Iterator<Item = [usize; 2]> {
    let (low, high) = polygon::bounds(matches.iter().map(|found| &found.a_px)).unwrap_or_default();
    let side = ((high[0] - low[0] + 1.0) * (high[1] - low[1] + 1.0) / count).sqrt();
    matches.iter().map(move |found| [0, 1].map(|i| ((found.a_px[i] - low[i]) / side) as usize))
}
