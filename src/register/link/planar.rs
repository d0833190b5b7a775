//! Two-view registration of a plane: refines each peak of the search to a homography, and keeps the
//! one that passes the ambiguity test.

use super::candidate::Link;
use crate::{
    register::{
        Refusal,
        bundle::{FreeModel, PairMatches, Weighting},
        matching::{Match, Tracked, Tracker, is_competitive, search},
        prepare::Pyramid,
        thresholds::link::{
            FAR_HYPOTHESES, LEADERS, LINK_PATCHES, MIN_MATCHES, REACH, SMALL_SHARE, WIDE_REACH,
        },
        transfer::Transfer,
    },
    rig::Camera,
};

/// How many of the search's alignments are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// The leaders only: enough to sift guesses, not to vouch for one.
    Glance,
    Full,
}

impl Link {
    /// Searches around `views` and keeps the one alignment that beats all others.
    pub fn find(
        moments: &[[&Pyramid; 2]],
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

    /// Refines the `rough` alignments on `level`, and keeps the one that beats all others.
    fn choose(
        rough: &[Vec<Match>],
        level: usize,
        moments: &[[&Pyramid; 2]],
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
        let winner = Self::unambiguous(&candidates, moments).ok_or(Refusal::Ambiguous)?;
        Ok(candidates.swap_remove(winner))
    }

    /// Searches widely round this alignment for another as good. To be quick it looks on the level
    /// above `coarse`, where fine marks are lost, so what it finds must hold on `coarse` too.
    fn unless_repeated(self, moments: &[[&Pyramid; 2]], coarse: usize) -> Result<Self, Refusal> {
        let views = self.views.each_ref();
        let transfer = Transfer::new(views);
        let rough = search(moments, &transfer, coarse + 1, WIDE_REACH);
        let others =
            rough.into_iter().filter(|matches| !self.is_like(matches)).take(FAR_HYPOTHESES);
        let mut hypotheses =
            others.filter_map(|rough| Self::refine(moments, views, rough, self.level));
        let repeats = |hypothesis: Self| {
            hypothesis.support.flaw().is_none()
                && self.yields_to(&hypothesis, moments)
                && is_competitive(
                    moments,
                    [&transfer, &Transfer::new(hypothesis.views.each_ref())],
                    coarse,
                )
        };
        if hypotheses.any(repeats) { Err(Refusal::Ambiguous) } else { Ok(self) }
    }

    /// Fits a homography and correlates patches around it, twice over.
    fn refine(
        moments: &[[&Pyramid; 2]],
        views: [&Camera; 2],
        rough: Vec<Match>,
        level: usize,
    ) -> Option<Self> {
        let model = FreeModel::flat(views.map(Camera::clone).into(), 0);
        let mut fit = model.starting_fit();
        let mut pairing = [PairMatches::new([0, 1], rough)];
        let mut tracked = Tracked::default();
        for round in 0..3 {
            if round > 0 {
                tracked = Tracker::new(moments, [&fit.views[0], &fit.views[1]])
                    .track(level, LINK_PATCHES);
                pairing[0].matches.clone_from(&tracked.matches);
            }
            if pairing[0].matches.len() < MIN_MATCHES {
                return None;
            }
            fit.bundle_adjust(&model, &pairing, Weighting::Independent);
        }
        Self::new(fit, &pairing[0], &tracked, level)
    }
}
