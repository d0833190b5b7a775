//! Geometric verification: the tests of support, held-out reprojection error and propagated
//! uncertainty that each overlap must pass after bundle adjustment.

use nalgebra::{Matrix2, Vector2};
use rayon::prelude::*;

use super::{
    Method, OverlapEvidence, Refusal, TestedOverlap,
    bundle::{Accuracy, Fit, PairMatches, Residual},
    dense::Dense,
    edges::{self, Edge, same_pair},
    matching::{Match, Support},
    thresholds::{
        unit_px,
        verify::{HELD_OUT_PX, REPORTED_MATCHES},
    },
};
use crate::geometry::{Point, convex};

/// Standard deviations that an error stays within 99 times in 100.
pub const SURELY: f64 = 2.58;

/// An overlap after its tests.
#[derive(Clone)]
pub struct Verified {
    pub cameras: [usize; 2],
    pub evidence: OverlapEvidence,
    pub support: Support,
}

/// `ties` are further pairs of views that the fit rests on, such as a camera and the mat.
pub fn verify_all(
    all: &[Dense],
    accuracy: &Accuracy,
    edges: &[Edge],
    ties: &[[usize; 2]],
    seam_error_px: &(dyn Fn(&Verified) -> Option<f64> + Sync),
) -> Vec<Verified> {
    let one = |dense: &Dense, is_tied: bool| {
        let edge = edges.iter().find(|edge| same_pair(edge.cameras, dense.pairing.cameras));
        let method = edge.and_then(|edge| edge.link.as_ref().ok()).map(|(_, method)| *method);
        verify(dense, accuracy, method.unwrap_or(Method::Neighbours), is_tied)
    };
    let mut verified: Vec<_> = all.par_iter().map(|dense| one(dense, false)).collect();
    let groups =
        edges::join(accuracy.fit.views.len(), joined(&verified).chain(ties.iter().copied()));
    verified.par_iter_mut().zip(all).for_each(|(verified, dense)| {
        let [a, b] = verified.cameras;
        if groups[a] != groups[b] {
            return;
        }
        if verified.support.flaw().is_some() {
            *verified = one(dense, true);
        }
        verified.evidence.seam_error_px = seam_error_px(verified);
        let evidence = &mut verified.evidence;
        if evidence.registered && evidence.may_show_seam() {
            (evidence.registered, evidence.refusal) = (false, Some(Refusal::Imprecise));
        }
    });
    for Verified { cameras, evidence, support } in verified.iter().filter(|it| it.support.tried > 0)
    {
        let OverlapEvidence { refusal, held_out_px, seam_error_px, .. } = evidence;
        tracing::debug!(
            "verify {cameras:?}: {refusal:?}; held out {held_out_px:.2?} px, seam {seam_error_px:.2?} px, {support:.2?}"
        );
    }
    verified
}

/// How far apart two pictures may surely be at one point of their overlap.
pub struct SeamError {
    /// As the fit has the point.
    pub residual: Residual,
    /// Along the epipolar line, and across it.
    pub along_px: f64,
    pub across_px: f64,
}

/// At the corners of the `shared` points of the plane, each of which is a raw pixel of both `cameras`.
pub fn seam_errors(
    accuracy: &Accuracy,
    cameras: [usize; 2],
    shared: impl Iterator<Item = [Point; 2]>,
) -> Option<Vec<SeamError>> {
    let mut matches = Vec::from_iter(shared.map(|[a, b]| Match::new(a, b, Matrix2::zeros())));
    let hull_px = convex::hull(matches.iter().map(|found| found.a_px));
    matches.retain(|found| hull_px.contains(&found.a_px));
    let corners = PairMatches::new(cameras, matches);
    let residuals: Vec<_> = accuracy.fit.residuals(&corners).into_iter().collect::<Option<_>>()?;
    let errors_px = |fit: &Fit| {
        let both = fit.residuals(&corners).into_iter().zip(&residuals);
        both.map(|(own, at)| Some(own?.along_and_across(at.axis.unwrap_or(Vector2::x())))).collect()
    };
    let bound = |(px, &residual): (Vector2<f64>, &Residual)| SeamError {
        residual,
        along_px: SURELY * px.x,
        across_px: SURELY * px.y,
    };
    Some(accuracy.deviations(errors_px)?.into_iter().zip(&residuals).map(bound).collect())
}

/// The pairs whose matches agree with the fit.
pub fn joined(verified: &[Verified]) -> impl Iterator<Item = [usize; 2]> {
    verified.iter().filter(|one| one.evidence.joins()).map(|one| one.cameras)
}

fn verify(dense: &Dense, accuracy: &Accuracy, method: Method, is_tied: bool) -> Verified {
    let cameras @ [a, b] = dense.pairing.cameras;
    let agrees = accuracy.fit.agreement(&dense.pairing);
    let support = dense.tracked.support(&agrees);
    let errors = accuracy.errors(&dense.pairing, &agrees);
    let flaw = support.flaw().filter(|_| !(is_tied && support.can_confirm()));
    let limit_px = HELD_OUT_PX * unit_px(&accuracy.fit.views[a].lens);
    let refusal = flaw.or(match errors {
        Some(it) => (it.along_px.max(it.across_px) > limit_px).then_some(Refusal::Inconsistent),
        None => Some(Refusal::Degenerate),
    });
    let corner_error_px =
        || Some(accuracy.corner_error_px(b, a)?.max(accuracy.corner_error_px(a, b)?));
    let inliers: Vec<_> =
        dense.pairing.matches.iter().zip(&agrees).filter(|(_, ok)| **ok).collect();
    let sample = inliers.iter().step_by(inliers.len().div_ceil(REPORTED_MATCHES).max(1));
    let rounded = |point: Point| point.map(|along| (along * 100.0).round() / 100.0);
    let evidence = OverlapEvidence {
        registered: refusal.is_none(),
        refusal,
        method: Some(method),
        inliers: inliers.len(),
        rms_px: errors.map(|errors| errors.fitted_px),
        held_out_px: errors.map(|errors| errors.held_out_px()),
        corner_error_px: flaw.is_none().then(corner_error_px).flatten(),
        seam_error_px: None,
        matches_px: sample.map(|(found, _)| [found.a_px, found.b_px].map(rounded)).collect(),
    };
    Verified { cameras, evidence, support }
}

/// What became of a pair: its first entry in `verified`, or else the reason it was never fitted.
pub fn outcome(
    cameras: [usize; 2],
    in_tree: bool,
    edges: &[Edge],
    verified: &[Verified],
) -> TestedOverlap {
    let link = edges.iter().find(|edge| same_pair(edge.cameras, cameras)).map(|edge| &edge.link);
    let evidence =
        match (verified.iter().find(|verified| same_pair(verified.cameras, cameras)), link) {
            (Some(verified), _) => {
                let mut evidence = verified.evidence.clone();
                if verified.cameras != cameras {
                    evidence.matches_px.iter_mut().for_each(|pair| pair.reverse());
                }
                evidence
            }
            (None, Some(Err(refusal))) => OverlapEvidence::refused(*refusal),
            (None, _) => OverlapEvidence::refused(Refusal::NotTested),
        };
    TestedOverlap { cameras, in_tree, evidence }
}
