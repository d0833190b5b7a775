//! How good a fit is: two-fold cross-validation of the reprojection error, and first-order
//! propagation of the covariance to the far corners of the views.

use nalgebra::{DMatrix, DVector, SVector, Vector2, Vector3};

use super::{Fit, Model, PairMatches, Weighting, noise::areas, residual::DIFFERENCE_STEP};
use crate::register::{evidence::Termination, thresholds::verify::HOLD_OUT_SQUARES};

/// A fit with the means to test it.
pub struct Accuracy {
    pub fit: Fit,
    pub covariance: DMatrix<f64>,
    /// How the solver ended.
    pub termination: Termination,
    /// Whether matches on the plane fix it. If not, the plane is only a convention.
    pub has_plane: bool,
    perturbed: Vec<(usize, Fit)>,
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
            termination,
            has_plane: pairings.iter().any(PairMatches::has_plane),
            halves,
            fit,
        }
    }

    /// The same on another plane, to which `moved` takes each fit.
    pub fn on_plane(&self, moved: impl Fn(&Fit) -> Option<Fit>) -> Option<Self> {
        let perturbed = self.perturbed.iter().map(|(index, fit)| Some((*index, moved(fit)?)));
        Some(Self {
            fit: moved(&self.fit)?,
            covariance: self.covariance.clone(),
            termination: self.termination,
            has_plane: true,
            perturbed: perturbed.collect::<Option<_>>()?,
            halves: [moved(&self.halves[0])?, moved(&self.halves[1])?],
        })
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

    /// The standard deviation of any measure of the fit.
    pub fn deviation(&self, measure: impl Fn(&Fit) -> Option<f64>) -> Option<f64> {
        let value = measure(&self.fit)?;
        let mut gradient = DVector::zeros(self.fit.parameters.len());
        for (index, fit) in &self.perturbed {
            gradient[*index] = (measure(fit)? - value) / DIFFERENCE_STEP;
        }
        Some(gradient.dot(&(&self.covariance * &gradient)).max(0.0).sqrt())
    }

    /// The error to expect at the worst corner of `camera`, in its own pixels, when it is placed
    /// against `base`.
    ///
    /// Where no match fixes the plane, a shift along the epipolar lines only changes heights, and
    /// only the shift across them counts.
    pub fn corner_error_px(&self, base: usize, camera: usize) -> Option<f64> {
        let base_from_camera = |fit: &Fit| {
            Some(fit.views[base].plane_from_image.inverse()? * fit.views[camera].plane_from_image)
        };
        let back = base_from_camera(&self.fit)?.inverse()?;
        let view = &self.fit.views[camera];
        let is_loose = !self.has_plane || view.centre_cm.is_none();
        let baseline = self.fit.baseline([camera, base]).filter(|_| is_loose);
        let mut worst: f64 = 0.0;
        let epipole = view.plane_from_image.inverse()?.0 * baseline.unwrap_or_default();
        for corner in view.lens.corner_pixels() {
            let within = view.lens.furthest_toward(corner);
            let corner = within.map_or(corner, |pixel| view.lens.distort(pixel));
            let undistorted = Vector2::from(within.unwrap_or(corner));
            let step = (epipole.xy() - undistorted * epipole.z).try_normalize(1e-12);
            // The lens bends the line, and the least slant would let in the plane's vast doubt.
            let [behind, ahead] = [-1e-3, 1e-3].map(|px| {
                Vector2::from(
                    view.lens.distort((undistorted + step.unwrap_or_default() * px).into()),
                )
            });
            let along = (ahead - behind).try_normalize(1e-12).unwrap_or_default();
            let round_trip = |fit: &Fit| {
                let undistorted = fit.views[camera].lens.undistort(corner)?;
                let returned = (back * base_from_camera(fit)?).apply(undistorted)?;
                let raw_px = Vector2::from(view.lens.distort(returned));
                Some(raw_px - along * along.dot(&raw_px))
            };
            worst = worst.max(self.error(round_trip)?);
        }
        Some(worst)
    }

    /// The error to expect in the turn between two cameras, if they have poses.
    pub fn turn_error_rad(&self, base: usize, camera: usize) -> Option<f64> {
        let between = |fit: &Fit| Some(fit.rotations[base]?.inverse() * fit.rotations[camera]?);
        let back = between(&self.fit)?.inverse();
        // The skew part of a small turn, since an angle from `acos` would lose it.
        self.error(|fit| {
            let turn = (back * between(fit)?).into_inner();
            Some(Vector3::new(turn.m32 - turn.m23, turn.m13 - turn.m31, turn.m21 - turn.m12) / 2.0)
        })
    }

    /// Of a vector: the greater of what the covariance and the two halves suggest.
    fn error<const N: usize>(
        &self,
        measure: impl Fn(&Fit) -> Option<SVector<f64, N>>,
    ) -> Option<f64> {
        let variance = |axis: usize| Some(self.deviation(|fit| Some(measure(fit)?[axis]))?.powi(2));
        let apart = measure(&self.halves[0])? - measure(&self.halves[1])?;
        Some((0..N).map(variance).sum::<Option<f64>>()?.sqrt().max(apart.norm() / 2.0))
    }
}

fn colours(pairing: &PairMatches) -> impl Iterator<Item = usize> {
    areas(&pairing.matches, HOLD_OUT_SQUARES).map(|[column, row]| (column + row) % 2)
}
