//! The overlaps between cameras as a graph, and the tests that each must pass once all are fitted.

use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use super::{
    Method, OverlapEvidence, Refusal, TestedOverlap,
    fit::{Accuracy, Pairing},
    link::Link,
    matching::{Support, Tracked, Tracker},
    pixels::{Frame, Scene},
    view::{Transfer, View},
};

/// Patches tried in each overlap for the final fit.
const PATCHES: usize = 200;
/// A level on which this share of the patches is found is fine enough to use.
const WELL_FOUND: f64 = 0.5;
/// The most that matches held out of the fit may miss by, in the root mean square.
const HELD_OUT_PX: f64 = 3.0;
/// The most error to expect at a corner: 5 px is then three standard deviations.
const CORNER_ERROR_PX: f64 = 1.7;
/// Matches that go into the report.
const SAMPLE: usize = 40;

/// What is known of one pair of cameras.
#[derive(Clone, Debug)]
pub struct Edge {
    /// Patches are cut from the first, which sees the overlap more coarsely.
    pub cameras: [usize; 2],
    pub link: Result<(Link, Method), Refusal>,
}

/// An overlap's patches, correlated around a fit of all cameras.
pub struct Dense {
    pub pairing: Pairing,
    tracked: Tracked,
}

/// An overlap after its tests.
#[derive(Clone)]
pub struct Judged {
    pub cameras: [usize; 2],
    pub evidence: OverlapEvidence,
    pub support: Support,
}

/// Puts first the camera that sees the overlap more coarsely, so that the other is only shrunk.
pub fn coarser_first([a, b]: [usize; 2], views: [&View; 2]) -> ([usize; 2], [&View; 2]) {
    if Transfer::new(views).shrinks() { ([b, a], [views[1], views[0]]) } else { ([a, b], views) }
}

pub fn same_pair(one: [usize; 2], other: [usize; 2]) -> bool {
    one == other || one == [other[1], other[0]]
}

impl Edge {
    /// Searches for the overlap around `views`.
    pub fn find(scene: &Scene, cameras: [usize; 2], views: [&View; 2], method: Method) -> Self {
        let (cameras, views) = coarser_first(cameras, views);
        Self {
            cameras,
            link: Link::find(&scene.of_both(cameras), views).map(|link| (link, method)),
        }
    }
}

/// The matches of the links among `members`.
pub fn pairings(edges: &[Edge], members: &[usize]) -> Vec<Pairing> {
    let pairing = |edge: &Edge| {
        let (link, _) = edge.link.as_ref().ok()?;
        Some(Pairing { cameras: edge.cameras, matches: link.matches.clone() })
    };
    let among = |edge: &&Edge| edge.cameras.iter().all(|camera| members.contains(camera));
    edges.iter().filter(among).filter_map(pairing).collect()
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

/// For each of `count` cameras, a label that it shares with those it is linked to.
pub fn groups(count: usize, edges: &[Edge]) -> Vec<usize> {
    let mut sets = UnionFind::new(count);
    for edge in edges.iter().filter(|edge| edge.link.is_ok()) {
        sets.union(edge.cameras[0], edge.cameras[1]);
    }
    sets.into_labeling()
}

impl Dense {
    /// Correlates every overlap that `views` give the `members`.
    pub fn among(scene: &Scene, views: &[View], members: &[usize]) -> Vec<Self> {
        let pairs: Vec<_> = (0..members.len())
            .flat_map(|i| members[i + 1..].iter().map(move |&b| [members[i], b]))
            .collect();
        let track = |&pair: &[usize; 2]| {
            let (cameras, views) = coarser_first(pair, pair.map(|camera| &views[camera]));
            Self::track(&scene.of_both(cameras), cameras, views)
        };
        pairs.par_iter().map(track).collect()
    }

    /// Correlates on the finest level that the texture allows.
    pub fn track(moments: &[[&Frame; 2]], cameras: [usize; 2], views: [&View; 2]) -> Self {
        let tracker = Tracker::new(moments, views);
        let mut tracked = tracker.track(0, PATCHES);
        for level in 1..moments.first().map_or(0, |[a, _]| a.coarse()) {
            if tracked.found_share() < WELL_FOUND {
                let coarser = tracker.track(level, PATCHES);
                if coarser.found_share() > tracked.found_share() {
                    tracked = coarser;
                }
            }
        }
        Self { pairing: Pairing { cameras, matches: tracked.matches.clone() }, tracked }
    }

    /// The pairings worth fitting: those with enough matches, all over their overlaps.
    pub fn usable(all: &[Self]) -> Vec<Pairing> {
        let is_usable = |dense: &&Self| {
            dense.tracked.support(&vec![true; dense.tracked.matches.len()]).flaw().is_none()
        };
        all.iter().filter(is_usable).map(|dense| dense.pairing.clone()).collect()
    }

    pub fn judge_all(all: &[Self], accuracy: &Accuracy, edges: &[Edge]) -> Vec<Judged> {
        let judge = |dense: &Self| {
            let edge = edges.iter().find(|edge| same_pair(edge.cameras, dense.pairing.cameras));
            let method = edge.and_then(|edge| edge.link.as_ref().ok()).map(|(_, method)| *method);
            dense.judge(accuracy, method.unwrap_or(Method::Neighbours))
        };
        all.par_iter().map(judge).collect()
    }

    fn judge(&self, accuracy: &Accuracy, method: Method) -> Judged {
        let Pairing { cameras, matches } = &self.pairing;
        let [a, b] = *cameras;
        let agrees = accuracy.fit.agreement(&self.pairing);
        let support = self.tracked.support(&agrees);
        let inliers: Vec<_> = matches.iter().zip(&agrees).filter(|(_, agrees)| **agrees).collect();
        let errors_px = accuracy.errors_px(&self.pairing, &agrees);
        let corners = support
            .flaw()
            .is_none()
            .then(|| Some([accuracy.corner_error_px(b, a)?, accuracy.corner_error_px(a, b)?]));
        let corners = corners.flatten();
        let views = cameras.map(|camera| &accuracy.fit.views[camera]);
        let fits = errors_px.is_some_and(|[_, held_out]| {
            held_out <= HELD_OUT_PX * views[0].lens.tolerance_unit_px()
        });
        let refusal = support.flaw().or(match corners {
            None => Some(Refusal::Degenerate),
            Some(_) if !fits => Some(Refusal::Inconsistent),
            Some(errors) => (!is_precise(views[0], errors[0]) || !is_precise(views[1], errors[1]))
                .then_some(Refusal::Imprecise),
        });
        let sample = inliers.iter().step_by(inliers.len().div_ceil(SAMPLE).max(1));
        let evidence = OverlapEvidence {
            registered: refusal.is_none(),
            refusal,
            method: Some(method),
            inliers: inliers.len(),
            rms_px: errors_px.map(|[fitted, _]| fitted),
            held_out_px: errors_px.map(|[_, held_out]| held_out),
            corner_error_px: corners.map(|[a, b]| a.max(b)),
            matches_px: sample
                .map(|(found, _)| [found.a_px, found.b_px].map(to_hundredths))
                .collect(),
        };
        Judged { cameras: *cameras, evidence, support }
    }
}

/// Whether an error to expect at a view's corners is small enough to vouch for.
pub fn is_precise(view: &View, corner_error_px: f64) -> bool {
    corner_error_px <= CORNER_ERROR_PX * view.lens.tolerance_unit_px()
}

fn to_hundredths(point: [f64; 2]) -> [f64; 2] {
    point.map(|along| (along * 100.0).round() / 100.0)
}
