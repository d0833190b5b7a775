//! Fits the physical model while learning from the matches which of its priors to believe.

use nalgebra::{DMatrix, DVector};

use super::{
    BLOCK, CAMERAS, CENTRE, DEPTH, OWN_FOCAL, OWN_K1, Priors, RigModel, SHARED_FOCAL, SHARED_K1,
    SHARED_K2, SHIFT, TURN, block,
};
use crate::register::fit::{Accuracy, Fit, Model, Pairing, Weighing};

/// Rounds of learning how well the mount was made.
const ROUNDS: usize = 3;
/// The usual deviation of a turn counts as this many measured ones, and that of a shift as this.
const USUAL_WEIGHTS: [f64; 2] = [0.5, 4.0];
/// Lens errors to hold as stated, from all to few. The first list that the matches allow is used,
/// since an error that is fitted without need only adds noise.
const HELD: [&[usize]; 4] = [
    &[OWN_K1, OWN_FOCAL, CENTRE, CENTRE + 1, SHARED_K1, SHARED_K2, SHARED_FOCAL],
    &[OWN_FOCAL, CENTRE, CENTRE + 1, SHARED_K2, SHARED_FOCAL],
    &[OWN_FOCAL, CENTRE, CENTRE + 1, SHARED_FOCAL],
    &[OWN_FOCAL, CENTRE, CENTRE + 1],
];
/// A held error may be real though too small to show, so the uncertainty allows for this share of
/// its prior.
const DOUBT: f64 = 0.3;
/// A lens whose k1 is this far from the stated one is not the stated lens, and none of its
/// errors is held.
const OTHER_LENS_K1: f64 = 0.04;
/// A departure counts as real from this many standard deviations.
const SIGNIFICANT: f64 = 2.5;
/// A depth less sure than this share of itself leaves the area unsure by 7%, at 95% confidence.
const VAGUE_DEPTH: f64 = 0.018;

impl RigModel {
    /// The final fit. Afterwards the model holds what the matches gave no reason to change.
    pub fn tune(&mut self, mut fit: Fit, pairings: &[Pairing]) -> Accuracy {
        for _ in 0..ROUNDS {
            fit.settle(self, pairings, Weighing::Correlated);
            self.learn_mounting(&fit, &fit.covariance(self, pairings));
        }
        fit.settle(self, pairings, Weighing::Correlated);
        let covariance = fit.covariance(self, pairings);

        let as_stated = self.indices(&[SHARED_K1]).all(|i| {
            fit.parameters[i].abs() < OTHER_LENS_K1.max(SIGNIFICANT * covariance[(i, i)].sqrt())
        });
        let allowed = |held: &'static [usize]| Some((held, self.without(held, &fit, &covariance)?));
        if let Some((held, parameters)) = HELD.into_iter().filter(|_| as_stated).find_map(allowed) {
            self.priors.held = held;
            fit = Fit::new(self, parameters);
            fit.settle(self, pairings, Weighing::Correlated);
        }
        let deviation = Self::depth_deviation(&fit.covariance(self, pairings));
        if deviation > VAGUE_DEPTH && fit.parameters[DEPTH].abs() < SIGNIFICANT * deviation {
            self.priors.depth_is_held = true;
            fit.settle(self, pairings, Weighing::Independent);
            fit.settle(self, pairings, Weighing::Correlated);
        }
        let mut doubted = self.clone();
        doubted.priors.doubt = DOUBT;
        Accuracy::new(fit, self, &doubted, pairings)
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
        let pull = columns.select_rows(&free).cholesky()?.solve(&errors);
        let measured = free.iter().map(|&i| 1.0 - covariance[(i, i)] / deviations[i].powi(2));
        let measured = measured.sum::<f64>().max(1.0);
        let is_chance = errors.dot(&pull) < measured + SIGNIFICANT * (2.0 * measured).sqrt();
        is_chance.then(|| (parameters - columns * pull).data.into())
    }

    /// The parameters at these places in every camera's block.
    fn indices(&self, places: &[usize]) -> impl Iterator<Item = usize> {
        let of_camera = move |camera| places.iter().map(move |at| CAMERAS + BLOCK * camera + at);
        (0..self.poses.len()).flat_map(of_camera)
    }
}
