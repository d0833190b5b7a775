//! Decides between alignments of one overlap, as a repeating pattern gives.

use super::{LEAST_MATCHES, LEAST_SPOTS, Link};
use crate::register::{
    matching::{Likeness, Match, Miss, Tile, Tracker, quantile},
    pixels::Frame,
    transfer::Transfer,
};

/// Two candidates that place the overlap within this many pixels of each other are one.
const SAME_PX: f64 = 6.0;
/// A patch prefers one alignment when it leaves this much less unexplained than the other.
const CLEARLY_BETTER: f32 = 0.6;
/// What even a perfect alignment leaves unexplained, through blur and interpolation.
const UNEXPLAINED: f32 = 0.01;
/// The same for the difference between the edges, in grey levels.
const LEAST_GRAIN: f32 = 0.35;
/// The share of patches that must prefer the winner. An instrument, whose two pictures a wrong
/// alignment may happen to superpose, never covers as many.
const PREFERRING: f64 = 0.6;
/// Patches on which two alignments are compared.
const JURY: usize = 48;

impl Link {
    /// The sound candidate that beats all the others, if there is one. Only two can: the first,
    /// which correlates best, and the one that best fits the faint texture on a bold pattern.
    pub(super) fn unrivalled(candidates: &[Self], moments: &[[&Frame; 2]]) -> Option<usize> {
        let sound = || (0..candidates.len()).filter(|&i| candidates[i].support.flaw().is_none());
        let first = sound().next()?;
        let finest =
            sound().min_by(|&a, &b| candidates[a].grain().total_cmp(&candidates[b].grain()));
        let wins =
            |&i: &usize| !candidates.iter().any(|rival| candidates[i].yields_to(rival, moments));
        std::iter::once(first).chain(finest.filter(|&i| i != first)).find(wins)
    }

    /// Whether `rival` is another alignment, and this one is not clearly the better.
    pub(super) fn yields_to(&self, rival: &Self, moments: &[[&Frame; 2]]) -> bool {
        !self.is_like(&rival.matches) && !self.beats(rival, moments)
    }

    /// How well the patches tried correlate, on a scale that tells 0.99 from 0.9.
    pub(super) fn merit(&self) -> f64 {
        let surety = |(_, own): &(Tile, Likeness)| -f64::from(unexplained(own)).ln();
        self.found.iter().map(surety).sum::<f64>() / (self.support.tried + LEAST_SPOTS) as f64
    }

    fn grain(&self) -> f64 {
        quantile(self.found.iter().map(|(_, own)| f64::from(own.grain)), 0.5).unwrap_or(f64::MAX)
    }

    /// Whether most of `matches` are of this same alignment.
    pub(super) fn is_like(&self, matches: &[Match]) -> bool {
        let transfer = Transfer::new(self.views.each_ref());
        let same_px = SAME_PX * self.views[1].lens.tolerance_unit_px();
        let fits = |found: &&Match| {
            let near = |[x, y]: [f64; 2]| (x - found.b_px[0]).hypot(y - found.b_px[1]) < same_px;
            transfer.apply(found.a_px).is_some_and(near)
        };
        2 * matches.iter().filter(fits).count() > matches.len()
    }

    /// Whether most of this alignment's patches fit clearly worse under `rival`.
    fn beats(&self, rival: &Self, moments: &[[&Frame; 2]]) -> bool {
        let tracker = Tracker::new(moments, rival.views.each_ref());
        // A rival nearly as well borne out may just be fitted less well: its misses prove nothing.
        let is_close = 2.0 * rival.support.agreement > self.support.agreement;
        let prefers = |(tile, own): &(Tile, Likeness)| match tracker.likeness(tile, self.level) {
            Ok(other) => Some(is_clearly_better(own, &other)),
            Err(Miss::Different) if !is_close => Some(true),
            Err(_) => None,
        };
        let jury = self.found.iter().step_by(self.found.len().div_ceil(JURY));
        let votes: Vec<_> = jury.filter_map(prefers).collect();
        if votes.len() < LEAST_MATCHES {
            // The two overlaps share too little for that, so each must stand on its own patches.
            return rival.support.flaw().is_some();
        }
        votes.iter().filter(|&&prefers| prefers).count() as f64 >= PREFERRING * votes.len() as f64
    }
}

fn unexplained(likeness: &Likeness) -> f32 {
    1.0 + UNEXPLAINED - likeness.correlation
}

fn is_clearly_better(own: &Likeness, other: &Likeness) -> bool {
    unexplained(own) < CLEARLY_BETTER * unexplained(other)
        || own.grain.hypot(LEAST_GRAIN) < CLEARLY_BETTER * other.grain.hypot(LEAST_GRAIN)
}
