//! How good a fit is: two-fold cross-validation of the reprojection error, and Monte Carlo
//! propagation of the covariance to anything that follows from the fit.

use nalgebra::{DVector, SVector, Vector2, Vector3};

use super::{Fit, Model, PairMatches, Weighting, noise::areas};
use crate::register::evidence::Termination;

/// So many draws give a standard deviation to 7%.
const DRAWS: usize = 96;
/// They are shrunk by this factor. At full length they would leave the curved valley of good fits.
const NUDGE: f64 = 1e-3;
/// Matches are held out in the black squares of a board of about this many, then in the white.
const HOLD_OUT_SQUARES: f64 = 24.0;

/// A fit with the means to test it.
pub struct Accuracy {
    pub fit: Fit,
    /// How the solver ended.
    pub termination: Termination,
    /// Errors that its parameters may well have.
    pub likely_errors: Vec<DVector<f64>>,
    /// The fit, moved a little way along each.
    nudged: Vec<Fit>,
    /// Fitted to the white squares alone, and to the black.
    halves: [Fit; 2],
}

/// Root-mean-square reprojection errors of an overlap's matches.
#[derive(Clone, Copy)]
pub struct ReprojectionErrors {
    pub fitted_px: f64,
    /// Held out of the fit, along the epipolar line, where a match with a height of its own has no
    /// error. For a pair with no baseline, in the direction in which they err most.
    pub along_px: f64,
    /// Held out of the fit, square to that.
    pub across_px: f64,
}

impl ReprojectionErrors {
    pub fn held_out_px(&self) -> f64 {
        self.along_px.hypot(self.across_px)
    }
}

impl Accuracy {
    /// `fitted` is the model that gave `fit`. `doubted` may free parameters that it held, so that
    /// the uncertainty allows for them.
    pub fn new(
        fit: Fit,
        termination: Termination,
        fitted: &dyn Model,
        doubted: &dyn Model,
        pairings: &[PairMatches],
    ) -> Self {
        let halves = [0, 1].map(|colour| {
            let half = |pairing: &PairMatches| {
                let coloured = pairing.matches.iter().zip(colours(pairing));
                let kept = coloured.filter(|&(_, own)| own == colour).map(|(found, _)| *found);
                PairMatches { matches: kept.collect(), ..*pairing }
            };
            let mut refit = fit.clone();
            refit.bundle_adjust(
                fitted,
                &pairings.iter().map(half).collect::<Vec<_>>(),
                Weighting::Correlated,
            );
            refit
        });
        let likely_errors = fit.likely_errors(doubted, pairings, DRAWS);
        let nudged =
            likely_errors.iter().map(|error| fit.moved(fitted, &(error * NUDGE))).collect();
        Self { fit, termination, likely_errors, nudged, halves }
    }

    /// Of the matches that agree, unless there are none.
    pub fn errors(&self, pairing: &PairMatches, agrees: &[bool]) -> Option<ReprojectionErrors> {
        let own = self.fit.residuals(pairing);
        let by_half = self.halves.each_ref().map(|half| half.residuals(pairing));
        let noise = self.fit.noise(pairing, &own);
        let (mut squares, mut count) = (Vector3::zeros(), 0);
        for (index, colour) in colours(pairing).enumerate().filter(|&(index, _)| agrees[index]) {
            let held_out = by_half[1 - colour][index]?;
            let (axis, error_px) = (noise.axis(&held_out), held_out.error_px);
            let parts = [own[index]?.error_px.norm(), error_px.dot(&axis), error_px.perp(&axis)];
            squares += Vector3::from(parts.map(|part| part * part));
            count += 1;
        }
        let [fitted_px, along_px, across_px] =
            squares.map(|sum| (sum / f64::from(count)).sqrt()).into();
        (count > 0).then_some(ReprojectionErrors { fitted_px, along_px, across_px })
    }

    /// The standard deviation of each of some measures of the fit.
    pub fn deviations<const N: usize>(
        &self,
        measures: impl Fn(&Fit) -> Option<Vec<SVector<f64, N>>>,
    ) -> Option<Vec<SVector<f64, N>>> {
        let values = measures(&self.fit).filter(|_| !self.nudged.is_empty())?;
        let mut squares = vec![SVector::<f64, N>::zeros(); values.len()];
        for fit in &self.nudged {
            for ((sum, value), other) in squares.iter_mut().zip(&values).zip(measures(fit)?) {
                *sum += ((other - value) / NUDGE).map(|part| part * part);
            }
        }
        Some(squares.iter().map(|sum| (sum / self.nudged.len() as f64).map(f64::sqrt)).collect())
    }

    /// The root-mean-square error to expect in one.
    pub fn deviation<const N: usize>(
        &self,
        measure: impl Fn(&Fit) -> Option<SVector<f64, N>>,
    ) -> Option<f64> {
        Some(self.deviations(|fit| Some(vec![measure(fit)?]))?[0].norm())
    }

    /// The error to expect at the worst corner of `camera`, in its own pixels, when it is placed
    /// against `base`.
    pub fn corner_error_px(&self, base: usize, camera: usize) -> Option<f64> {
        let base_from_camera = |fit: &Fit| {
            Some(fit.views[base].plane_from_image.inverse()? * fit.views[camera].plane_from_image)
        };
        let (back, lens) = (base_from_camera(&self.fit)?.inverse()?, &self.fit.views[camera].lens);
        // Where a calibration has no ray for a corner, the furthest pixel that has one stands for it.
        let corners = (lens.corner_pixels())
            .map(|corner| lens.furthest_toward(corner).map_or(corner, |pixel| lens.distort(pixel)));
        let round_trips = |fit: &Fit| {
            let (there_and_back, own) = (back * base_from_camera(fit)?, &fit.views[camera].lens);
            let trip = |corner| Some(lens.distort(there_and_back.apply(own.undistort(corner)?)?));
            corners.into_iter().map(|corner| trip(corner).map(Vector2::from)).collect()
        };
        self.deviations(round_trips)?.iter().map(|error| error.norm()).reduce(f64::max)
    }
}

fn colours(pairing: &PairMatches) -> impl Iterator<Item = usize> {
    areas(&pairing.matches, HOLD_OUT_SQUARES).map(|[column, row]| (column + row) % 2)
}
