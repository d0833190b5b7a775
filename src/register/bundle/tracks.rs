//! Tracks over three views: a spot that one camera matched in two others has one height.
//!
//! If the three stand in a triangle, their pairs' epipolar lines say as much already. In a row they
//! do not, and then only this tells how far the cameras lean apart.

use std::collections::BTreeMap;

use nalgebra::{Matrix2, SMatrix, Vector2};

use super::{
    fit::{Fit, PairMatches},
    residual::{PAIR_TERMS, Residual},
};
use crate::register::matching::Match;

/// Two baselines of one camera are in a row from this cosine on: 15°.
const IN_A_ROW: f64 = 0.966;

/// The spots off the plane that two pairs with the same first camera have in common.
pub struct Tracks {
    /// Each spot as a match whose error is the gap between its two heights.
    pub matches: Vec<Match>,
    /// Both pairs' matches, with the common camera second: heights are then counted along its ray.
    pub sides: [PairMatches; 2],
}

impl Tracks {
    pub fn among(fit: &Fit, pairings: &[PairMatches]) -> Vec<Self> {
        let adds_to_pairs = |[one, other]: &[&PairMatches; 2]| {
            let ([a, b], [same, c]) = (one.cameras, other.cameras);
            let way = |camera: usize| {
                (fit.views[camera].centre_cm? - fit.views[a].centre_cm?).try_normalize(1e-9)
            };
            let is_closed = || pairings.iter().any(|pair| [[b, c], [c, b]].contains(&pair.cameras));
            a == same
                && way(b)
                    .zip(way(c))
                    .is_some_and(|(b, c)| !is_closed() || b.dot(&c).abs() > IN_A_ROW)
        };
        let free = Vec::from_iter(pairings.iter().filter(|pair| pair.facet.is_none()));
        let twos = (free.iter().enumerate())
            .flat_map(|(index, &one)| free[..index].iter().map(move |&other| [one, other]));
        twos.filter(adds_to_pairs)
            .map(Self::of)
            .filter(|tracks| !tracks.matches.is_empty())
            .collect()
    }

    fn of(pairings: [&PairMatches; 2]) -> Self {
        let spot = |found: &Match| (found.moment, found.a_px.map(f64::to_bits));
        let [ones, others] =
            pairings.map(|pair| pair.matches.iter().filter(|found| found.off_plane));
        let others: BTreeMap<_, _> = others.map(|found| (spot(found), found)).collect();
        let both: Vec<_> = ones.filter_map(|one| Some([one, *others.get(&spot(one))?])).collect();
        let joined = |[one, other]: &[&Match; 2]| {
            let variance = (one.covariance + other.covariance).trace() / 4.0;
            Match { covariance: Matrix2::identity() * variance, off_plane: false, ..**one }
        };
        let side = |i: usize| {
            let reversed =
                |two: &[&Match; 2]| Match { a_px: two[i].b_px, b_px: two[i].a_px, ..*two[i] };
            let [a, b] = pairings[i].cameras;
            PairMatches::new([b, a], both.iter().map(reversed).collect())
        };
        Self { matches: both.iter().map(joined).collect(), sides: [0, 1].map(side) }
    }

    /// The gaps, as errors along the first axis.
    pub fn residuals(&self, fit: &Fit) -> Vec<Option<Residual>> {
        let gap = |[one, other]: [Residual; 2]| Residual {
            error_px: Vector2::x() * (one.parallax - other.parallax) * rate_px([&one, &other]),
            axis: Some(Vector2::x()),
            parallax_px: 0.0,
            ..one
        };
        self.heights(fit).map(|both| both.map(gap)).collect()
    }

    /// Of each gap, by the terms of the first side and then those of the second.
    pub fn jacobians(&self, fit: &Fit) -> Vec<Option<SMatrix<f64, 2, { 2 * PAIR_TERMS }>>> {
        let reprojections = self.sides.each_ref().map(|side| fit.reprojection(side));
        let jacobian = |both: [Residual; 2]| {
            let mut jacobian = SMatrix::<f64, 2, { 2 * PAIR_TERMS }>::zeros();
            // At one height for both, or moving the plane would seem to close the gap.
            let parallax = (both[0].parallax + both[1].parallax) / 2.0;
            for (i, sign) in [(0, 1.0), (1, -1.0)] {
                let row = reprojections[i].parallax_gradient(&Residual { parallax, ..both[i] })?
                    * sign
                    * rate_px(both.each_ref());
                jacobian.fixed_view_mut::<1, PAIR_TERMS>(0, i * PAIR_TERMS).copy_from(&row);
            }
            Some(jacobian)
        };
        self.heights(fit).map(|both| jacobian(both?)).collect()
    }

    fn heights(&self, fit: &Fit) -> impl Iterator<Item = Option<[Residual; 2]>> {
        let [ones, others] = self.sides.each_ref().map(|side| fit.residuals(side));
        let sound =
            |residual: Option<Residual>| residual.filter(|residual| residual.axis.is_some());
        ones.into_iter().zip(others).map(move |(one, other)| Some([sound(one)?, sound(other)?]))
    }
}

/// Pixels of error in each match that a unit of gap in ρ amounts to.
fn rate_px([one, other]: [&Residual; 2]) -> f64 {
    one.rate_px * other.rate_px / one.rate_px.hypot(other.rate_px)
}
