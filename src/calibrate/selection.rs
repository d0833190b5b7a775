//! Chooses the terms that the views support, by an information criterion, and finds the lens's errors.

use nalgebra::DVector;
use rayon::prelude::*;

use super::{
    LensModel,
    board::distance,
    refine::{DISTORTION, PIXEL_ASPECT, Problem, Solution},
};
use crate::{geometry::Point, rig::Lens};

/// What a term must save of chi-squared: three times Schwarz's criterion, since a view's corners err alike.
const TERM_COST: f64 = 22.0;
/// A lens that folds back before its corners must fit this share of chi-squared better.
const FOLD_COST: f64 = 0.2;
/// A radial term that the views do not show may still move the corners by this share, and each higher one
/// by as small a share of that.
const UNSEEN_TERM: f64 = 0.015;
const NEXT_TERM: f64 = 0.25;
/// Groups of views, each left out in turn for the jackknife.
const GROUPS: usize = 5;

/// Standard errors.
pub struct Errors {
    pub focal_px: f64,
    /// At the worst of the frame's corners.
    pub corner_px: f64,
}

impl LensModel {
    pub(super) fn term_count(self) -> usize {
        match self {
            Self::Plain => 5,
            Self::Rational => 8,
            Self::Fisheye => 4,
        }
    }

    /// The places of the radial terms among all, by rising power.
    fn radial_terms(self) -> &'static [usize] {
        if self == Self::Fisheye { &[0, 1, 2, 3] } else { &[0, 1, 4] }
    }

    /// Each set of terms that may be left out.
    fn omissions(self) -> Vec<Vec<usize>> {
        let radial = self.radial_terms();
        let highest = (1..=radial.len()).map(|kept| radial[kept..].to_vec());
        if self == Self::Fisheye {
            return highest.collect();
        }
        let plain = highest.flat_map(|some| {
            [[&some[..], &[5, 6, 7]].concat(), [&some[..], &[2, 3, 5, 6, 7]].concat()]
        });
        plain.chain((self == Self::Rational).then(Vec::new)).collect()
    }
}

/// The simplest fit that explains the `corners` of all views about as well as any.
pub fn best(problem: &Problem, model: LensModel, corners: usize) -> Solution {
    let solve = |start| problem.solve(start, |_| true);
    let full = solve(problem.first(model.term_count()));
    let held =
        |terms: Vec<usize>| solve(full.with(terms.iter().map(|term| (DISTORTION + term, 0.0))));
    let fits: Vec<_> = model.omissions().into_par_iter().map(held).collect();
    let least_px2 = fits.iter().map(|fit| fit.squares_px2).fold(full.squares_px2, f64::min);
    let score = |fit: &Solution| {
        let fold = if is_smooth(&problem.lens(fit)) { 0.0 } else { FOLD_COST };
        let terms = fit.deviations.iter().filter(|&&deviation| deviation > 0.0).count();
        // `min` also turns the NaN of a fit that ran away into the worst.
        ((fit.squares_px2 / least_px2 + fold) * 2.0 * corners as f64 + TERM_COST * terms as f64)
            .min(f64::MAX)
    };
    let better =
        |one: Solution, other: Solution| if score(&other) < score(&one) { other } else { one };
    let chosen = fits.into_iter().fold(full.clone(), better);
    let square_pixels = solve(chosen.with([(PIXEL_ASPECT, 0.0)]));
    better(chosen, square_pixels)
}

/// The greater of two estimates: the covariance, with the radial terms that were left out doubted, and the
/// jackknife over views, which does not take the corners of one view to err independently.
pub fn errors(problem: &Problem, fit: &Solution, model: LensModel, rms_px: f64) -> Option<Errors> {
    let lens = problem.lens(fit);
    let rays = lens.corner_rays();
    let measures = |lens: &Lens| {
        let corners_px = rays.iter().flat_map(|&ray| lens.distort(lens.pixel(ray)));
        DVector::from_vec(corners_px.chain([lens.focal_px[0]]).collect())
    };
    let left_out = model.radial_terms().iter().map(|term| DISTORTION + term).zip(0..);
    let doubts =
        left_out.filter(|&(index, _)| fit.deviations[index] == 0.0).map(|(index, order)| {
            let share = UNSEEN_TERM * NEXT_TERM.powi(order - 1);
            (index, share / lens.corner_radius().powi(2 * order + 2))
        });
    let by_covariance = problem.variances(&fit.with(doubts), rms_px / 2f64.sqrt(), measures)?;

    let without = |group| problem.lens(&problem.solve(fit.clone(), |view| view % GROUPS != group));
    let others: Vec<_> =
        (0..GROUPS).into_par_iter().map(|group| measures(&without(group))).collect();
    let mean = others.iter().sum::<DVector<f64>>() / GROUPS as f64;
    let squares = others.iter().map(|other| (other - &mean).map(|off| off * off));
    let by_jackknife = squares.sum::<DVector<f64>>() * (1.0 - 1.0 / GROUPS as f64);

    let variances = by_covariance.sup(&by_jackknife);
    let (corners, focal) = variances.as_slice().split_at(2 * rays.len());
    let corner_px = corners.chunks(2).map(|both| (both[0] + both[1]).sqrt()).fold(0.0, f64::max);
    Some(Errors { focal_px: focal[0].sqrt(), corner_px })
}

/// Whether there are rays, with no sudden change in their spacing, out to every corner.
pub fn is_smooth(lens: &Lens) -> bool {
    const STEPS: u32 = 500;
    /// The tangent of 75°. Beyond it a sound fisheye's undistorted pixels run off to infinity too.
    const STEEPEST: f64 = 3.73;
    let ([right, bottom], centre) = (lens.resolution.map(f64::from), lens.principal_point_px);
    let is_steep = |at: Point| distance(&at, &centre) > STEEPEST * lens.focal_px[0];
    let is_even = |at: &[Point]| {
        (0.95..1.05).contains(&(distance(&at[1], &at[2]) / distance(&at[0], &at[1])))
    };
    [[0.0, 0.0], [right, 0.0], [0.0, bottom], [right, bottom]].into_iter().all(|corner| {
        let along = |step: u32| {
            let share = f64::from(step) / f64::from(STEPS);
            lens.undistort([0, 1].map(|i| centre[i] + share * (corner[i] - centre[i])))
        };
        let line: Option<Vec<_>> =
            (0..=STEPS).map(along).take_while(|at| !at.is_some_and(is_steep)).collect();
        line.is_some_and(|line| line.windows(3).all(is_even))
    })
}
