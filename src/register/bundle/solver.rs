//! Levenberg-Marquardt with iteratively reweighted least squares (IRLS), on the normal equations of
//! the reprojection errors and Gaussian priors.
//!
//! A match off the plane has a height of its own. That is solved for in closed form and eliminated
//! (the Schur complement), which leaves the match its distance from the epipolar line. Damping is
//! in units of the priors, since what is weakly determined is what only the priors hold.

use nalgebra::{DMatrix, DVector};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::{
    block::{Block, Linearisation},
    fit::{Fit, PairMatches},
    model::Model,
    noise::Weighting,
    posterior::Posterior,
    residual::Residual,
    tracks::Tracks,
};
use crate::register::{
    evidence::Termination,
    thresholds::adjust::{CONVERGED_STEP, DAMPINGS, MAX_COST_GROWTH, MAX_ITERATIONS, MAX_STEP},
};

/// For each pair and then each set of tracks, the residual of each match.
type Residuals = Vec<Vec<Option<Residual>>>;

/// The problem, linearised at one fit.
struct NormalEquations {
    /// JᵀWJ, with the priors.
    information: DMatrix<f64>,
    gradient: DVector<f64>,
    prior_precisions: DVector<f64>,
    blocks: Vec<Block>,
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
        let tracks = Tracks::among(self, pairings);
        let mut residuals = self.all_residuals(pairings, &tracks);
        for _ in 0..MAX_ITERATIONS {
            let equations = self.linearise(model, pairings, &tracks, &residuals, weighting);
            let cost = equations.cost(self, &residuals);
            if !(cost + equations.information.sum() + equations.gradient.sum()).is_finite() {
                return Termination::NotFinite;
            }
            let mut failure = Termination::Singular;
            let mut accepted = None;
            for damping in DAMPINGS {
                let Some(step) = equations.step(damping) else { continue };
                let share = (MAX_STEP / step.amax()).min(1.0);
                let trial = self.moved(model, &(share * &step));
                if damping == 0.0 && -step.dot(&equations.gradient) < CONVERGED_STEP {
                    *self = trial;
                    return Termination::Converged;
                }
                let after = trial.all_residuals(pairings, &tracks);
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

    /// Where one more step would lead, and how sure that is.
    pub fn posterior(&self, model: &dyn Model, pairings: &[PairMatches]) -> Option<Posterior> {
        let (equations, free) = self.equations_for_uncertainty(model, pairings);
        let root = equations.information.cholesky()?;
        let mean = DVector::from_column_slice(&self.parameters) - root.solve(&equations.gradient);
        let covariance = root.inverse().component_mul(&(&free * free.transpose()));
        mean.sum().is_finite().then_some(Posterior { mean, covariance })
    }

    /// Errors that the parameters may well have: `count` seeded draws, or none if nothing can be said.
    pub(super) fn likely_errors(
        &self,
        model: &dyn Model,
        pairings: &[PairMatches],
        count: usize,
    ) -> Vec<DVector<f64>> {
        let (equations, free) = self.equations_for_uncertainty(model, pairings);
        let Some(root) = equations.information.cholesky() else { return Vec::new() };
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let draw = |_| {
            let unit = free.map(|free| free * random.sample::<f64, _>(StandardNormal));
            root.l_dirty().tr_solve_lower_triangular(&unit)
        };
        (0..count).filter_map(draw).collect()
    }

    /// With 1 for each parameter that is free, and 0 for the others.
    fn equations_for_uncertainty(
        &self,
        model: &dyn Model,
        pairings: &[PairMatches],
    ) -> (NormalEquations, DVector<f64>) {
        let tracks = Tracks::among(self, pairings);
        let residuals = self.all_residuals(pairings, &tracks);
        let deviations = DVector::from_vec(model.deviations(&self.parameters));
        (
            self.linearise(model, pairings, &tracks, &residuals, Weighting::Correlated),
            deviations.map(|deviation| f64::from(deviation > 0.0)),
        )
    }

    fn all_residuals(&self, pairings: &[PairMatches], tracks: &[Tracks]) -> Residuals {
        let of_pairs = pairings.par_iter().map(|pairing| self.residuals(pairing));
        of_pairs.chain(tracks.par_iter().map(|tracks| tracks.residuals(self))).collect()
    }

    fn linearise(
        &self,
        model: &dyn Model,
        pairings: &[PairMatches],
        tracks: &[Tracks],
        residuals: &Residuals,
        weighting: Weighting,
    ) -> NormalEquations {
        let prior_precisions = DVector::from_vec(model.deviations(&self.parameters))
            .map(|deviation| if deviation > 0.0 { deviation.powi(-2) } else { 1.0 });
        let mut information = DMatrix::from_diagonal(&prior_precisions);
        let mut gradient =
            prior_precisions.component_mul(&DVector::from_column_slice(&self.parameters));
        let at = Linearisation { fit: self, perturbed: self.perturbed(model), weighting };
        let (of_pairs, of_tracks) = residuals.split_at(pairings.len());
        let of_pairs = pairings.par_iter().zip(of_pairs).map(|(pair, own)| at.of_pair(pair, own));
        let of_tracks = tracks.par_iter().zip(of_tracks).map(|(set, own)| at.of_tracks(set, own));
        // Collected and then added in order, so that the sum does not depend on the threads.
        let blocks: Vec<_> = of_pairs.chain(of_tracks).collect();
        blocks.iter().for_each(|block| block.add_to(&mut information, &mut gradient));
        NormalEquations { information, gradient, prior_precisions, blocks }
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
        let priors = fit.parameters.iter().zip(&self.prior_precisions).map(|(x, p)| p * x * x);
        self.blocks.iter().zip(residuals).map(|(block, own)| block.cost(own)).chain(priors).sum()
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
    use nalgebra::Matrix2;

    /// Two flat views, and a grid of matches `shift_px` apart.
    fn grid(shift_px: f64, variance: f64) -> (FreeModel, PairMatches) {
        let view = Camera::flat(Lens::from_fov([60.0, 47.0], [640, 480]), Homography::identity());
        let model = FreeModel::flat(vec![view.clone(), view], 0);
        let at = |i: u32| {
            let [x, y] = [i % 6, i / 6].map(|step| 40.0 + 80.0 * f64::from(step));
            Match::new([x + shift_px, y], [x, y], Matrix2::identity() * variance)
        };
        (model, PairMatches::new([0, 1], (0..36).map(at).collect()))
    }

    /// How the adjustment ends, and where it takes a point.
    fn adjust(variance: f64) -> (Termination, f64) {
        let (model, pairing) = grid(9.0, variance);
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
