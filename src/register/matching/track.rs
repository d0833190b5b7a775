//! Patch tracking: aligns the strongest patch of each cell of an overlap round where it is expected.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{Matrix2, Vector2};

use super::{
    Match,
    lucas_kanade::{PatchScore, RIMMED, SIDE, Template, TrackFailure, eigenvalues},
    quantile,
};
use crate::{
    geometry::{Point, polygon},
    register::{
        pixels::Pyramid,
        thresholds::track::{FOREIGN, SPOT_PX},
        transfer::Transfer,
    },
    rig::Camera,
};

/// Looks for patches of camera `a` in camera `b`.
pub struct Tracker<'a> {
    moments: &'a [[&'a Pyramid; 2]],
    transfer: Transfer<'a>,
}

/// A patch of camera `a`.
#[derive(Clone, Copy, Debug)]
pub struct Tile {
    moment: usize,
    /// The top-left pixel of its rim, on its level.
    origin: [usize; 2],
    centre_px: Point,
    contrast: f64,
}

/// The outcome of looking for an overlap's patches.
#[derive(Clone, Debug, Default)]
pub struct Tracked {
    pub matches: Vec<Match>,
    /// For each match, its patch and how like it the other picture is.
    pub found: Vec<(Tile, PatchScore)>,
    /// Patches that both cameras see and that were not found.
    missed: Vec<Tile>,
    spot_px: f64,
    /// The area of camera `a` that each patch stands for, up to that of one spot.
    tile_px2: f64,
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

impl<'a> Tracker<'a> {
    pub fn new(moments: &'a [[&'a Pyramid; 2]], views: [&'a Camera; 2]) -> Self {
        Self { moments, transfer: Transfer::new(views) }
    }

    /// Tries about `most` patches on `level` of camera `a`, evenly spread.
    pub fn track(&self, level: usize, most: usize) -> Tracked {
        let mut tracked = Tracked::default();
        let Some([first, _]) = self.moments.first() else { return tracked };
        tracked.spot_px = SPOT_PX * first.level(0).step_px;
        let (mut stride, mut origins) = (SIDE, self.origins(first, level, SIDE));
        // Where there is room for too few, patches overlap by half.
        if 2 * origins.len() * self.moments.len() < most {
            (stride, origins) = (SIDE / 2, self.origins(first, level, SIDE / 2));
        }
        let thinning = (origins.len() * self.moments.len()) as f64 / most as f64;
        let spacing = stride as f64 * thinning.sqrt().max(1.0);
        tracked.tile_px2 = (spacing * first.level(level).step_px).min(tracked.spot_px).powi(2);

        let sharing = (SIDE as f64 / spacing).max(1.0).powi(2);
        for moment in 0..self.moments.len() {
            for (tile, template) in self.strongest(moment, level, &origins, spacing) {
                match self.find(&tile, &template, level) {
                    Ok((found, score)) => {
                        tracked.matches.push(Match { sharing, ..found });
                        tracked.found.push((tile, score));
                    }
                    Err(TrackFailure::Different) => tracked.missed.push(tile),
                    Err(TrackFailure::Unseen) => {}
                }
            }
        }
        tracked
    }

    /// How well a patch fits under this alignment.
    pub fn score(&self, tile: &Tile, level: usize) -> Result<PatchScore, TrackFailure> {
        let image = &self.moments[tile.moment][0].level(level).image;
        let template = Template::cut(image, tile.origin).ok_or(TrackFailure::Unseen)?;
        self.find(tile, &template, level).map(|(_, score)| score)
    }

    /// The patches whose centres lie in the overlap, each with that centre in raw pixels.
    fn origins(&self, frame: &Pyramid, level: usize, stride: usize) -> Vec<([usize; 2], Point)> {
        let level = frame.level(level);
        let Some((low, high)) = polygon::bounds(&self.transfer.shared_grid()) else {
            return Vec::new();
        };
        let [low, high] = [low, high].map(|raw_px| level.level_from_raw(raw_px));
        // The outermost pixels are left out: the blur has no neighbours for them.
        let along = |axis: usize| {
            let end = level.image.size[axis].saturating_sub(RIMMED);
            let near = low[axis] - 2.0 * SIDE as f64..high[axis] + SIDE as f64;
            (1..end).step_by(stride).filter(move |&start| near.contains(&(start as f64)))
        };
        let centre = |origin: [usize; 2]| {
            level.raw_from_level(origin.map(|start| start as f64 + (RIMMED - 1) as f64 / 2.0))
        };
        let origins = along(1).flat_map(|top| along(0).map(move |left| [left, top]));
        let with_centres = origins.map(|origin| (origin, centre(origin)));
        with_centres.filter(|&(_, centre_px)| self.transfer.is_shared(centre_px)).collect()
    }

    /// The patch with the most contrast in each square of side `spacing`.
    fn strongest(
        &self,
        moment: usize,
        level: usize,
        origins: &[([usize; 2], Point)],
        spacing: f64,
    ) -> Vec<(Tile, Box<Template>)> {
        let image = &self.moments[moment][0].level(level).image;
        let mut best = BTreeMap::<_, (Tile, Box<Template>)>::new();
        for &(origin, centre_px) in origins {
            let Some(template) = Template::cut(image, origin) else { continue };
            let square = origin.map(|start| (start as f64 / spacing) as usize);
            if best.get(&square).is_none_or(|(tile, _)| tile.contrast < template.contrast) {
                let tile = Tile { moment, origin, centre_px, contrast: template.contrast };
                best.insert(square, (tile, Box::new(template)));
            }
        }
        best.into_values().collect()
    }

    fn find(
        &self,
        tile: &Tile,
        template: &Template,
        level: usize,
    ) -> Result<(Match, PatchScore), TrackFailure> {
        let [a, b] = self.moments[tile.moment];
        let step_px = a.level(level).step_px;
        let local = self.transfer.local(tile.centre_px).ok_or(TrackFailure::Unseen)?;
        let found = template.find(b, &local, step_px)?;
        let b_px = (local.b_px + local.jacobian * found.shift * step_px).into();
        let covariance = found.covariance * step_px * step_px;
        Ok((Match { a_px: tile.centre_px, b_px, covariance, sharing: 1.0 }, found.score))
    }
}

impl Tracked {
    /// The share of the patches tried that was found.
    pub fn found_share(&self) -> f64 {
        self.found.len() as f64 / (self.found.len() + self.missed.len()).max(1) as f64
    }

    /// How closely all the matches together fix a shift, as one over its variance.
    pub fn information(&self) -> f64 {
        self.matches.iter().map(|found| 1.0 / (found.covariance.trace() * found.sharing)).sum()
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

/// The covariance of the patches' centres.
fn centre_covariance(tiles: &[&Tile]) -> Matrix2<f64> {
    let count = tiles.len().max(1) as f64;
    let centres = || tiles.iter().map(|tile| Vector2::from(tile.centre_px));
    let mean = centres().sum::<Vector2<f64>>() / count;
    centres().map(|centre| (centre - mean) * (centre - mean).transpose()).sum::<Matrix2<f64>>()
        / count
}
