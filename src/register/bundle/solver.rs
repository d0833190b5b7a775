//! Levenberg-Marquardt with iteratively reweighted least squares (IRLS), on the normal equations of
//! the reprojection errors and Gaussian priors.
//!
//! A match off the plane has a height of its own. That is solved for in closed form and eliminated
//! (the Schur complement), which leaves the match its distance from the epipolar line. Damping is
//! in units of the priors, since what is weakly determined is what only the priors hold.

use nalgebra::{DMatrix, DVector, Matrix2, SMatrix, SVector};
use rayon::prelude::*;

use super::{
    fit::{Fit, PairMatches},
    model::Model,
    noise::ResidualCovariance,
    residual::{DIFFERENCE_STEP, PAIR_TERMS, Residual, pair_terms},
};
use crate::register::{
    evidence::Termination,
    thresholds::adjust::{CONVERGED_STEP, DAMPINGS, MAX_COST_GROWTH, MAX_ITERATIONS, MAX_STEP},
};

/// How much a crowd of matches counts against the priors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Weighting {
    /// Each in full, which pulls a fit all the way from a poor start.
    Independent,
    /// Less, where neighbours err alike, which gives honest uncertainties. It must start from a
    /// good fit: a gap would be taken for noise.
    Correlated,
}

/// For each pair, the residual of each match.
type Residuals = Vec<Vec<Option<Residual>>>;

/// The problem, linearised at one fit.
struct NormalEquations {
    /// JᵀWJ, with the priors.
    information: DMatrix<f64>,
    gradient: DVector<f64>,
    prior_precisions: DVector<f64>,
    blocks: Vec<PairBlock>,
}

/// One pair's part of the normal equations, in the pair's own terms.
struct PairBlock {
    information: SMatrix<f64, PAIR_TERMS, PAIR_TERMS>,
    gradient: SVector<f64, PAIR_TERMS>,
    /// How those terms change with each parameter that touches them.
    terms_by_parameter: Vec<(usize, SVector<f64, PAIR_TERMS>)>,
    noise: ResidualCovariance,
    /// Of each match.
    weights: Vec<Matrix2<f64>>,
}

impl Fit {
    /// Moves to the best parameters for `pairings`. If it fails it stays at the last good ones.
    pub fn bundle_adjust(
        &mut self,
        model: &dyn Model,
        pairings: &[PairMatches],
        weighting: Weighting,
    ) -> Termination {
        let deviations = model.deviations(&self.parameters);
        let kept =
            self.parameters.iter().zip(deviations).map(|(&x, d)| if d > 0.0 { x } else { 0.0 });
        *self = Self::new(model, kept.collect());
        let mut residuals = self.all_residuals(pairings);
        for _ in 0..MAX_ITERATIONS {
            let equations = self.linearise(model, pairings, &residuals, weighting);
            let cost = equations.cost(self, &residuals);
            if !(cost + equations.information.sum() + equations.gradient.sum()).is_finite() {
                return Termination::NotFinite;
            }
            let mut failure = Termination::Singular;
            let mut accepted = None;
            for damping in DAMPINGS {
                let Some(step) = equations.step(damping) else { continue };
                let share = (MAX_STEP / step.amax()).min(1.0);
                let moved = self.parameters.iter().zip(&step).map(|(x, change)| x + share * change);
                let trial = Self::new(model, moved.collect());
                if damping == 0.0 && -step.dot(&equations.gradient) < CONVERGED_STEP {
                    *self = trial;
                    return Termination::Converged;
                }
                let after = trial.all_residuals(pairings);
                let seen = |all: &Residuals| all.iter().flatten().flatten().count();
                // A step that hides the matches behind a horizon has not explained them.
                if equations.cost(&trial, &after) <= MAX_COST_GROWTH * cost
                    && 2 * seen(&after) >= seen(&residuals)
                {
                    accepted = Some((trial, after));
                    break;
                }
                failure = Termination::NoDescent;
            }
            let Some(better) = accepted else { return failure };
            (*self, residuals) = better;
        }
        Termination::IterationLimit
    }

    /// Of the parameters; the prior's if the matches add nothing usable.
    pub fn covariance(&self, model: &dyn Model, pairings: &[PairMatches]) -> DMatrix<f64> {
        let deviations = DVector::from_vec(model.deviations(&self.parameters));
        let residuals = self.all_residuals(pairings);
        let equations = self.linearise(model, pairings, &residuals, Weighting::Correlated);
        let Some(root) = equations.information.cholesky() else {
            return DMatrix::from_diagonal(&deviations.map(|deviation| deviation * deviation));
        };
        let free = |i: usize| f64::from(deviations[i] > 0.0);
        root.inverse().map_with_location(|i, j, value| value * free(i) * free(j))
    }

    fn all_residuals(&self, pairings: &[PairMatches]) -> Residuals {
        pairings.par_iter().map(|pairing| self.residuals(pairing)).collect()
    }

    fn linearise(
        &self,
        model: &dyn Model,
        pairings: &[PairMatches],
        residuals: &Residuals,
        weighting: Weighting,
    ) -> NormalEquations {
        let prior_precisions = DVector::from_vec(model.deviations(&self.parameters))
            .map(|deviation| if deviation > 0.0 { deviation.powi(-2) } else { 1.0 });
        let mut information = DMatrix::from_diagonal(&prior_precisions);
        let mut gradient =
            prior_precisions.component_mul(&DVector::from_column_slice(&self.parameters));
        let perturbed = self.perturbed(model);
        // Collected and then added in order, so that the sum does not depend on the threads.
        let blocks: Vec<_> = (pairings.par_iter().zip(residuals))
            .map(|(pairing, residuals)| self.pair_block(pairing, residuals, &perturbed, weighting))
            .collect();
        for block in &blocks {
            for (row, by_row) in &block.terms_by_parameter {
                let weighted = block.information * by_row;
                gradient[*row] += block.gradient.dot(by_row);
                for (column, by_column) in &block.terms_by_parameter {
                    information[(*row, *column)] += weighted.dot(by_column);
                }
            }
        }
        NormalEquations { information, gradient, prior_precisions, blocks }
    }

    fn pair_block(
        &self,
        pairing: &PairMatches,
        residuals: &[Option<Residual>],
        perturbed: &[(usize, Self)],
        weighting: Weighting,
    ) -> PairBlock {
        let cameras = pairing.cameras;
        let terms_of = |fit: &Self| {
            pair_terms(cameras.map(|camera| &fit.views[camera]), fit.baseline(cameras))
        };
        let terms = terms_of(self);
        let by_parameter = |(index, fit): &(usize, Self)| {
            let changes = cameras.iter().any(|&camera| fit.views[camera] != self.views[camera])
                || fit.baseline(cameras) != self.baseline(cameras);
            changes.then(|| (*index, (terms_of(fit) - terms) / DIFFERENCE_STEP))
        };
        let mut block = PairBlock {
            information: SMatrix::zeros(),
            gradient: SVector::zeros(),
            terms_by_parameter: perturbed.iter().filter_map(by_parameter).collect(),
            noise: self.noise(pairing, residuals),
            weights: vec![Matrix2::zeros(); residuals.len()],
        };
        let discount = match weighting {
            Weighting::Independent => Matrix2::identity(),
            Weighting::Correlated => block.noise.discount(&pairing.matches, residuals),
        };
        let reprojection = self.reprojection(cameras);
        for (index, (found, residual)) in pairing.matches.iter().zip(residuals).enumerate() {
            let Some(residual) = residual else { continue };
            let axis = block.noise.axis(residual);
            let Some(jacobian) = reprojection.jacobian(residual, axis) else { continue };
            block.weights[index] = discount * block.noise.weight(found, residual) * discount;
            let weighted = jacobian.transpose() * block.weights[index];
            block.gradient += weighted * residual.along_and_across(axis);
            for (mut column, by) in block.information.column_iter_mut().zip(jacobian.column_iter())
            {
                column += weighted.column(0) * by[0] + weighted.column(1) * by[1];
            }
        }
        block
    }
}

impl NormalEquations {
    fn step(&self, damping: f64) -> Option<DVector<f64>> {
        let damped =
            &self.information + DMatrix::from_diagonal(&(damping * &self.prior_precisions));
        Some(-damped.cholesky()?.solve(&self.gradient))
    }

    /// The weighted sum of squares at `fit`, with the weights of this linearisation.
    fn cost(&self, fit: &Fit, residuals: &Residuals) -> f64 {
        let of_pair = |(block, residuals): (&PairBlock, &Vec<Option<Residual>>)| -> f64 {
            let of_match = |(weight, residual): (&Matrix2<f64>, &Option<Residual>)| {
                let error = block.noise.split(residual.as_ref()?);
                Some(error.dot(&(weight * error)))
            };
            block.weights.iter().zip(residuals).filter_map(of_match).sum()
        };
        let priors = fit.parameters.iter().zip(&self.prior_precisions).map(|(x, p)| p * x * x);
        self.blocks.iter().zip(residuals).map(of_pair).chain(priors).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::{super::FreeModel, *};
    use crate::{
        geometry::Homography,
        register::matching::Match,
        rig::{Camera, Lens},
    };

    /// How the adjustment ends, and where it takes a point, on a grid of matches 9 px apart.
    fn adjust(variance: f64) -> (Termination, f64) {
        let view = Camera::flat(Lens::from_fov([60.0, 47.0], [640, 480]), Homography::identity());
        let model = FreeModel::flat(vec![view.clone(), view], 0);
        let at = |i: u32| {
            let [x, y] = [i % 6, i / 6].map(|step| 40.0 + 80.0 * f64::from(step));
            Match::new([x + 9.0, y], [x, y], Matrix2::identity() * variance)
        };
        let pairing = PairMatches { cameras: [0, 1], matches: (0..36).map(at).collect() };
        let mut fit = model.starting_fit();
        let termination = fit.bundle_adjust(&model, &[pairing], Weighting::Independent);
        (termination, fit.views[1].plane_from_image.apply([100.0, 100.0]).unwrap()[0])
    }

    #[test]
    fn the_solver_says_how_it_ended_and_keeps_its_last_good_fit() {
        let (termination, x) = adjust(0.01);
        assert!(termination == Termination::Converged && (x - 109.0).abs() < 0.01, "{x}");
        assert_eq!(adjust(f64::NAN), (Termination::NotFinite, 100.0));
    }
}
