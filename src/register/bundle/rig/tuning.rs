//! Empirical Bayes for the physical model: learns the mount's priors from the matches (MacKay's
//! evidence update), and frees only the lens errors that pass Wald's test.

use nalgebra::{DMatrix, DVector};

use super::{
    model::RigModel,
    parameters::{
        BLOCK, CAMERAS, CENTRE, DEPTH, OWN_FOCAL, OWN_K1, SHARED_FOCAL, SHARED_K1, SHARED_K2,
        SHIFT, TURN, block,
    },
    priors::Priors,
};
use crate::register::{
    bundle::{Accuracy, Fit, Model, PairMatches, Weighting},
    thresholds::adjust::{DOUBT, OTHER_LENS_K1, ROUNDS, SIGNIFICANT, USUAL_WEIGHTS, VAGUE_DEPTH},
};

/// Lens errors to hold as stated, from all to few. The first list that the matches allow is used,
/// since an error that is fitted without need only adds noise.
const HELD: [&[usize]; 4] = [
    &[OWN_K1, OWN_FOCAL, CENTRE, CENTRE + 1, SHARED_K1, SHARED_K2, SHARED_FOCAL],
    &[OWN_FOCAL, CENTRE, CENTRE + 1, SHARED_K2, SHARED_FOCAL],
    &[OWN_FOCAL, CENTRE, CENTRE + 1, SHARED_FOCAL],
    &[OWN_FOCAL, CENTRE, CENTRE + 1],
];

impl RigModel {
    /// The final fit. Afterwards the model holds what the matches gave no reason to change.
    /// If the plane `is_floor` and its depth stays vague, it is put at the planned depth.
    pub fn tune(&mut self, mut fit: Fit, pairings: &[PairMatches], is_floor: bool) -> Accuracy {
        for _ in 0..ROUNDS {
            fit.bundle_adjust(self, pairings, Weighting::Correlated);
            self.learn_mounting(&fit, &fit.covariance(self, pairings));
        }
        let mut termination = fit.bundle_adjust(self, pairings, Weighting::Correlated);
        let covariance = fit.covariance(self, pairings);

        let as_stated = self.indices(&[SHARED_K1]).all(|i| {
            fit.parameters[i].abs() < OTHER_LENS_K1.max(SIGNIFICANT * covariance[(i, i)].sqrt())
        });
        let allowed = |held: &'static [usize]| Some((held, self.without(held, &fit, &covariance)?));
        if let Some((held, parameters)) = HELD.into_iter().filter(|_| as_stated).find_map(allowed) {
            self.priors.held = held;
            fit = Fit::new(self, parameters);
            termination = fit.bundle_adjust(self, pairings, Weighting::Correlated);
        }
        let deviation = Self::depth_deviation(&fit.covariance(self, pairings));
        if is_floor && Self::is_vague(fit.parameters[DEPTH], deviation) {
            self.priors.depth_is_held = true;
            fit.bundle_adjust(self, pairings, Weighting::Independent);
            termination = fit.bundle_adjust(self, pairings, Weighting::Correlated);
        }
        let mut doubted = self.clone();
        doubted.priors.doubt = DOUBT;
        Accuracy::new(fit, termination, self, &doubted, pairings)
    }

    /// Whether a depth is too unsure to use, and yet allows the planned one. The arguments are the
    /// logarithm of the one over the other, and its standard deviation.
    pub fn is_vague(log_depth: f64, deviation: f64) -> bool {
        deviation > VAGUE_DEPTH && log_depth.abs() < SIGNIFICANT * deviation
    }

    /// Whether the pictures could not fix the depth, so that it is the plan's.
    pub fn depth_is_held(&self) -> bool {
        self.priors.depth_is_held
    }

    /// The standard deviation of the depth, as a share of it.
    pub fn depth_deviation(covariance: &DMatrix<f64>) -> f64 {
        covariance[(DEPTH, DEPTH)].sqrt()
    }

    /// How unlikely the fitted poses are, as twice a negative logarithm.
    pub fn mounting_cost(&self, fit: &Fit) -> f64 {
        (0..self.poses.len()).map(|camera| self.priors.cost(block(&fit.parameters, camera))).sum()
    }

    /// Sets the priors on poses to the scatter that this mount shows (MacKay's update).
    fn learn_mounting(&mut self, fit: &Fit, covariance: &DMatrix<f64>) {
        let deviations = self.deviations(&fit.parameters);
        let learn = |at: usize, now: f64, usual: f64, usual_weight: f64| {
            let (mut squares, mut count) = (usual_weight * usual * usual, usual_weight);
            for index in self.indices(&[at, at + 1, at + 2]) {
                squares += (fit.parameters[index] * now / deviations[index]).powi(2);
                count += 1.0 - covariance[(index, index)] / deviations[index].powi(2);
            }
            (squares / count).sqrt()
        };
        let (usual, now) = (Priors::new(self.plane.depth_cm), &self.priors);
        (self.priors.turn_rad, self.priors.shift) = (
            learn(TURN, now.turn_rad, usual.turn_rad, USUAL_WEIGHTS[0]),
            learn(SHIFT, now.shift, usual.shift, USUAL_WEIGHTS[1]),
        );
    }

    /// The best parameters with the errors `held` at zero, unless they are real (Wald's test).
    /// The other parameters take over what those explained, so that no gap opens.
    fn without(&self, held: &[usize], fit: &Fit, covariance: &DMatrix<f64>) -> Option<Vec<f64>> {
        let deviations = self.deviations(&fit.parameters);
        let free: Vec<_> = self.indices(held).filter(|&index| deviations[index] > 0.0).collect();
        let parameters = DVector::from_column_slice(&fit.parameters);
        let (errors, columns) = (parameters.select_rows(&free), covariance.select_columns(&free));
        let gradient = columns.select_rows(&free).cholesky()?.solve(&errors);
        let measured = free.iter().map(|&i| 1.0 - covariance[(i, i)] / deviations[i].powi(2));
        let measured = measured.sum::<f64>().max(1.0);
        let is_chance = errors.dot(&gradient) < measured + SIGNIFICANT * (2.0 * measured).sqrt();
        is_chance.then(|| (parameters - columns * gradient).data.into())
    }

    /// The parameters at these places in every camera's block.
    fn indices(&self, places: &[usize]) -> impl Iterator<Item = usize> {
        let of_camera = move |camera| places.iter().map(move |at| CAMERAS + BLOCK * camera + at);
        (0..self.poses.len()).flat_map(of_camera)
    }
}
