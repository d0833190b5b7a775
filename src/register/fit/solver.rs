//! Gauss-Newton with weights that are learned as it goes.

use nalgebra::{DMatrix, DVector, Matrix2, SMatrix, SVector, Vector2};
use rayon::prelude::*;

use super::{
    Model,
    noise::{Miss, Scatter},
    residual::{BUMP, PAIR_TERMS, Pair, pair_terms},
};
use crate::{geometry::Point, register::matching::Match, rig::Camera};

const MOST_STEPS: usize = 25;
/// A step of less than this many standard deviations, squared, ends the fit.
const SETTLED: f64 = 0.5;
/// Longer steps leave the range in which the derivatives hold.
const LONGEST_STEP: f64 = 0.25;
/// A match that misses by more is an outlier however widely the others scatter.
const WORST_INLIER_PX: f64 = 6.0;

/// The matches between two cameras, `a` then `b`.
#[derive(Clone, Debug)]
pub struct Pairing {
    pub cameras: [usize; 2],
    pub matches: Vec<Match>,
}

/// How much a crowd of matches counts against the priors.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Weighing {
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
    pub fn settle(&mut self, model: &dyn Model, pairings: &[Pairing], weighing: Weighing) {
        let deviations = model.deviations(&self.parameters);
        let kept =
            self.parameters.iter().zip(deviations).map(|(&x, d)| if d > 0.0 { x } else { 0.0 });
        *self = Self::new(model, kept.collect());
        for _ in 0..MOST_STEPS {
            let (information, pull) = self.normal_equations(model, pairings, weighing);
            let Some(step) = information.cholesky().map(|root| root.solve(&pull)) else { return };
            if !step.iter().all(|change| change.is_finite()) {
                return;
            }
            let share = (LONGEST_STEP / step.amax()).min(1.0);
            let moved = self.parameters.iter().zip(&step).map(|(x, change)| x + share * change);
            *self = Self::new(model, moved.collect());
            if step.dot(&pull) < SETTLED {
                return;
            }
        }
    }

    /// Of the parameters; the prior's if the matches add nothing usable.
    pub fn covariance(&self, model: &dyn Model, pairings: &[Pairing]) -> DMatrix<f64> {
        let deviations = DVector::from_vec(model.deviations(&self.parameters));
        let (information, _) = self.normal_equations(model, pairings, Weighing::Correlated);
        let Some(root) = information.cholesky() else {
            return DMatrix::from_diagonal(&deviations.map(|deviation| deviation * deviation));
        };
        let free = |i: usize| f64::from(deviations[i] > 0.0);
        root.inverse().map_with_location(|i, j, value| value * free(i) * free(j))
    }

    pub fn misses(&self, pairing: &Pairing) -> Vec<Miss> {
        let pair = Pair::new(pairing.cameras.map(|camera| &self.views[camera]));
        pairing.matches.iter().map(|found| pair.miss(found, pair.undistorted_b(found)?)).collect()
    }

    /// For each match, whether it agrees with the fit.
    pub fn agreement(&self, pairing: &Pairing) -> Vec<bool> {
        let misses = self.misses(pairing);
        let scatter = self.scatter(pairing, &misses);
        let worst_px = WORST_INLIER_PX * self.views[pairing.cameras[0]].lens.tolerance_unit_px();
        let agrees = |(found, miss): (&Match, &Miss)| {
            miss.is_some_and(|miss| miss.norm() < worst_px && scatter.admits(found, &miss))
        };
        pairing.matches.iter().zip(&misses).map(agrees).collect()
    }

    pub(super) fn scatter(&self, pairing: &Pairing, misses: &[Miss]) -> Scatter {
        let middle = pairing.matches.get(pairing.matches.len() / 2);
        Scatter::of(
            &pairing.matches,
            misses,
            middle.and_then(|found| self.parallax(pairing, found.a_px)),
        )
    }

    /// The way in which a match at `a_px` shifts if its spot stands above the floor.
    pub(super) fn parallax(&self, pairing: &Pairing, a_px: Point) -> Option<Vector2<f64>> {
        const STEP: f64 = 1e-3;
        let [a, b] = pairing.cameras.map(|camera| self.feet[camera].map(Vector2::from));
        let (view, baseline) = (&self.views[pairing.cameras[0]], b? - a?);
        let spot = Vector2::from(view.plane_from_image.apply(view.lens.undistort(a_px)?)?);
        let moved = view.plane_from_image.inverse()?.apply((spot + STEP * baseline).into())?;
        (Vector2::from(view.lens.distort(moved)) - Vector2::from(a_px)).try_normalize(1e-9)
    }

    /// The views with each free parameter in turn raised by [`BUMP`].
    pub(super) fn bumped(&self, model: &dyn Model) -> Vec<(usize, Vec<Camera>)> {
        let deviations = model.deviations(&self.parameters);
        let bump = |index: usize| {
            let mut parameters = self.parameters.clone();
            parameters[index] += BUMP;
            (index, model.views(&parameters))
        };
        (0..deviations.len()).filter(|&index| deviations[index] > 0.0).map(bump).collect()
    }

    /// The information matrix, and the pull that a step must balance.
    fn normal_equations(
        &self,
        model: &dyn Model,
        pairings: &[Pairing],
        weighing: Weighing,
    ) -> (DMatrix<f64>, DVector<f64>) {
        let precisions = DVector::from_vec(model.deviations(&self.parameters))
            .map(|deviation| if deviation > 0.0 { deviation.powi(-2) } else { 1.0 });
        let mut information = DMatrix::from_diagonal(&precisions);
        let mut pull = -precisions.component_mul(&DVector::from_column_slice(&self.parameters));
        let bumped = self.bumped(model);
        // Collected and then added in order, so that the sum does not depend on the threads.
        let shares: Vec<_> =
            pairings.par_iter().map(|pairing| self.share(pairing, &bumped, weighing)).collect();
        for share in shares {
            for (row, by_row) in &share.terms_by_parameter {
                let weighted = share.information * by_row;
                pull[*row] += share.pull.dot(by_row);
                for (column, by_column) in &share.terms_by_parameter {
                    information[(*row, *column)] += weighted.dot(by_column);
                }
            }
        }
        (information, pull)
    }

    fn share(
        &self,
        pairing: &Pairing,
        bumped: &[(usize, Vec<Camera>)],
        weighing: Weighing,
    ) -> Share {
        let views = pairing.cameras.map(|camera| &self.views[camera]);
        let (pair, terms) = (Pair::new(views), pair_terms(views));
        let by_parameter = |(index, bumped): &(usize, Vec<Camera>)| {
            let bumped = pairing.cameras.map(|camera| &bumped[camera]);
            (bumped != views).then(|| (*index, (pair_terms(bumped) - terms) / BUMP))
        };
        let mut share = Share {
            information: SMatrix::zeros(),
            pull: SVector::zeros(),
            terms_by_parameter: bumped.iter().filter_map(by_parameter).collect(),
        };
        let rays: Vec<_> = pairing.matches.iter().map(|found| pair.undistorted_b(found)).collect();
        let both = || pairing.matches.iter().zip(&rays);
        let misses: Vec<_> = both().map(|(found, in_b)| pair.miss(found, (*in_b)?)).collect();
        let scatter = self.scatter(pairing, &misses);
        let discount = match weighing {
            Weighing::Independent => Matrix2::identity(),
            Weighing::Correlated => scatter.discount(&pairing.matches, &misses),
        };
        for ((found, in_b), miss) in both().zip(&misses) {
            let (Some(miss), Some(slopes)) = (miss, in_b.and_then(|in_b| pair.slopes(in_b))) else {
                continue;
            };
            let weighted = slopes.transpose() * (discount * scatter.weight(found, miss) * discount);
            share.pull -= weighted * miss;
            for (mut column, slope) in share.information.column_iter_mut().zip(slopes.column_iter())
            {
                column += weighted.column(0) * slope[0] + weighted.column(1) * slope[1];
            }
        }
        share
    }
}

/// One pairing's part of the normal equations, in the pair's own terms.
struct Share {
    information: SMatrix<f64, PAIR_TERMS, PAIR_TERMS>,
    pull: SVector<f64, PAIR_TERMS>,
    /// How those terms change with each parameter that touches them.
    terms_by_parameter: Vec<(usize, SVector<f64, PAIR_TERMS>)>,
}
