//! Guided matching: correlates overlaps closely round a fit of all cameras, in turns with bundle
//! adjustment.

use rayon::prelude::*;

use super::{
    bundle::{Fit, Model, PairMatches, Weighting},
    edges::coarser_first,
    matching::{Tracked, Tracker, quantile},
    pixels::{Pyramid, Scene},
    thresholds::{
        track::{DENSE_PATCHES, FAINT_PX, FAR_PX, MAX_ROUNDS, SURER, WELL_FOUND},
        unit_px,
    },
};
use crate::rig::Camera;

/// One overlap's patches.
pub struct Dense {
    pub pairing: PairMatches,
    pub tracked: Tracked,
}

impl Dense {
    /// Correlates the overlaps of `members` and fits them, in turns, until they settle.
    pub fn match_and_adjust(
        scene: &Scene,
        model: &dyn Model,
        fit: &mut Fit,
        members: &[usize],
    ) -> Vec<Self> {
        let mut dense = Vec::new();
        for _ in 0..MAX_ROUNDS {
            dense = Self::among(scene, &fit.views, members);
            let (pairings, before) = (Self::usable(&dense), fit.clone());
            fit.bundle_adjust(model, &pairings, Weighting::Independent);
            let moved_far = |pairing: &PairMatches| {
                let both = before.residuals(pairing).into_iter().zip(fit.residuals(pairing));
                let moves = both.filter_map(|(before, after)| Some((after? - before?).norm()));
                let unit_px = unit_px(&fit.views[pairing.cameras[0]].lens);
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
    pub fn track(moments: &[[&Pyramid; 2]], cameras: [usize; 2], views: [&Camera; 2]) -> Self {
        let tracker = Tracker::new(moments, views);
        let patches = DENSE_PATCHES * moments.len().min(3);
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
        Self { pairing: PairMatches { cameras, matches: tracked.matches.clone() }, tracked }
    }

    /// The pairings worth fitting: those with enough matches, all over their overlaps.
    pub fn usable(all: &[Self]) -> Vec<PairMatches> {
        let is_usable = |dense: &&Self| {
            dense.tracked.support(&vec![true; dense.tracked.matches.len()]).flaw().is_none()
        };
        all.iter().filter(is_usable).map(|dense| dense.pairing.clone()).collect()
    }
}
