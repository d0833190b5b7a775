//! One group of matches' part of the normal equations.
//!
//! Sums are taken in the few terms of the group's own pairs, and only then carried over to the
//! model's parameters.

use nalgebra::{DMatrix, DVector, Matrix2, SMatrix, SVector, Vector2};

use super::{
    fit::{Fit, PairMatches},
    noise::{ResidualCovariance, Weighting},
    residual::{DIFFERENCE_STEP, PAIR_TERMS, Residual, pair_terms},
    tracks::Tracks,
};
use crate::register::matching::Match;

/// A fit, and the same with each free parameter in turn perturbed.
pub struct Linearisation<'a> {
    pub fit: &'a Fit,
    pub perturbed: Vec<(usize, Fit)>,
    pub weighting: Weighting,
}

pub struct Block {
    /// The parameters that touch the group, and their entries.
    parameters: Vec<usize>,
    information: DMatrix<f64>,
    gradient: DVector<f64>,
    noise: ResidualCovariance,
    /// Of each match.
    weights: Vec<Matrix2<f64>>,
}

impl Linearisation<'_> {
    pub fn of_pair(&self, pairing: &PairMatches, residuals: &[Option<Residual>]) -> Block {
        let reprojection = self.fit.reprojection(pairing);
        self.block::<PAIR_TERMS>(
            &[pairing],
            (&pairing.matches, residuals),
            self.fit.noise(pairing, residuals),
            |_, residual, axis| reprojection.jacobian(residual, axis),
        )
    }

    pub fn of_tracks(&self, tracks: &Tracks, residuals: &[Option<Residual>]) -> Block {
        let jacobians = tracks.jacobians(self.fit);
        self.block(
            &tracks.sides.each_ref(),
            (&tracks.matches, residuals),
            ResidualCovariance::of(&tracks.matches, residuals, true),
            |index, _, _| jacobians[index],
        )
    }

    /// `jacobian` is taken by the `TERMS` terms of `pairs`, one after the other.
    fn block<const TERMS: usize>(
        &self,
        pairs: &[&PairMatches],
        (matches, residuals): (&[Match], &[Option<Residual>]),
        noise: ResidualCovariance,
        jacobian: impl Fn(usize, &Residual, Vector2<f64>) -> Option<SMatrix<f64, 2, TERMS>>,
    ) -> Block {
        let discount = match self.weighting {
            Weighting::Independent => Matrix2::identity(),
            Weighting::Correlated => noise.discount(matches, residuals),
        };
        let mut weights = vec![Matrix2::zeros(); residuals.len()];
        let (mut information, mut gradient) =
            (SMatrix::<f64, TERMS, TERMS>::zeros(), SVector::<f64, TERMS>::zeros());
        for (index, (found, residual)) in matches.iter().zip(residuals).enumerate() {
            let Some(residual) = residual else { continue };
            let axis = noise.axis(residual);
            let Some(jacobian) = jacobian(index, residual, axis) else { continue };
            weights[index] = discount * noise.weight(found, residual) * discount;
            let weighted = jacobian.transpose() * weights[index];
            gradient += weighted * residual.along_and_across(axis);
            for (mut column, by) in information.column_iter_mut().zip(jacobian.column_iter()) {
                column += weighted.column(0) * by[0] + weighted.column(1) * by[1];
            }
        }
        let (parameters, by): (Vec<_>, Vec<_>) = self.terms_by_parameter::<TERMS>(pairs).unzip();
        let weighted: Vec<_> = by.iter().map(|by| information * by).collect();
        Block {
            parameters,
            information: DMatrix::from_fn(by.len(), by.len(), |i, j| weighted[i].dot(&by[j])),
            gradient: DVector::from_fn(by.len(), |i, _| gradient.dot(&by[i])),
            noise,
            weights,
        }
    }

    /// How the terms of `pairs` change with each parameter that touches them.
    fn terms_by_parameter<const TERMS: usize>(
        &self,
        pairs: &[&PairMatches],
    ) -> impl Iterator<Item = (usize, SVector<f64, TERMS>)> {
        let terms_of = |fit: &Fit| {
            let of_pair = |pair: &&PairMatches| {
                let views = pair.cameras.map(|camera| &fit.views[camera]);
                pair_terms(views, fit.baseline(pair.cameras), fit.surface(pair)).data.0[0]
            };
            SVector::<f64, TERMS>::from_iterator(pairs.iter().flat_map(of_pair))
        };
        let terms = terms_of(self.fit);
        self.perturbed.iter().filter_map(move |(index, fit)| {
            let changes = |pair: &&PairMatches| {
                pair.cameras.iter().any(|&camera| fit.views[camera] != self.fit.views[camera])
                    || fit.baseline(pair.cameras) != self.fit.baseline(pair.cameras)
                    || fit.surface(pair) != self.fit.surface(pair)
            };
            pairs.iter().any(changes).then(|| (*index, (terms_of(fit) - terms) / DIFFERENCE_STEP))
        })
    }
}

impl Block {
    pub fn add_to(&self, information: &mut DMatrix<f64>, gradient: &mut DVector<f64>) {
        for (i, &row) in self.parameters.iter().enumerate() {
            gradient[row] += self.gradient[i];
            for (j, &column) in self.parameters.iter().enumerate() {
                information[(row, column)] += self.information[(i, j)];
            }
        }
    }

    /// The weighted sum of squares of `residuals`, with the weights of this linearisation.
    pub fn cost(&self, residuals: &[Option<Residual>]) -> f64 {
        let of_match = |(weight, residual): (&Matrix2<f64>, &Option<Residual>)| {
            let error = self.noise.split(residual.as_ref()?);
            Some(error.dot(&(weight * error)))
        };
        self.weights.iter().zip(residuals).filter_map(of_match).sum()
    }
}
