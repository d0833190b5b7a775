//! Patch tracking: aligns the strongest patch of each cell of an overlap round where it is expected.

use std::{cell::LazyCell, collections::BTreeMap};

use nalgebra::Vector2;

use super::{
    Match,
    lucas_kanade::{PatchScore, RIMMED, SIDE, Template, TrackFailure},
    support::{Tile, Tracked},
    sweep::{Candidates, Sweep, Sweeper},
};
use crate::{
    geometry::{Point, polygon},
    register::{
        pixels::Pyramid,
        thresholds::{
            link::CLEARLY_BETTER,
            relief::{MIN_OFF_PLANE_NCC, NEIGHBOURS, PLAIN_NCC, SAME_SPOT},
            track::SPOT_PX,
        },
        transfer::Transfer,
    },
    rig::Camera,
};

/// Looks for patches of camera `a` in camera `b`.
pub struct Tracker<'a> {
    moments: &'a [[&'a Pyramid; 2]],
    a: &'a Camera,
    transfer: Transfer<'a>,
    sweep: Option<Sweep>,
}

impl<'a> Tracker<'a> {
    pub fn new(moments: &'a [[&'a Pyramid; 2]], views: [&'a Camera; 2]) -> Self {
        Self { moments, a: views[0], transfer: Transfer::new(views), sweep: None }
    }

    /// Also searches these heights, for the patches that do not plainly lie on the plane.
    pub fn sweeping(self, sweep: Option<Sweep>) -> Self {
        Self { sweep, ..self }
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
        for (moment, [a, b]) in self.moments.iter().enumerate() {
            let swept = a.level(level.max(a.coarse() - 1));
            let sweeper =
                LazyCell::new(|| Some(Sweeper::new(self.sweep?, self.a, swept, b, &self.transfer)));
            let mut found = Vec::new();
            for (tile, template) in self.strongest(moment, level, &origins, spacing) {
                let on_plane = self.find(&tile, &template, level, tile.centre_px, None);
                let is_plain = on_plane.as_ref().is_ok_and(|found| found.score.ncc >= PLAIN_NCC);
                let candidates = if is_plain {
                    None
                } else {
                    sweeper.as_ref().and_then(|s| s.candidates(tile.centre_px))
                };
                match candidates.map_or(on_plane, |all| {
                    self.best_height(&tile, &template, level, on_plane, &all)
                }) {
                    Ok(one) => found.push((tile, one)),
                    Err(TrackFailure::Different) => tracked.missed.push(tile),
                    Err(TrackFailure::Unseen) => {}
                }
            }
            let near_px = NEIGHBOURS.0 * spacing * first.level(level).step_px;
            for (tile, one) in &found {
                if one.is_credible(found.iter().map(|(_, other)| other), near_px) {
                    tracked.matches.push(Match { sharing, ..one.found });
                    tracked.found.push((*tile, one.score));
                } else {
                    tracked.missed.push(*tile);
                }
            }
        }
        tracked
    }

    /// How well a patch fits under this alignment.
    pub fn score(&self, tile: &Tile, level: usize) -> Result<PatchScore, TrackFailure> {
        let image = &self.moments[tile.moment][0].level(level).image;
        let template = Template::cut(image, tile.origin).ok_or(TrackFailure::Unseen)?;
        self.find(tile, &template, level, tile.centre_px, None).map(|found| found.score)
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
        let mut template = Template::blank();
        for &(origin, centre_px) in origins {
            let square = origin.map(|start| (start as f64 / spacing) as usize);
            if template.recut(image, origin)
                && best.get(&square).is_none_or(|(tile, _)| tile.contrast < template.contrast)
            {
                let tile = Tile { moment, origin, centre_px, contrast: template.contrast };
                let beaten = best.insert(square, (tile, template));
                template = beaten.map_or_else(Template::blank, |(_, template)| template);
            }
        }
        best.into_values().collect()
    }

    /// Chooses between the match on the plane and those at the sweep's peaks.
    fn best_height(
        &self,
        tile: &Tile,
        template: &Template,
        level: usize,
        on_plane: Result<Located, TrackFailure>,
        candidates: &Candidates,
    ) -> Result<Located, TrackFailure> {
        let at = |&peak_px: &Point| {
            self.find(tile, template, level, peak_px, Some(candidates.axis)).ok()
        };
        let mut raised: Vec<_> = candidates.peaks_px.iter().filter_map(at).collect();
        raised.retain(|found| found.score.ncc >= MIN_OFF_PLANE_NCC);
        raised.sort_by(|a, b| b.score.ncc.total_cmp(&a.score.ncc));
        let same_px = SAME_SPOT * self.moments[tile.moment][0].level(level).step_px;
        let is_same = |a: &Located, b: &Located| (a.shift_px - b.shift_px).norm() < same_px;
        let beats = |a: &Located, b: &Located| {
            a.score.unexplained() < CLEARLY_BETTER * b.score.unexplained()
        };
        match (raised.first(), on_plane) {
            (None, on_plane) => on_plane,
            (Some(best), Ok(flat)) if !beats(best, &flat) => {
                // Two heights that fit alike tell nothing, but the plane has the others' support.
                let holds = is_same(best, &flat) || flat.score.ncc >= best.score.ncc;
                if holds { Ok(flat) } else { Err(TrackFailure::Unseen) }
            }
            (Some(best), _)
                if raised[1..].iter().all(|next| is_same(best, next) || beats(best, next)) =>
            {
                let off_plane = best.shift_px.norm() > same_px;
                Ok(Located { found: Match { off_plane, ..best.found }, ..*best })
            }
            _ => Err(TrackFailure::Unseen),
        }
    }

    /// Looks round where the plane takes `near_px` of camera `a`.
    fn find(
        &self,
        tile: &Tile,
        template: &Template,
        level: usize,
        near_px: Point,
        axis: Option<Vector2<f64>>,
    ) -> Result<Located, TrackFailure> {
        let [a, b] = self.moments[tile.moment];
        let step_px = a.level(level).step_px;
        let local = self.transfer.local(near_px).ok_or(TrackFailure::Unseen)?;
        let aligned = template.find(b, &local, step_px, axis)?;
        Ok(Located {
            found: aligned.as_match(tile.centre_px, &local, step_px),
            score: aligned.score,
            shift_px: Vector2::from(near_px) - Vector2::from(tile.centre_px)
                + aligned.shift * step_px,
        })
    }
}

/// A patch that was found.
#[derive(Clone, Copy)]
struct Located {
    found: Match,
    score: PatchScore,
    /// From where the plane has it, in raw pixels of `a`.
    shift_px: Vector2<f64>,
}

impl Located {
    /// A long line offers chance matches, but not the same one to a neighbour.
    fn is_credible<'a>(&self, mut all: impl Iterator<Item = &'a Self>, near_px: f64) -> bool {
        let seconds = |other: &Self| {
            let apart_px =
                (Vector2::from(other.found.a_px) - Vector2::from(self.found.a_px)).norm();
            (1e-9..near_px).contains(&apart_px)
                && (other.shift_px - self.shift_px).norm() < NEIGHBOURS.1 * apart_px
        };
        !self.found.off_plane || self.score.ncc >= PLAIN_NCC || all.any(seconds)
    }
}
