//! Guided matching: correlates overlaps closely round a fit of all cameras, in turns with bundle
//! adjustment.

use rayon::prelude::*;

use super::{
    bundle::{Fit, Model, PairMatches, Weighting},
    edges::coarser_first,
    matching::{Support, Sweep, Tracked, Tracker},
    prepare::{Pyramid, Scene},
    thresholds::{
        relief::{RELIEF_PATCHES, RICH_MATCHES},
        track::{DENSE_PATCHES, FAINT_PX, FAR_PX, MAX_ROUNDS, SURER, WELL_FOUND},
        unit_px,
    },
};
use crate::{rig::Camera, statistics::quantile};

/// The heights to search for a pair of cameras; `None` for the plane alone.
pub type Sweeps<'a> = &'a (dyn Fn(&Fit, [usize; 2]) -> Option<Sweep> + Sync);

/// One overlap's patches.
#[derive(Clone)]
pub struct Dense {
    pub pairing: PairMatches,
    pub tracked: Tracked,
    is_swept: bool,
}

impl Dense {
    /// Correlates the overlaps of `members` and fits them, in turns, until they settle.
    pub fn match_and_adjust(
        scene: &Scene,
        model: &dyn Model,
        fit: &mut Fit,
        members: &[usize],
        sweeps: Sweeps,
    ) -> Vec<Self> {
        let mut dense = Vec::new();
        for _ in 0..MAX_ROUNDS {
            dense = Self::among(scene, fit, members, sweeps);
            let (pairings, before) = (Self::usable(&dense), fit.clone());
            fit.bundle_adjust(model, &pairings, Weighting::Independent);
            if !has_moved_far(&before, fit, &pairings) {
                break;
            }
        }
        dense
    }

    /// Every pair of `members`.
    pub fn among(scene: &Scene, fit: &Fit, members: &[usize], sweeps: Sweeps) -> Vec<Self> {
        let pairs: Vec<_> = (0..members.len())
            .flat_map(|i| members[i + 1..].iter().map(move |&b| [members[i], b]))
            .collect();
        let track = |&pair: &[usize; 2]| {
            let (cameras, views) = coarser_first(pair, pair.map(|camera| &fit.views[camera]));
            Self::track(&scene.of_both(cameras), cameras, views, sweeps(fit, cameras))
        };
        pairs.par_iter().filter(|_| !scene.abandon.is_due()).map(track).collect()
    }

    /// With a `sweep`, every match has a height of its own.
    pub fn track(
        moments: &[[&Pyramid; 2]],
        cameras: [usize; 2],
        views: [&Camera; 2],
        sweep: Option<Sweep>,
    ) -> Self {
        let tracker = Tracker::new(moments, views).sweeping(sweep).growing(&[]);
        let patches = DENSE_PATCHES * moments.len().min(3);
        let coarse = moments.first().map_or(0, |[a, _]| a.coarse());
        let tracked = match sweep {
            Some(_) => on_each_level(&tracker, coarse, patches),
            None => on_best_level(&tracker, coarse, patches),
        };
        let mut pairing = PairMatches::new(cameras, tracked.matches.clone());
        if sweep.is_some() {
            pairing.free_heights();
        }
        Self { pairing, tracked, is_swept: sweep.is_some() }
    }

    /// Whether it is worth fitting: it has enough matches, all over the overlap. Relief hides many
    /// patches from one camera, or puts a highlight on them, so there fewer will do.
    pub fn is_usable(&self) -> bool {
        let support = self.support();
        support.flaw().is_none() || (self.is_swept && support.can_confirm())
    }

    fn support(&self) -> Support {
        self.tracked.support(&vec![true; self.tracked.matches.len()])
    }

    pub fn usable(all: &[Self]) -> Vec<PairMatches> {
        all.iter().filter(|dense| dense.is_usable()).map(|dense| dense.pairing.clone()).collect()
    }
}

/// On the finest level, up to `coarse`, that the texture allows.
fn on_best_level(tracker: &Tracker, coarse: usize, patches: usize) -> Tracked {
    let (mut tracked, mut chosen) = (tracker.track(0, patches), 0);
    for level in 1..coarse {
        if tracked.found_share() < WELL_FOUND {
            let coarser = tracker.track(level, patches);
            if coarser.found_share() > tracked.found_share() {
                (tracked, chosen) = (coarser, level);
            }
        }
    }
    if is_faint(&tracked) {
        tracked = tracker.track(chosen, 4 * patches);
        for level in chosen + 1..=coarse {
            let coarser = tracker.track(level, 4 * patches);
            if coarser.information() > SURER * tracked.information() {
                tracked = coarser;
            }
        }
    }
    tracked
}

fn is_faint(tracked: &Tracked) -> bool {
    let deviations = tracked.matches.iter().map(|found| found.covariance.trace().sqrt());
    quantile(deviations, 0.5).is_none_or(|deviation| deviation > FAINT_PX)
}

/// Each part of the overlap on the level that suits it, since a sharp thing may lie on a soft floor.
fn on_each_level(tracker: &Tracker, coarse: usize, patches: usize) -> Tracked {
    let mut patches = patches.max(RELIEF_PATCHES[0]);
    let mut tracked = tracker.track(0, patches);
    if patches < RELIEF_PATCHES[1] && (tracked.matches.len() < RICH_MATCHES || is_faint(&tracked)) {
        patches = RELIEF_PATCHES[1];
        tracked = tracker.track(0, patches);
    }
    for level in 1..=coarse {
        let coarser = tracker.track(level, patches);
        // On a faint texture, finer patches fail without contradicting anything.
        let too_fine = tracked.found_share() < WELL_FOUND && coarser.found_share() >= WELL_FOUND;
        tracked.take_where_surer(coarser, too_fine);
    }
    tracked
}

/// Whether a fit has moved so far that other matches may have come within reach.
pub fn has_moved_far(before: &Fit, after: &Fit, pairings: &[PairMatches]) -> bool {
    pairings.iter().any(|pairing| {
        let both = before.residuals(pairing).into_iter().zip(after.residuals(pairing));
        let moves =
            both.filter_map(|(before, after)| Some((after?.error_px - before?.error_px).norm()));
        let unit_px = unit_px(&after.views[pairing.cameras[0]].lens);
        quantile(moves, 0.95).is_some_and(|moved| moved > FAR_PX * unit_px)
    })
}
