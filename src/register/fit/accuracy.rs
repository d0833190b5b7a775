//! How good a fit is: on matches held out of it, and at the far corners of the views.

use nalgebra::{DMatrix, DVector, Vector2};

use super::{Fit, Model, Pairing, Weighing, noise::areas, residual::BUMP};
use crate::register::view::View;

/// Matches are held out in the black squares of a board of about this many, then in the white.
const SQUARES: f64 = 24.0;

/// A fit with the means to test it.
pub struct Accuracy {
    pub fit: Fit,
    pub covariance: DMatrix<f64>,
    bumped: Vec<(usize, Vec<View>)>,
    /// Fitted to the white squares alone, and to the black.
    halves: [Fit; 2],
}

impl Accuracy {
    /// `fitted` is the model that gave `fit`. `doubted` may free parameters that it held, so that
    /// the uncertainty allows for them.
    pub fn new(fit: Fit, fitted: &dyn Model, doubted: &dyn Model, pairings: &[Pairing]) -> Self {
        let halves = [0, 1].map(|colour| {
            let half = |pairing: &Pairing| {
                let coloured = pairing.matches.iter().zip(colours(pairing));
                let kept = coloured.filter(|&(_, own)| own == colour).map(|(found, _)| *found);
                Pairing { cameras: pairing.cameras, matches: kept.collect() }
            };
            let mut refit = fit.clone();
            refit.settle(
                fitted,
                &pairings.iter().map(half).collect::<Vec<_>>(),
                Weighing::Correlated,
            );
            refit
        });
        Self {
            covariance: fit.covariance(doubted, pairings),
            bumped: fit.bumped(doubted),
            halves,
            fit,
        }
    }

    /// The root-mean-square miss of the matches that agree: under the fit, and held out of it.
    pub fn errors_px(&self, pairing: &Pairing, agrees: &[bool]) -> Option<[f64; 2]> {
        let own = self.fit.misses(pairing);
        let by_half = self.halves.each_ref().map(|half| half.misses(pairing));
        let (mut sums, mut count) = ([0.0; 2], 0);
        for (index, colour) in colours(pairing).enumerate().filter(|&(index, _)| agrees[index]) {
            sums[0] += own[index]?.norm_squared();
            sums[1] += by_half[1 - colour][index]?.norm_squared();
            count += 1;
        }
        (count > 0).then(|| sums.map(|sum| (sum / f64::from(count)).sqrt()))
    }

    /// The standard deviation of any measure of the views.
    pub fn deviation(&self, measure: impl Fn(&[View]) -> Option<f64>) -> Option<f64> {
        let value = measure(&self.fit.views)?;
        let mut slopes = DVector::zeros(self.fit.parameters.len());
        for (index, views) in &self.bumped {
            slopes[*index] = (measure(views)? - value) / BUMP;
        }
        Some(slopes.dot(&(&self.covariance * &slopes)).max(0.0).sqrt())
    }

    /// The error to expect at the worst corner of `camera`, in its own pixels, when it is placed
    /// against `base`: the greater of what the covariance and the two halves suggest.
    pub fn corner_error_px(&self, base: usize, camera: usize) -> Option<f64> {
        let base_from_camera = |views: &[View]| {
            Some(views[base].plane_from_image.inverse()? * views[camera].plane_from_image)
        };
        let back = base_from_camera(&self.fit.views)?.inverse()?;
        let mut worst: f64 = 0.0;
        for corner in self.fit.views[camera].lens.corner_pixels() {
            let round_trip = |views: &[View]| {
                let undistorted = views[camera].lens.undistort(corner)?;
                let returned = (back * base_from_camera(views)?).apply(undistorted)?;
                Some(Vector2::from(self.fit.views[camera].lens.distort(returned)))
            };
            let along = |axis: usize| self.deviation(|views| Some(round_trip(views)?[axis]));
            let apart = round_trip(&self.halves[0].views)? - round_trip(&self.halves[1].views)?;
            worst = worst.max(along(0)?.hypot(along(1)?)).max(apart.norm() / 2.0);
        }
        Some(worst)
    }
}

fn colours(pairing: &Pairing) -> impl Iterator<Item = usize> {
    areas(&pairing.matches, SQUARES).map(|[column, row]| (column + row) % 2)
}
