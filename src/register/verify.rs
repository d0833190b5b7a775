//! Geometric verification: the tests of support, held-out reprojection error and propagated
//! uncertainty that each overlap must pass after bundle adjustment.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{
    Method, OverlapEvidence, Refusal, TestedOverlap,
    bundle::{Accuracy, ReprojectionErrors},
    dense::Dense,
    edges::{self, Edge, same_pair},
    matching::Support,
    thresholds::{
        unit_px,
        verify::{CORNER_ERROR_PX, HELD_OUT_PX, REPORTED_MATCHES, TURN_ERROR_DEG},
    },
};
use crate::{geometry::Point, rig::Camera};

/// An overlap after its tests.
#[derive(Clone)]
pub struct Verified {
    pub cameras: [usize; 2],
    pub evidence: OverlapEvidence,
    pub support: Support,
}

impl Verified {
    /// Unless it is refused already.
    pub fn refuse_as_imprecise(&mut self) {
        self.evidence.registered = false;
        self.evidence.refusal.get_or_insert(Refusal::Imprecise);
    }
}

/// `ties` are further pairs of views that the fit rests on, such as a camera and the mat.
pub fn verify_all(
    all: &[Dense],
    accuracy: &Accuracy,
    edges: &[Edge],
    ties: &[[usize; 2]],
) -> Vec<Verified> {
    let is_loose = !are_turns_sure(all, accuracy);
    let one = |dense: &Dense, is_tied: bool| {
        let edge = edges.iter().find(|edge| same_pair(edge.cameras, dense.pairing.cameras));
        let method = edge.and_then(|edge| edge.link.as_ref().ok()).map(|(_, method)| *method);
        let mut verified = verify(dense, accuracy, method.unwrap_or(Method::Neighbours), is_tied);
        if is_loose {
            verified.refuse_as_imprecise();
        }
        verified
    };
    let mut verified: Vec<_> = all.par_iter().map(|dense| one(dense, false)).collect();
    let groups =
        edges::join(accuracy.fit.views.len(), registered(&verified).chain(ties.iter().copied()));
    for (verified, dense) in verified.iter_mut().zip(all) {
        let [a, b] = verified.cameras;
        if verified.support.flaw().is_some() && groups[a] == groups[b] {
            *verified = one(dense, true);
        }
    }
    verified
}

/// The pairs that passed.
pub fn registered(verified: &[Verified]) -> impl Iterator<Item = [usize; 2]> {
    verified.iter().filter(|one| one.evidence.registered).map(|one| one.cameras)
}

fn verify(dense: &Dense, accuracy: &Accuracy, method: Method, is_tied: bool) -> Verified {
    let cameras @ [a, b] = dense.pairing.cameras;
    let views = cameras.map(|camera| &accuracy.fit.views[camera]);
    let agrees = accuracy.fit.agreement(&dense.pairing);
    let support = dense.tracked.support(&agrees);
    let errors = accuracy.errors(&dense.pairing, &agrees);
    let corners = || Some([accuracy.corner_error_px(b, a)?, accuracy.corner_error_px(a, b)?]);
    let flaw = support.flaw().filter(|_| !(is_tied && support.can_confirm()));
    let corners_px = flaw.is_none().then(corners).flatten();
    let refusal = flaw.or_else(|| match errors.zip(corners_px) {
        Some((errors, corners_px)) => misfit(views, &errors, corners_px),
        None => Some(Refusal::Degenerate),
    });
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
        corner_error_px: corners_px.map(|[a, b]| a.max(b)),
        matches_px: sample.map(|(found, _)| [found.a_px, found.b_px].map(rounded)).collect(),
    };
    Verified { cameras, evidence, support }
}

fn misfit(
    views: [&Camera; 2],
    errors: &ReprojectionErrors,
    corners_px: [f64; 2],
) -> Option<Refusal> {
    if errors.along_px.max(errors.across_px) > HELD_OUT_PX * unit_px(&views[0].lens) {
        return Some(Refusal::Inconsistent);
    }
    (!(0..2).all(|i| is_precise(views[i], corners_px[i]))).then_some(Refusal::Imprecise)
}

/// With no plane, the corners say nothing of how far cameras lean apart, so that is tested too.
fn are_turns_sure(all: &[Dense], accuracy: &Accuracy) -> bool {
    let fitted = all.iter().filter(|dense| dense.is_usable());
    let cameras: BTreeSet<_> = fitted.flat_map(|dense| dense.pairing.cameras).collect();
    let mut pairs = cameras.iter().flat_map(|&a| cameras.range(..a).map(move |&b| [a, b]));
    accuracy.has_plane
        || pairs.all(|[a, b]| {
            accuracy.turn_error_rad(a, b).is_none_or(|rad| rad.to_degrees() <= TURN_ERROR_DEG)
        })
}

/// Whether an error to expect at a view's corners is small enough to vouch for.
pub fn is_precise(view: &Camera, corner_error_px: f64) -> bool {
    corner_error_px <= CORNER_ERROR_PX * unit_px(&view.lens)
}

/// What is said of a camera whose overlaps are sound but imprecise.
pub fn doubtful_note(name: &str) -> String {
    format!(
        "`{name}` is drawn where its matches put it, and marked, since its far corners are uncertain"
    )
}

/// Unlinks the edges that failed their tests, and keeps their evidence in `dropped`. Returns
/// whether there were any. One wrong link can spoil others, so of those that contradict the fit
/// only the worst goes.
pub fn drop_refused(
    edges: &mut [Edge],
    verified: &[Verified],
    dropped: &mut Vec<Verified>,
) -> bool {
    let linked = |verified: &Verified| edges::link_between(edges, verified.cameras);
    let refused: Vec<_> = (verified.iter())
        .filter_map(|verified| Some((linked(verified)?, verified, verified.evidence.refusal?)))
        .collect();
    let contradicting = refused.iter().filter(|(.., refusal)| *refusal != Refusal::Imprecise);
    let badness = |verified: &Verified| {
        verified.evidence.held_out_px.unwrap_or(1e9) / (verified.support.agreement + 1e-3)
    };
    let worst = contradicting.max_by(|a, b| badness(a.1).total_cmp(&badness(b.1)));
    for &(index, verified, refusal) in worst.map_or(&refused[..], std::slice::from_ref) {
        edges[index].link = Err(refusal);
        dropped.push(verified.clone());
    }
    !refused.is_empty()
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
