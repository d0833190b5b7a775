//! Finds how two cameras' pictures lie on each other, given a rough idea, or says why not.

mod rivals;

use super::{
    Refusal,
    fit::{FreeModel, Pairing, Weighing},
    matching::{Likeness, Match, Support, Tile, Tracked, Tracker, is_rival, search},
    pixels::Frame,
    transfer::Transfer,
};
use crate::rig::Camera;

/// How far the search reaches, as a share of the frame's diagonal: 10° for a common lens.
const REACH: f64 = 0.14;
/// The same for the search round the winner, for a pattern too coarse to repeat within that.
const WIDE_REACH: f64 = 0.3;
/// Of that search's alignments, so many are tried.
const FAR_RIVALS: usize = 3;
/// Two copies of one picture correlate on more than this share of their coarse patches.
const COPY_SHARE: f64 = 0.8;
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
    pub views: [Camera; 2],
    /// The matches that agree.
    pub matches: Vec<Match>,
    pub support: Support,
    /// The patches that they come from, and how well each fitted.
    found: Vec<(Tile, Likeness)>,
    /// The level that the patches were cut from.
    level: usize,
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
        views: [&Camera; 2],
        effort: Effort,
    ) -> Result<Self, Refusal> {
        let coarse = moments.first().ok_or(Refusal::NoFrames)?[0].coarse();
        let transfer = Transfer::new(views);
        let rough = search(moments, &transfer, coarse, REACH);
        let mut outcome = Self::choose(&rough, coarse - 1, moments, views, effort);
        if effort == Effort::Glance {
            return outcome;
        }
        let is_open = |outcome: &Result<Self, Refusal>| {
            outcome.as_ref().is_err_and(|&refusal| refusal != Refusal::Ambiguous)
        };
        if is_open(&outcome) && transfer.shared_share() < SMALL_SHARE {
            let closer = search(moments, &transfer, coarse - 1, REACH);
            outcome = Self::choose(&closer, coarse.saturating_sub(2), moments, views, effort);
        }
        // A soft texture shows only in larger patches.
        if is_open(&outcome) {
            outcome = Self::choose(&rough, coarse, moments, views, effort).or(outcome);
        }
        outcome.and_then(|link| link.unless_repeated(moments, coarse))
    }

    /// Whether both pictures show the same things at the same pixels. Two cameras of an array
    /// never do: it is one stream given twice, or a pattern of the cameras' own, such as a logo.
    pub fn is_pixel_for_pixel(&self) -> bool {
        let stays = |found: &&Match| (0..2).all(|i| (found.a_px[i] - found.b_px[i]).abs() < 0.5);
        2 * self.matches.iter().filter(stays).count() > self.matches.len()
    }

    /// Whether even the broad features agree, as they do in two copies of one picture.
    pub fn holds_broadly(&self, moments: &[[&Frame; 2]]) -> bool {
        let tracker = Tracker::new(moments, self.views.each_ref());
        let holds = |[a, _]: &[&Frame; 2]| tracker.track(a.coarse(), PATCHES).found_share();
        moments.first().map_or(0.0, holds) > COPY_SHARE
    }

    /// Refines the `rough` alignments on `level`, and keeps the one that beats all others.
    fn choose(
        rough: &[Vec<Match>],
        level: usize,
        moments: &[[&Frame; 2]],
        views: [&Camera; 2],
        effort: Effort,
    ) -> Result<Self, Refusal> {
        let refine = |matches| Self::refine(moments, views, matches, level);
        let mut rough = rough.iter().cloned();
        let mut candidates: Vec<_> = rough.by_ref().take(LEADERS).filter_map(refine).collect();
        if effort == Effort::Full && candidates.iter().any(|c| c.support.flaw().is_none()) {
            candidates.extend(rough.filter_map(refine));
        }
        candidates.sort_by(|a, b| b.merit().total_cmp(&a.merit()));
        if candidates.iter().all(|candidate| candidate.support.flaw().is_some()) {
            let flaw = candidates.first().and_then(|best| best.support.flaw());
            return Err(flaw.unwrap_or(Refusal::NoMatch));
        }
        let winner = Self::unrivalled(&candidates, moments).ok_or(Refusal::Ambiguous)?;
        Ok(candidates.swap_remove(winner))
    }

    /// Searches widely round this alignment for another as good. To be quick it looks on the level
    /// above `coarse`, where fine marks are lost, so what it finds must hold on `coarse` too.
    fn unless_repeated(self, moments: &[[&Frame; 2]], coarse: usize) -> Result<Self, Refusal> {
        let views = self.views.each_ref();
        let transfer = Transfer::new(views);
        let rough = search(moments, &transfer, coarse + 1, WIDE_REACH);
        let others = rough.into_iter().filter(|matches| !self.is_like(matches)).take(FAR_RIVALS);
        let mut rivals = others.filter_map(|rough| Self::refine(moments, views, rough, self.level));
        let repeats = |rival: Self| {
            rival.support.flaw().is_none()
                && self.yields_to(&rival, moments)
                && is_rival(moments, [&transfer, &Transfer::new(rival.views.each_ref())], coarse)
        };
        if rivals.any(repeats) { Err(Refusal::Ambiguous) } else { Ok(self) }
    }

    /// Fits a homography and correlates patches around it, twice over.
    fn refine(
        moments: &[[&Frame; 2]],
        views: [&Camera; 2],
        rough: Vec<Match>,
        level: usize,
    ) -> Option<Self> {
        let model = FreeModel { start: views.map(Camera::clone).into(), anchor: 0, bends: false };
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
            level,
        })
    }
}
