//! A hypothesis for one overlap, with the matches that support it.

use nalgebra::Vector3;

use crate::{
    register::{
        Refusal,
        bundle::{Fit, PairMatches},
        matching::{Match, PatchScore, Support, Tile, Tracked, Tracker},
        prepare::Pyramid,
        thresholds::{
            link::{AGREEMENT, COPY_SHARE, LINK_PATCHES, MIN_SPOTS, MIN_SPREAD, PLENTY_OF_SPOTS},
            prepare::COPY_PX,
        },
    },
    rig::Camera,
};

/// An alignment of two cameras that the pictures bear out.
#[derive(Clone, Debug)]
pub struct Link {
    /// Camera `a` as it was given, and camera `b` moved to fit.
    pub views: [Camera; 2],
    /// The matches that agree.
    pub matches: Vec<Match>,
    pub support: Support,
    /// The patches that they come from, and how well each fitted.
    pub(super) found: Vec<(Tile, PatchScore)>,
    /// The level that the patches were cut from.
    pub(super) level: usize,
    /// `None` if the matches lie on the plane.
    pub epipolar: Option<Epipolar>,
}

/// How relief shifts the matches of a link.
#[derive(Clone, Copy, Debug)]
pub struct Epipolar {
    /// As a ray of camera `a`.
    pub epipole: Vector3<f64>,
    /// How far to search to either side of the plane.
    pub reach_px: f64,
}

impl Support {
    /// Whether the matches, though they may be too few or too close together to place two cameras, can
    /// confirm what other overlaps say.
    pub fn can_confirm(&self) -> bool {
        self.spots >= MIN_SPOTS && self.agreement >= AGREEMENT[1]
    }

    /// Why these matches are too weak to rest an alignment on, if they are.
    pub fn flaw(&self) -> Option<Refusal> {
        let plenty =
            self.spots.saturating_sub(MIN_SPOTS) as f64 / (PLENTY_OF_SPOTS - MIN_SPOTS) as f64;
        if self.tried < MIN_SPOTS {
            Some(Refusal::NoOverlap)
        } else if self.spots < MIN_SPOTS {
            Some(Refusal::TooLittleTexture)
        } else if self.agreement < AGREEMENT[0] + plenty.min(1.0) * (AGREEMENT[1] - AGREEMENT[0]) {
            Some(Refusal::NoMatch)
        } else if self.spread < MIN_SPREAD {
            Some(Refusal::Clustered)
        } else {
            None
        }
    }
}

impl Link {
    /// Of the patches of `tracked` that agree with `fit`, which has two views.
    pub(super) fn new(
        fit: Fit,
        pairing: &PairMatches,
        tracked: &Tracked,
        level: usize,
    ) -> Option<Self> {
        let agrees = fit.agreement(pairing);
        let all = pairing.matches.iter().zip(&tracked.found).zip(&agrees);
        let (matches, found) =
            all.filter(|(_, agrees)| **agrees).map(|((m, f), _)| (*m, *f)).unzip();
        let (views, support) = (fit.views.try_into().ok()?, tracked.support(&agrees));
        Some(Self { views, matches, support, found, level, epipolar: None })
    }

    /// Whether both pictures show the same things at the same pixels. Two cameras of an array
    /// never do: it is one stream given twice, or a pattern of the cameras' own, such as a logo.
    pub fn is_pixel_for_pixel(&self) -> bool {
        let stays =
            |found: &&Match| (0..2).all(|i| (found.a_px[i] - found.b_px[i]).abs() < COPY_PX);
        2 * self.matches.iter().filter(stays).count() > self.matches.len()
    }

    /// Whether even the broad features agree, as they do in two copies of one picture.
    pub fn holds_broadly(&self, moments: &[[&Pyramid; 2]]) -> bool {
        let tracker = Tracker::new(moments, self.views.each_ref());
        let holds = |[a, _]: &[&Pyramid; 2]| tracker.track(a.coarse(), LINK_PATCHES).found_share();
        moments.first().map_or(0.0, holds) > COPY_SHARE
    }
}
