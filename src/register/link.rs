//! Finds how two cameras' pictures lie on each other, given a rough idea, or says why not.

use super::{
    Refusal,
    fit::{FreeModel, Pairing, Weighing},
    matching::{Match, Support, Tile, Tracked, Tracker, search},
    pixels::Frame,
    view::{Transfer, View},
};

/// Patches tried for each candidate alignment.
const PATCHES: usize = 120;
/// If none of the search's first so many alignments holds, the rest are not worth trying.
const LEADERS: usize = 2;
/// An overlap with less than this share of a view may be too narrow for the coarse level's patches.
const SMALL_SHARE: f64 = 0.3;
/// Fewer matches say nothing about a homography.
const LEAST_MATCHES: usize = 5;
/// Fewer distinct spots can line up by chance.
pub const LEAST_SPOTS: usize = 14;
/// The share of patches that must agree: with the least number of spots, and with plenty.
const AGREEMENT: [f64; 2] = [0.7, 0.4];
const PLENTY_OF_SPOTS: usize = 36;
const LEAST_SPREAD: f64 = 0.25;
/// Two candidates that place the overlap within this many pixels of each other are one.
const SAME_PX: f64 = 6.0;
/// A patch prefers one alignment when it leaves this much less unexplained than the other.
const CLEARLY_BETTER: f32 = 0.6;
/// What even a perfect alignment leaves unexplained, through blur and interpolation.
const UNEXPLAINED: f32 = 0.01;
/// The share of patches that must prefer the winner. An instrument, whose two pictures a wrong
/// alignment may happen to superpose, never covers as many.
const PREFERRING: f64 = 0.6;
/// Patches on which two alignments are compared.
const JURY: usize = 48;

/// How many of the search's alignments are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// The leaders only: enough to sift guesses, not to vouch for one.
    Glance,
    Full,
}

/// An alignment of two cameras that the pictures bear out.
#[derive(Clone, Debug)]
pub struct Link {
    /// Camera `a` as it was given, and camera `b` moved to fit.
    pub views: [View; 2],
    /// The matches that agree.
    pub matches: Vec<Match>,
    pub support: Support,
    /// The patches that they come from, and how well each correlated.
    found: Vec<(Tile, f32)>,
}

impl Support {
    /// Why these matches are too weak to rest an alignment on, if they are.
    pub fn flaw(&self) -> Option<Refusal> {
        let plenty =
            self.spots.saturating_sub(LEAST_SPOTS) as f64 / (PLENTY_OF_SPOTS - LEAST_SPOTS) as f64;
        if self.tried < LEAST_SPOTS {
            Some(Refusal::NoOverlap)
        } else if self.spots < LEAST_SPOTS {
            Some(Refusal::TooLittleTexture)
        } else if self.agreement < AGREEMENT[0] + plenty.min(1.0) * (AGREEMENT[1] - AGREEMENT[0]) {
            Some(Refusal::NoMatch)
        } else if self.spread < LEAST_SPREAD {
            Some(Refusal::Clustered)
        } else {
            None
        }
    }
}

impl Link {
    /// Searches around `views` and keeps the one alignment that beats all others.
    pub fn find(
        moments: &[[&Frame; 2]],
        views: [&View; 2],
        effort: Effort,
    ) -> Result<Self, Refusal> {
        let coarse = moments.first().ok_or(Refusal::NoFrames)?[0].coarse();
        let outcome = Self::find_from(coarse, moments, views, effort);
        let look_closer = outcome.as_ref().is_err_and(|&refusal| refusal != Refusal::Ambiguous)
            && effort == Effort::Full
            && Transfer::new(views).shared_share() < SMALL_SHARE;
        if look_closer { Self::find_from(coarse - 1, moments, views, effort) } else { outcome }
    }

    /// Whether both pictures show the same things at the same pixels. Two cameras of an array
    /// never do: it is one stream given twice, or a pattern of the cameras' own, such as a logo.
    pub fn is_pixel_for_pixel(&self) -> bool {
        let stays = |found: &&Match| (0..2).all(|i| (found.a_px[i] - found.b_px[i]).abs() < 0.5);
        2 * self.matches.iter().filter(stays).count() > self.matches.len()
    }

    /// Searches on level `searched`, and correlates on the next finer one.
    fn find_from(
        searched: usize,
        moments: &[[&Frame; 2]],
        views: [&View; 2],
        effort: Effort,
    ) -> Result<Self, Refusal> {
        let level = searched.saturating_sub(1);
        let rough = search(moments, &Transfer::new(views), searched);
        let refine = |matches| Self::refine(moments, views, matches, level);
        let mut rough = rough.into_iter();
        let mut candidates: Vec<_> = rough.by_ref().take(LEADERS).filter_map(refine).collect();
        if effort == Effort::Full && candidates.iter().any(|c| c.support.flaw().is_none()) {
            candidates.extend(rough.filter_map(refine));
        }
        candidates.sort_by(|a, b| b.merit().total_cmp(&a.merit()));
        let sound = candidates.iter().position(|candidate| candidate.support.flaw().is_none());
        let Some(sound) = sound else {
            return Err(candidates
                .first()
                .and_then(|best| best.support.flaw())
                .unwrap_or(Refusal::NoMatch));
        };
        let winner = candidates.remove(sound);
        let stands = |rival: &Self| !winner.is_like(rival) && !winner.beats(rival, moments, level);
        if candidates.iter().any(stands) { Err(Refusal::Ambiguous) } else { Ok(winner) }
    }

    /// Fits a homography and correlates patches around it, twice over.
    fn refine(
        moments: &[[&Frame; 2]],
        views: [&View; 2],
        rough: Vec<Match>,
        level: usize,
    ) -> Option<Self> {
        let model = FreeModel { start: views.map(View::clone).into(), anchor: 0 };
        let mut fit = model.starting_fit();
        let mut pairing = [Pairing { cameras: [0, 1], matches: rough }];
        let mut tracked = Tracked::default();
        for round in 0..3 {
            if round > 0 {
                tracked =
                    Tracker::new(moments, [&fit.views[0], &fit.views[1]]).track(level, PATCHES);
                pairing[0].matches.clone_from(&tracked.matches);
            }
            if pairing[0].matches.len() < LEAST_MATCHES {
                return None;
            }
            fit.settle(&model, &pairing, Weighing::Independent);
        }
        let agrees = fit.agreement(&pairing[0]);
        let all = tracked.matches.iter().zip(&tracked.found).zip(&agrees);
        let (matches, found) =
            all.filter(|(_, agrees)| **agrees).map(|((m, f), _)| (*m, *f)).unzip();
        Some(Self {
            views: fit.views.try_into().ok()?,
            matches,
            support: tracked.support(&agrees),
            found,
        })
    }

    /// How well the patches tried correlate, on a scale that tells 0.99 from 0.9.
    fn merit(&self) -> f64 {
        let surety =
            |(_, correlation): &(Tile, f32)| -f64::from(1.0 + UNEXPLAINED - correlation).ln();
        self.found.iter().map(surety).sum::<f64>() / (self.support.tried + LEAST_SPOTS) as f64
    }

    fn is_like(&self, other: &Self) -> bool {
        let transfer = Transfer::new(self.views.each_ref());
        let same_px = SAME_PX * self.views[1].lens.tolerance_unit_px();
        let fits = |found: &&Match| {
            let near = |[x, y]: [f64; 2]| (x - found.b_px[0]).hypot(y - found.b_px[1]) < same_px;
            transfer.apply(found.a_px).is_some_and(near)
        };
        2 * other.matches.iter().filter(fits).count() > other.matches.len()
    }

    /// Whether most of this alignment's patches fit clearly worse under `rival`.
    fn beats(&self, rival: &Self, moments: &[[&Frame; 2]], level: usize) -> bool {
        let tracker = Tracker::new(moments, rival.views.each_ref());
        // A rival nearly as well borne out may just be fitted less well: its misses prove nothing.
        let is_close = 2.0 * rival.support.agreement > self.support.agreement;
        let prefers = |(tile, own): &(Tile, f32)| {
            let other =
                tracker.correlation(tile, level).filter(|&other| other > 0.0 || !is_close)?;
            Some(1.0 + UNEXPLAINED - own < CLEARLY_BETTER * (1.0 + UNEXPLAINED - other))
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
