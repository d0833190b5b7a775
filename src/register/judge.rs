//! The tests that each overlap must pass once all cameras are fitted together.

use rayon::prelude::*;

use super::{
    Method, OverlapEvidence, Refusal, TestedOverlap,
    dense::Dense,
    fit::{Accuracy, Errors},
    matching::Support,
    network::{Edge, same_pair},
};
use crate::{geometry::Point, rig::Camera};

/// The most that held-out matches may miss by, in the root mean square: in the direction in which
/// relief shifts them, and square to it, where nothing excuses them.
const HELD_OUT_PX: [f64; 2] = [4.0, 1.5];
/// The most error to expect at a corner over a flat floor. The estimate errs on the safe side, and
/// the trust benchmark checks that this keeps every pass within 5 px.
const CORNER_ERROR_PX: f64 = 2.2;
/// Matches that go into the report.
const SAMPLE: usize = 40;

/// An overlap after its tests.
#[derive(Clone)]
pub struct Judged {
    pub cameras: [usize; 2],
    pub evidence: OverlapEvidence,
    pub support: Support,
    relief_px: f64,
}

pub fn judge_all(all: &[Dense], accuracy: &Accuracy, edges: &[Edge]) -> Vec<Judged> {
    let one = |dense: &Dense| {
        let edge = edges.iter().find(|edge| same_pair(edge.cameras, dense.pairing.cameras));
        let method = edge.and_then(|edge| edge.link.as_ref().ok()).map(|(_, method)| *method);
        judge(dense, accuracy, method.unwrap_or(Method::Neighbours))
    };
    all.par_iter().map(one).collect()
}

fn judge(dense: &Dense, accuracy: &Accuracy, method: Method) -> Judged {
    let cameras @ [a, b] = dense.pairing.cameras;
    let views = cameras.map(|camera| &accuracy.fit.views[camera]);
    let agrees = accuracy.fit.agreement(&dense.pairing);
    let support = dense.tracked.support(&agrees);
    let errors = accuracy.errors(&dense.pairing, &agrees);
    let corners = || Some([accuracy.corner_error_px(b, a)?, accuracy.corner_error_px(a, b)?]);
    let corners_px = support.flaw().is_none().then(corners).flatten();
    let refusal = support.flaw().or_else(|| match errors.zip(corners_px) {
        Some((errors, corners_px)) => misfit(views, &errors, corners_px),
        None => Some(Refusal::Degenerate),
    });
    let inliers: Vec<_> =
        dense.pairing.matches.iter().zip(&agrees).filter(|(_, ok)| **ok).collect();
    let sample = inliers.iter().step_by(inliers.len().div_ceil(SAMPLE).max(1));
    let rounded = |point: Point| point.map(|along| (along * 100.0).round() / 100.0);
    let evidence = OverlapEvidence {
        registered: refusal.is_none(),
        refusal,
        method: Some(method),
        inliers: inliers.len(),
        rms_px: errors.map(|errors| errors.fitted_px),
        held_out_px: errors.map(|errors| errors.held_out_px()),
        corner_error_px: corners_px.map(|[a, b]| a.max(b)),
        matches_px: sample.map(|(found, _)| [found.a_px, found.b_px].map(rounded)).collect(),
    };
    Judged {
        cameras,
        evidence,
        support,
        relief_px: errors.map_or(0.0, |errors| errors.relief_px()),
    }
}

fn misfit(views: [&Camera; 2], errors: &Errors, corners_px: [f64; 2]) -> Option<Refusal> {
    let [along_px, across_px] = HELD_OUT_PX.map(|limit| limit * views[0].lens.tolerance_unit_px());
    if errors.along_px > along_px || errors.across_px > across_px {
        return Some(Refusal::Inconsistent);
    }
    let precise = (0..2).all(|i| corners_px[i] <= corner_limit_px(views[i], errors.relief_px()));
    (!precise).then_some(Refusal::Imprecise)
}

/// Over a floor with relief no one placement is right, so the limit grows by as much.
fn corner_limit_px(view: &Camera, relief_px: f64) -> f64 {
    CORNER_ERROR_PX * view.lens.tolerance_unit_px() + relief_px
}

/// The error to expect at a camera's corners against the reference, and whether it is small
/// enough to vouch for. Errors add up along a chain of overlaps that each pass.
pub fn camera_error_px(
    accuracy: &Accuracy,
    judged: &[Judged],
    reference: usize,
    camera: usize,
) -> Option<(f64, bool)> {
    let error_px = accuracy.corner_error_px(reference, camera)?;
    let registered = judged.iter().filter(|judged| judged.evidence.registered);
    let relief_px = registered.map(|judged| judged.relief_px).fold(0.0, f64::max);
    Some((error_px, error_px <= corner_limit_px(&accuracy.fit.views[camera], relief_px)))
}

/// Unlinks the edges that failed their tests, and keeps their evidence in `dropped`. Returns
/// whether there were any. One wrong link can spoil others, so of those that contradict the fit
/// only the worst goes.
pub fn drop_refused(edges: &mut [Edge], judged: &[Judged], dropped: &mut Vec<Judged>) -> bool {
    let linked = |judged: &Judged| {
        edges.iter().position(|edge| edge.link.is_ok() && same_pair(edge.cameras, judged.cameras))
    };
    let refused: Vec<_> = (judged.iter())
        .filter_map(|judged| Some((linked(judged)?, judged, judged.evidence.refusal?)))
        .collect();
    let contradicting = refused.iter().filter(|(.., refusal)| *refusal != Refusal::Imprecise);
    let badness = |judged: &Judged| {
        judged.evidence.held_out_px.unwrap_or(1e9) / (judged.support.agreement + 1e-3)
    };
    let worst = contradicting.max_by(|a, b| badness(a.1).total_cmp(&badness(b.1)));
    for &(index, judged, refusal) in worst.map_or(&refused[..], std::slice::from_ref) {
        edges[index].link = Err(refusal);
        dropped.push(judged.clone());
    }
    !refused.is_empty()
}

/// What became of a pair: its first entry in `judged`, or else the reason it was never fitted.
pub fn outcome(
    cameras: [usize; 2],
    in_tree: bool,
    edges: &[Edge],
    judged: &[Judged],
) -> TestedOverlap {
    let link = edges.iter().find(|edge| same_pair(edge.cameras, cameras)).map(|edge| &edge.link);
    let evidence = match (judged.iter().find(|judged| same_pair(judged.cameras, cameras)), link) {
        (Some(judged), _) => {
            let mut evidence = judged.evidence.clone();
            if judged.cameras != cameras {
                evidence.matches_px.iter_mut().for_each(|pair| pair.reverse());
            }
            evidence
        }
        (None, Some(Err(refusal))) => OverlapEvidence::refused(*refusal),
        (None, _) => OverlapEvidence::refused(Refusal::NotTested),
    };
    TestedOverlap { cameras, in_tree, evidence }
}
