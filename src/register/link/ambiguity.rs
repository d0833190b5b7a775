//! The ambiguity test: a patch-by-patch ratio test between hypotheses for one overlap, such as a
//! repeating pattern gives.

use super::candidate::Link;
use crate::{
    register::{
        matching::{Match, PatchScore, Tile, TrackFailure, Tracker},
        prepare::Pyramid,
        thresholds::{
            link::{
                AMBIGUITY_TEST_PATCHES, CLEARLY_BETTER, MIN_MATCHES, MIN_MEDIAN_ABS_DIFF,
                MIN_SPOTS, PREFERRING, SAME_PX,
            },
            unit_px,
        },
        transfer::Transfer,
    },
    statistics::quantile,
};

impl Link {
    /// The sound candidate that beats all the others, if there is one. Only two can: the first,
    /// which correlates best, and the one that best fits the faint texture on a bold pattern.
    pub(super) fn unambiguous(candidates: &[Self], moments: &[[&Pyramid; 2]]) -> Option<usize> {
        let sound = || (0..candidates.len()).filter(|&i| candidates[i].support.flaw().is_none());
        let first = sound().next()?;
        let finest = sound().min_by(|&a, &b| {
            candidates[a].median_abs_diff().total_cmp(&candidates[b].median_abs_diff())
        });
        let wins = |&i: &usize| {
            !candidates.iter().any(|hypothesis| candidates[i].yields_to(hypothesis, moments))
        };
        std::iter::once(first).chain(finest.filter(|&i| i != first)).find(wins)
    }

    /// Whether `hypothesis` is another alignment, and this one is not clearly the better.
    pub(super) fn yields_to(&self, hypothesis: &Self, moments: &[[&Pyramid; 2]]) -> bool {
        !self.is_like(&hypothesis.matches) && !self.beats(hypothesis, moments)
    }

    /// How well the patches tried correlate, on a scale that tells 0.99 from 0.9.
    pub(super) fn merit(&self) -> f64 {
        let surety = |(_, own): &(Tile, PatchScore)| -f64::from(own.unexplained()).ln();
        self.found.iter().map(surety).sum::<f64>() / (self.support.tried + MIN_SPOTS) as f64
    }

    fn median_abs_diff(&self) -> f64 {
        quantile(self.found.iter().map(|(_, own)| f64::from(own.median_abs_diff)), 0.5)
            .unwrap_or(f64::MAX)
    }

    /// Whether most of `matches` are of this same alignment.
    pub(super) fn is_like(&self, matches: &[Match]) -> bool {
        let transfer = Transfer::new(self.views.each_ref());
        let same_px = SAME_PX * unit_px(&self.views[1].lens);
        let fits = |found: &&Match| {
            let near = |[x, y]: [f64; 2]| (x - found.b_px[0]).hypot(y - found.b_px[1]) < same_px;
            transfer.apply(found.a_px).is_some_and(near)
        };
        2 * matches.iter().filter(fits).count() > matches.len()
    }

    /// Whether most of this alignment's patches fit clearly worse under `hypothesis`.
    fn beats(&self, hypothesis: &Self, moments: &[[&Pyramid; 2]]) -> bool {
        let tracker = Tracker::new(moments, hypothesis.views.each_ref());
        // A hypothesis nearly as well borne out may just be fitted less well: its misses prove nothing.
        let is_close = 2.0 * hypothesis.support.agreement > self.support.agreement;
        let prefers = |(tile, own): &(Tile, PatchScore)| match tracker.score(tile, self.level) {
            Ok(other) => Some(is_clearly_better(own, &other)),
            Err(TrackFailure::Different) if !is_close => Some(true),
            Err(_) => None,
        };
        let sample = self.found.iter().step_by(self.found.len().div_ceil(AMBIGUITY_TEST_PATCHES));
        let votes: Vec<_> = sample.filter_map(prefers).collect();
        if votes.len() < MIN_MATCHES {
            // The two overlaps share too little for that, so each must stand on its own patches.
            return hypothesis.support.flaw().is_some();
        }
        votes.iter().filter(|&&prefers| prefers).count() as f64 >= PREFERRING * votes.len() as f64
    }
}

fn is_clearly_better(own: &PatchScore, other: &PatchScore) -> bool {
    own.unexplained() < CLEARLY_BETTER * other.unexplained()
        || own.median_abs_diff.hypot(MIN_MEDIAN_ABS_DIFF)
            < CLEARLY_BETTER * other.median_abs_diff.hypot(MIN_MEDIAN_ABS_DIFF)
}
