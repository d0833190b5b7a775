//! Correlates overlaps closely around a fit of all cameras, for the final fit and its tests.

use rayon::prelude::*;

use super::{
    fit::{Fit, Model, Pairing, Weighing},
    matching::{Tracked, Tracker, quantile},
    network::coarser_first,
    pixels::{Frame, Scene},
};
use crate::rig::Camera;

/// Patches tried in each overlap, for each of up to three moments.
const PATCHES: usize = 200;
/// A level on which this share of the patches is found is fine enough to use.
const WELL_FOUND: f64 = 0.5;
/// Where a typical match is less sure than this, many more patches are tried.
const FAINT_PX: f64 = 0.25;
/// On a soft texture larger patches tell more. They also take in more of an instrument, so they
/// are used only if they tell this many times as much.
const SURER: f64 = 1.5;
/// If fitting moves some matches further than this, others were out of reach, so all are
/// correlated again.
const FAR_PX: f64 = 1.5;
const MOST_ROUNDS: usize = 3;

/// One overlap's patches.
pub struct Dense {
    pub pairing: Pairing,
    pub tracked: Tracked,
}

impl Dense {
    /// Correlates the overlaps of `members` and fits them, in turns, until they settle.
    pub fn settled(
        scene: &Scene,
        model: &dyn Model,
        fit: &mut Fit,
        members: &[usize],
    ) -> Vec<Self> {
        let mut dense = Vec::new();
        for _ in 0..MOST_ROUNDS {
            dense = Self::among(scene, &fit.views, members);
            let (pairings, before) = (Self::usable(&dense), fit.clone());
            fit.settle(model, &pairings, Weighing::Independent);
            let moved_far = |pairing: &Pairing| {
                let both = before.misses(pairing).into_iter().zip(fit.misses(pairing));
                let moves = both.filter_map(|(before, after)| Some((after? - before?).norm()));
                let unit_px = fit.views[pairing.cameras[0]].lens.tolerance_unit_px();
                quantile(moves, 0.95).is_some_and(|moved| moved > FAR_PX * unit_px)
            };
            if !pairings.iter().any(moved_far) {
                break;
            }
        }
        dense
    }

    fn among(scene: &Scene, views: &[Camera], members: &[usize]) -> Vec<Self> {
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
    pub fn track(moments: &[[&Frame; 2]], cameras: [usize; 2], views: [&Camera; 2]) -> Self {
        let tracker = Tracker::new(moments, views);
        let patches = PATCHES * moments.len().min(3);
        let (mut tracked, mut chosen) = (tracker.track(0, patches), 0);
        let coarse = moments.first().map_or(0, |[a, _]| a.coarse());
        for level in 1..coarse {
            if tracked.found_share() < WELL_FOUND {
                let coarser = tracker.track(level, patches);
                if coarser.found_share() > tracked.found_share() {
                    (tracked, chosen) = (coarser, level);
                }
            }
        }
        let deviations = tracked.matches.iter().map(|found| found.covariance.trace().sqrt());
        if quantile(deviations, 0.5).is_none_or(|deviation| deviation > FAINT_PX) {
            tracked = tracker.track(chosen, 4 * patches);
            for level in chosen + 1..=coarse {
                let coarser = tracker.track(level, 4 * patches);
                if coarser.information() > SURER * tracked.information() {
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
}
