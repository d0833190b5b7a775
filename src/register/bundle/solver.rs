//! Gauss-Newton with iteratively reweighted least squares (IRLS), on the normal equations of the
//! reprojection errors and Gaussian priors.

use nalgebra::{DMatrix, DVector, Matrix2, SMatrix, SVector, Vector2};
use rayon::prelude::*;

use super::{
    Model,
    noise::{Residual, ResidualCovariance},
    residual::{DIFFERENCE_STEP, PAIR_TERMS, Reprojection, pair_terms},
};
use crate::{
    geometry::Point,
    register::{
        matching::Match,
        thresholds::{
            adjust::{CONVERGED_STEP, MAX_ITERATIONS, MAX_STEP, WORST_INLIER_PX},
            unit_px,
        },
    },
    rig::Camera,
};

/// The matches between two cameras, `a` then `b`.
#[derive(Clone, Debug)]
pub struct PairMatches {
    pub cameras: [usize; 2],
    pub matches: Vec<Match>,
}

/// How much a crowd of matches counts against the priors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Weighting {
    /// Each in full, which pulls a fit all the way from a poor start.
    Independent,
    /// Less, where neighbours miss alike. This gives honest uncertainties, and lets the priors
    /// speak against relief. It must start from a good fit: a gap would be taken for noise.
    Correlated,
}

/// A model's parameters and what follows from them.
#[derive(Clone, Debug)]
pub struct Fit {
    pub parameters: Vec<f64>,
    pub views: Vec<Camera>,
    /// The point of the plane beneath each camera, where the model knows it.
    feet: Vec<Option<Point>>,
}

impl Fit {
    pub fn new(model: &dyn Model, parameters: Vec<f64>) -> Self {
        let views = model.views(&parameters);
        let feet = (0..views.len()).map(|camera| model.foot(&parameters, camera)).collect();
        Self { parameters, views, feet }
    }

    /// Moves to the best parameters for `pairings`.
    pub fn bundle_adjust(
        &mut self,
        model: &dyn Model,
        pairings: &[PairMatches],
        weighting: Weighting,
    ) {
        let deviations = model.deviations(&self.parameters);
        let kept =
            self.parameters.iter().zip(deviations).map(|(&x, d)| if d > 0.0 { x } else { 0.0 });
        *self = Self::new(model, kept.collect());
        for _ in 0..MAX_ITERATIONS {
            let (information, gradient) = self.normal_equations(model, pairings, weighting);
            let Some(step) = information.cholesky().map(|root| -root.solve(&gradient)) else {
                return;
            };
            if !step.iter().all(|change| change.is_finite()) {
                return;
            }
            let share = (MAX_STEP / step.amax()).min(1.0);
            let moved = self.parameters.iter().zip(&step).map(|(x, change)| x + share * change);
            *self = Self::new(model, moved.collect());
            if -step.dot(&gradient) < CONVERGED_STEP {
                return;
            }
        }
    }

    /// Of the parameters; the prior's if the matches add nothing usable.
    pub fn covariance(&self, model: &dyn Model, pairings: &[PairMatches]) -> DMatrix<f64> {
        let deviations = DVector::from_vec(model.deviations(&self.parameters));
        let (information, _) = self.normal_equations(model, pairings, Weighting::Correlated);
        let Some(root) = information.cholesky() else {
            return DMatrix::from_diagonal(&deviations.map(|deviation| deviation * deviation));
        };
        let free = |i: usize| f64::from(deviations[i] > 0.0);
        root.inverse().map_with_location(|i, j, value| value * free(i) * free(j))
    }

    pub fn residuals(&self, pairing: &PairMatches) -> Vec<Residual> {
        let pair = Reprojection::new(pairing.cameras.map(|camera| &self.views[camera]));
        pairing
            .matches
            .iter()
            .map(|found| pair.residual(found, pair.undistorted_b(found)?))
            .collect()
    }

    /// For each match, whether it agrees with the fit.
    pub fn agreement(&self, pairing: &PairMatches) -> Vec<bool> {
        let residuals = self.residuals(pairing);
        let residual_covariance = self.residual_covariance(pairing, &residuals);
        let worst_px = WORST_INLIER_PX * unit_px(&self.views[pairing.cameras[0]].lens);
        let agrees = |(found, residual): (&Match, &Residual)| {
            residual.is_some_and(|residual| {
                residual.norm() < worst_px && residual_covariance.admits(found, &residual)
            })
        };
        pairing.matches.iter().zip(&residuals).map(agrees).collect()
    }

    pub(super) fn residual_covariance(
        &self,
        pairing: &PairMatches,
        residuals: &[Residual],
    ) -> ResidualCovariance {
        let middle = pairing.matches.get(pairing.matches.len() / 2);
        ResidualCovariance::of(
            &pairing.matches,
            residuals,
            middle.and_then(|found| self.parallax(pairing, found.a_px)),
        )
    }

    /// The way in which a match at `a_px` shifts if its spot stands above the floor.
    pub(super) fn parallax(&self, pairing: &PairMatches, a_px: Point) -> Option<Vector2<f64>> {
        const STEP: f64 = 1e-3;
        let [a, b] = pairing.cameras.map(|camera| self.feet[camera].map(Vector2::from));
        let (view, baseline) = (&self.views[pairing.cameras[0]], b? - a?);
        let spot = Vector2::from(view.plane_from_image.apply(view.lens.undistort(a_px)?)?);
        let moved = view.plane_from_image.inverse()?.apply((spot + STEP * baseline).into())?;
        (Vector2::from(view.lens.distort(moved)) - Vector2::from(a_px)).try_normalize(1e-9)
    }

    /// The views with each free parameter in turn raised by [`DIFFERENCE_STEP`].
    pub(super) fn perturbed(&self, model: &dyn Model) -> Vec<(usize, Vec<Camera>)> {
        let deviations = model.deviations(&self.parameters);
        let perturb = |index: usize| {
            let mut parameters = self.parameters.clone();
            parameters[index] += DIFFERENCE_STEP;
            (index, model.views(&parameters))
        };
        (0..deviations.len()).filter(|&index| deviations[index] > 0.0).map(perturb).collect()
    }

    /// The information matrix, JᵀWJ with the priors, and the gradient of the cost.
    fn normal_equations(
        &self,
        model: &dyn Model,
        pairings: &[PairMatches],
        weighting: Weighting,
    ) -> (DMatrix<f64>, DVector<f64>) {
        let precisions = DVector::from_vec(model.deviations(&self.parameters))
            .map(|deviation| if deviation > 0.0 { deviation.powi(-2) } else { 1.0 });
        let mut information = DMatrix::from_diagonal(&precisions);
        let mut gradient = precisions.component_mul(&DVector::from_column_slice(&self.parameters));
        let perturbed = self.perturbed(model);
        // Collected and then added in order, so that the sum does not depend on the threads.
        let blocks: Vec<_> = pairings
            .par_iter()
            .map(|pairing| self.pair_block(pairing, &perturbed, weighting))
            .collect();
        for block in blocks {
            for (row, by_row) in &block.terms_by_parameter {
                let weighted = block.information * by_row;
                gradient[*row] += block.gradient.dot(by_row);
                for (column, by_column) in &block.terms_by_parameter {
                    information[(*row, *column)] += weighted.dot(by_column);
                }
            }
        }
        (information, gradient)
    }

    fn pair_block(
        &self,
        pairing: &PairMatches,
        perturbed: &[(usize, Vec<Camera>)],
        weighting: Weighting,
    ) -> PairBlock {
        let views = pairing.cameras.map(|camera| &self.views[camera]);
        let (pair, terms) = (Reprojection::new(views), pair_terms(views));
        let by_parameter = |(index, perturbed): &(usize, Vec<Camera>)| {
            let perturbed = pairing.cameras.map(|camera| &perturbed[camera]);
            (perturbed != views)
                .then(|| (*index, (pair_terms(perturbed) - terms) / DIFFERENCE_STEP))
        };
        let mut block = PairBlock {
            information: SMatrix::zeros(),
            gradient: SVector::zeros(),
            terms_by_parameter: perturbed.iter().filter_map(by_parameter).collect(),
        };
        let rays: Vec<_> = pairing.matches.iter().map(|found| pair.undistorted_b(found)).collect();
        let both = || pairing.matches.iter().zip(&rays);
        let residuals: Vec<_> =
            both().map(|(found, in_b)| pair.residual(found, (*in_b)?)).collect();
        let residual_covariance = self.residual_covariance(pairing, &residuals);
        let discount = match weighting {
            Weighting::Independent => Matrix2::identity(),
            Weighting::Correlated => residual_covariance.discount(&pairing.matches, &residuals),
        };
        for ((found, in_b), residual) in both().zip(&residuals) {
            let (Some(residual), Some(jacobian)) =
                (residual, in_b.and_then(|in_b| pair.jacobian(in_b)))
            else {
                continue;
            };
            let weighted = jacobian.transpose()
                * (discount * residual_covariance.weight(found, residual) * discount);
            block.gradient += weighted * residual;
            for (mut column, derivative) in
                block.information.column_iter_mut().zip(jacobian.column_iter())
            {
                column += weighted.column(0) * derivative[0] + weighted.column(1) * derivative[1];
            }
        }
        block
    }
}

/// One pairing's part of the normal equations, in the pair's own terms.
struct PairBlock {
    information: SMatrix<f64, PAIR_TERMS, PAIR_TERMS>,
    gradient: SVector<f64, PAIR_TERMS>,
    /// How those terms change with each parameter that touches them.
    terms_by_parameter: Vec<(usize, SVector<f64, PAIR_TERMS>)>,
}
