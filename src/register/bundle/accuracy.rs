//! How good a fit is: two-fold cross-validation of the reprojection error, and first-order
//! propagation of the covariance to the far corners of the views.

use nalgebra::{DMatrix, DVector, Vector2, Vector3};

use super::{Fit, Model, PairMatches, Weighting, noise::areas, residual::DIFFERENCE_STEP};
use crate::{register::thresholds::verify::HOLD_OUT_SQUARES, rig::Camera};

/// A fit with the means to test it.
pub struct Accuracy {
    pub fit: Fit,
    pub covariance: DMatrix<f64>,
    perturbed: Vec<(usize, Vec<Camera>)>,
    /// Fitted to the white squares alone, and to the black.
    halves: [Fit; 2],
}

/// Root-mean-square reprojection errors of an overlap's matches.
#[derive(Clone, Copy)]
pub struct ReprojectionErrors {
    pub fitted_px: f64,
    /// Held out of the fit, in the direction in which relief shifts a match. Without a plan, that is
    /// taken to be the direction in which they miss most.
    pub along_px: f64,
    /// Held out of the fit, square to that.
    pub across_px: f64,
}

impl ReprojectionErrors {
    pub fn held_out_px(&self) -> f64 {
        self.along_px.hypot(self.across_px)
    }

    /// The part of the residuals that only a floor that is not flat explains.
    pub fn relief_px(&self) -> f64 {
        (self.along_px - self.across_px).max(0.0)
    }
}

impl Accuracy {
    /// `fitted` is the model that gave `fit`. `doubted` may free parameters that it held, so that
    /// the uncertainty allows for them.
    pub fn new(
        fit: Fit,
        fitted: &dyn Model,
        doubted: &dyn Model,
        pairings: &[PairMatches],
    ) -> Self {
        let halves = [0, 1].map(|colour| {
            let half = |pairing: &PairMatches| {
                let coloured = pairing.matches.iter().zip(colours(pairing));
                let kept = coloured.filter(|&(_, own)| own == colour).map(|(found, _)| *found);
                PairMatches { cameras: pairing.cameras, matches: kept.collect() }
            };
            let mut refit = fit.clone();
            refit.bundle_adjust(
                fitted,
                &pairings.iter().map(half).collect::<Vec<_>>(),
                Weighting::Correlated,
            );
            refit
        });
        Self {
            covariance: fit.covariance(doubted, pairings),
            perturbed: fit.perturbed(doubted),
            halves,
            fit,
        }
    }

    /// Of the matches that agree, unless there are none.
    pub fn errors(&self, pairing: &PairMatches, agrees: &[bool]) -> Option<ReprojectionErrors> {
        let own = self.fit.residuals(pairing);
        let by_half = self.halves.each_ref().map(|half| half.residuals(pairing));
        let usual = self.fit.residual_covariance(pairing, &own).relief_axis();
        let (mut squares, mut count) = (Vector3::zeros(), 0);
        for (index, colour) in colours(pairing).enumerate().filter(|&(index, _)| agrees[index]) {
            let held_out = by_half[1 - colour][index]?;
            let parallax = self.fit.parallax(pairing, pairing.matches[index].a_px).unwrap_or(usual);
            let parts = [own[index]?.norm(), held_out.dot(&parallax), held_out.perp(&parallax)];
            squares += Vector3::from(parts.map(|part| part * part));
            count += 1;
        }
        let [fitted_px, along_px, across_px] =
            squares.map(|sum| (sum / f64::from(count)).sqrt()).into();
        (count > 0).then_some(ReprojectionErrors { fitted_px, along_px, across_px })
    }

    /// The standard deviation of any measure of the views.
    pub fn deviation(&self, measure: impl Fn(&[Camera]) -> Option<f64>) -> Option<f64> {
        let value = measure(&self.fit.views)?;
        let mut jacobian = DVector::zeros(self.fit.parameters.len());
        for (index, views) in &self.perturbed {
            jacobian[*index] = (measure(views)? - value) / DIFFERENCE_STEP;
        }
        Some(jacobian.dot(&(&self.covariance * &jacobian)).max(0.0).sqrt())
    }

    /// The error to expect at the worst corner of `camera`, in its own pixels, when it is placed
    /// against `base`: the greater of what the covariance and the two halves suggest.
    pub fn corner_error_px(&self, base: usize, camera: usize) -> Option<f64> {
        let base_from_camera = |views: &[Camera]| {
            Some(views[base].plane_from_image.inverse()? * views[camera].plane_from_image)
        };
        let back = base_from_camera(&self.fit.views)?.inverse()?;
        let mut worst: f64 = 0.0;
        let lens = &self.fit.views[camera].lens;
        for corner in lens.corner_pixels() {
            let corner = lens.furthest_toward(corner).map_or(corner, |pixel| lens.distort(pixel));
            let round_trip = |views: &[Camera]| {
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

fn colours(pairing: &PairMatches) -> impl Iterator<Item = usize> {
    areas(&pairing.matches, HOLD_OUT_SQUARES).map(|[column, row]| (column + row) % 2)
}
