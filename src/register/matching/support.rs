//! How far the patches of an overlap bear an alignment out.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{Matrix2, Vector2};

use super::{
    Match,
    lucas_kanade::{PatchScore, eigenvalues},
};
use crate::{
    geometry::Point,
    register::thresholds::track::{FOREIGN, SURER},
    statistics::quantile,
};

/// A patch of camera `a`.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    pub(super) moment: usize,
    /// The top-left pixel of its rim, on its level.
    pub(super) origin: [usize; 2],
    pub(super) centre_px: Point,
    pub(super) contrast: f64,
}

/// The outcome of looking for an overlap's patches.
#[derive(Clone, Debug, Default)]
pub struct Tracked {
    pub matches: Vec<Match>,
    /// For each match, its patch and how like it the other picture is.
    pub found: Vec<(Tile, PatchScore)>,
    /// Patches that both cameras see and that were not found.
    pub(super) missed: Vec<Tile>,
    pub(super) spot_px: f64,
    /// Of the finest patches, in raw pixels.
    pub(super) side_px: f64,
    /// The area of camera `a` that each patch stands for, up to that of one spot.
    pub(super) tile_px2: f64,
}

/// How far the matches that agree with an alignment bear it out.
#[derive(Clone, Copy, Debug)]
pub struct Support {
    /// Patches that both cameras see.
    pub tried: usize,
    /// The area of camera `a` in which they could have found distinct spots.
    pub searched_px2: f64,
    /// Distinct spots that agree.
    pub spots: usize,
    /// Of the patches with enough contrast to be found, the share that agrees.
    pub agreement: f64,
    /// The extent of those that agree over that of the overlap, in the direction where it is least.
    pub spread: f64,
}

impl Tracked {
    /// The share of the patches tried that was found.
    pub fn found_share(&self) -> f64 {
        let found = self.found.len();
        found as f64 / (found + self.missed.len()).max(1) as f64
    }

    /// How closely all the matches together fix a shift, as one over its variance.
    pub fn information(&self) -> f64 {
        self.matches.iter().map(information).sum()
    }

    /// Takes the patches of a `coarser` level in each square of their side where they tell more, and
    /// its misses everywhere if these patches were `too_fine`.
    pub fn take_where_surer(&mut self, coarser: Self, too_fine: bool) {
        let square = |tile: &Tile| {
            (tile.moment, tile.centre_px.map(|along| (along / coarser.side_px) as usize))
        };
        let mut gains = BTreeMap::<_, f64>::new();
        for (tracked, weight) in [(&coarser, 1.0), (&*self, -SURER)] {
            for (found, (tile, _)) in tracked.matches.iter().zip(&tracked.found) {
                *gains.entry(square(tile)).or_default() += weight * information(found);
            }
        }
        let is_taken = |tile: &Tile| gains.get(&square(tile)).is_some_and(|&gain| gain > 0.0);
        let kept = self.matches.iter().zip(&self.found).filter(|(_, (tile, _))| !is_taken(tile));
        let taken =
            coarser.matches.iter().zip(&coarser.found).filter(|(_, (tile, _))| is_taken(tile));
        (self.matches, self.found) = kept.chain(taken).map(|(one, other)| (*one, *other)).unzip();
        self.missed.retain(|tile| !too_fine && !is_taken(tile));
        self.missed.extend(coarser.missed.iter().filter(|tile| too_fine || is_taken(tile)));
    }

    /// Weighs the matches, given which of them agree with a fit.
    pub fn support(&self, agrees: &[bool]) -> Support {
        let marked = self.found.iter().zip(agrees).map(|((tile, _), &agrees)| (tile, agrees));
        let all: Vec<_> = marked.chain(self.missed.iter().map(|tile| (tile, false))).collect();
        let agreeing: Vec<_> = all.iter().filter(|(_, agrees)| *agrees).map(|(t, _)| *t).collect();
        // A fainter patch than most that were found may be blank, and then contradicts nothing.
        let enough = quantile(agreeing.iter().map(|tile| tile.contrast), 0.25).unwrap_or(0.0);
        let usual = quantile(agreeing.iter().map(|tile| tile.contrast), 0.75).unwrap_or(0.0);
        let say = |tile: &Tile| if tile.contrast > FOREIGN.0 * usual { FOREIGN.1 } else { 1.0 };
        let contradicting = all.iter().filter(|(tile, agrees)| !agrees && tile.contrast >= enough);
        let against: f64 = contradicting.map(|(tile, _)| say(tile)).sum();
        let spot = |tile: &&Tile| tile.centre_px.map(|along| (along / self.spot_px) as usize);
        let whole = centre_covariance(&all.iter().map(|(tile, _)| *tile).collect::<Vec<_>>());
        let relative = whole.try_inverse().map(|inverse| inverse * centre_covariance(&agreeing));
        Support {
            tried: all.len(),
            searched_px2: all.len() as f64 * self.tile_px2,
            spots: agreeing.iter().map(spot).collect::<BTreeSet<_>>().len(),
            agreement: agreeing.len() as f64 / (agreeing.len() as f64 + against).max(1.0),
            spread: relative.map_or(0.0, |relative| eigenvalues(&relative)[0].max(0.0).sqrt()),
        }
    }
}

fn information(found: &Match) -> f64 {
    1.0 / (found.covariance.trace() * found.sharing)
}

/// The covariance of the patches' centres.
fn centre_covariance(tiles: &[&Tile]) -> Matrix2<f64> {
    let count = tiles.len().max(1) as f64;
    let centres = || tiles.iter().map(|tile| Vector2::from(tile.centre_px));
    let mean = centres().sum::<Vector2<f64>>() / count;
    centres().map(|centre| (centre - mean) * (centre - mean).transpose()).sum::<Matrix2<f64>>()
        / count
}
