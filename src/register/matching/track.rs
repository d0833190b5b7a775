//! Patch tracking: aligns the strongest patch of each cell of an overlap round where it is expected.

use std::{cell::LazyCell, collections::BTreeMap};

use nalgebra::Vector2;

use super::{
    Match,
    grow::{Located, Patch, Surface, grow},
    lucas_kanade::{PatchScore, Template, TrackFailure},
    samples::{RIMMED, SIDE},
    slant::Incline,
    support::{Tile, Tracked},
    sweep::{Candidates, Sweep, Sweeper},
};
use crate::{
    geometry::{Point, polygon},
    register::{
        prepare::Pyramid,
        thresholds::{
            relief::{GROWTH_REACH, MIN_OFF_PLANE_NCC, NEIGHBOURS, PLAIN_NCC, SAME_SPOT},
            track::SPOT_PX,
        },
        transfer::Transfer,
    },
    rig::Camera,
};

/// Looks for patches of camera `a` in camera `b`.
pub struct Tracker<'a> {
    moments: &'a [[&'a Pyramid; 2]],
    views: [&'a Camera; 2],
    transfer: Transfer<'a>,
    sweep: Option<Sweep>,
    seeds: Option<&'a [Match]>,
}

impl<'a> Tracker<'a> {
    pub fn new(moments: &'a [[&'a Pyramid; 2]], views: [&'a Camera; 2]) -> Self {
        Self { moments, views, transfer: Transfer::new(views), sweep: None, seeds: None }
    }

    /// Also searches these heights, for the patches that do not plainly lie on the plane.
    pub fn sweeping(self, sweep: Option<Sweep>) -> Self {
        Self { sweep, ..self }
    }

    /// After a sweep, also grows from what it found and from `seeds`.
    pub fn growing(self, seeds: &'a [Match]) -> Self {
        Self { seeds: Some(seeds), ..self }
    }

    /// Tries about `most` patches on `level` of camera `a`, evenly spread.
    pub fn track(&self, level: usize, most: usize) -> Tracked {
        let mut tracked = Tracked::default();
        let Some([first, _]) = self.moments.first() else { return tracked };
        tracked.spot_px = SPOT_PX * first.level(0).step_px;
        tracked.side_px = self.side_px(level);
        let (mut stride, mut origins) = (SIDE, self.origins(first, level, SIDE));
        // Where there is room for too few, patches overlap by half.
        if 2 * origins.len() * self.moments.len() < most {
            (stride, origins) = (SIDE / 2, self.origins(first, level, SIDE / 2));
        }
        let thinning = (origins.len() * self.moments.len()) as f64 / most as f64;
        let spacing = stride as f64 * thinning.sqrt().max(1.0);
        let spacing_px = spacing * first.level(level).step_px;
        tracked.tile_px2 = spacing_px.min(tracked.spot_px).powi(2);

        let sharing = (SIDE as f64 / spacing).max(1.0).powi(2);
        for moment in 0..self.moments.len() {
            let mut patches = self.strongest(moment, level, &origins, spacing);
            self.search(moment, &mut patches, level, spacing_px);
            if let Some((sweep, seeds)) = self.sweep.zip(self.seeds) {
                self.grow(&mut patches, seeds, level, spacing_px, sweep);
            }
            for Patch { tile, outcome, .. } in patches {
                match outcome {
                    Ok(one) => {
                        tracked.matches.push(Match { sharing, moment, ..one.found });
                        tracked.found.push((tile, one.score));
                    }
                    Err(TrackFailure::Different) => tracked.missed.push(tile),
                    Err(TrackFailure::Unseen) => {}
                }
            }
        }
        tracked
    }

    /// Looks for each patch by itself: on the plane, then along its line.
    fn search(&self, moment: usize, patches: &mut [Patch], level: usize, spacing_px: f64) {
        let [a, b] = self.moments[moment];
        let swept = a.level(level.max(a.coarse() - 1));
        let sweeper = LazyCell::new(|| {
            Some(Sweeper::new(self.sweep?, self.views[0], swept, b, &self.transfer))
        });
        for Patch { tile, template, outcome } in patches.iter_mut() {
            *outcome = self.find(tile, template, level, tile.centre_px, None);
            if !outcome.is_ok_and(|found| found.score.ncc >= PLAIN_NCC)
                && let Some(all) = sweeper.as_ref().and_then(|s| s.candidates(tile.centre_px))
            {
                *outcome = self.best_height(tile, template, level, *outcome, &all);
            }
        }
        let found: Vec<_> = patches.iter().filter_map(|patch| patch.outcome.ok()).collect();
        for patch in patches {
            if patch.outcome.is_ok_and(|one| !is_credible(&one, &found, NEIGHBOURS.0 * spacing_px))
            {
                patch.outcome = Err(TrackFailure::Different);
            }
        }
    }

    fn grow(
        &self,
        patches: &mut [Patch],
        seeds: &[Match],
        level: usize,
        spacing_px: f64,
        sweep: Sweep,
    ) {
        let back = Transfer::new([self.views[1], self.views[0]]);
        let surface = |seed: &Match| {
            let a_px = Vector2::from(seed.a_px);
            let shift_px = Vector2::from(back.apply(seed.b_px)?) - a_px;
            Some(Surface { a_px, shift_px, slope: Vector2::zeros() })
        };
        let seeds: Vec<_> = seeds.iter().filter_map(surface).collect();
        grow(
            patches,
            &seeds,
            [self.side_px(level), GROWTH_REACH * spacing_px],
            |Patch { tile, template, .. }, from| {
                let axis =
                    sweep.axis(self.views[0], tile.centre_px).ok_or(TrackFailure::Different)?;
                let centre_px = Vector2::from(tile.centre_px);
                let near_px =
                    centre_px + from.shift_px + axis * from.slope.dot(&(centre_px - from.a_px));
                self.find(
                    tile,
                    template,
                    level,
                    near_px.into(),
                    Some(Incline { axis, slope: from.slope }),
                )
            },
        );
    }

    /// Of a patch, in raw pixels.
    fn side_px(&self, level: usize) -> f64 {
        SIDE as f64 * self.moments[0][0].level(level).step_px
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
    ) -> Vec<Patch> {
        let image = &self.moments[moment][0].level(level).image;
        let mut best = BTreeMap::<_, (Tile, Box<Template>)>::new();
        let mut template = Template::blank();
        for &(origin, centre_px) in origins {
            let square = origin.map(|start| (start as f64 / spacing) as usize);
            if template.recut(image, origin, best.get(&square).map(|(tile, _)| tile.contrast)) {
                let tile = Tile { moment, origin, centre_px, contrast: template.contrast };
                let beaten = best.insert(square, (tile, template));
                template = beaten.map_or_else(Template::blank, |(_, template)| template);
            }
        }
        let outcome = Err(TrackFailure::Different);
        best.into_values().map(|(tile, template)| Patch { tile, template, outcome }).collect()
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
        let incline = Incline { axis: candidates.axis, slope: Vector2::zeros() };
        let at = |&peak_px: &Point| self.find(tile, template, level, peak_px, Some(incline)).ok();
        let mut raised: Vec<_> = candidates.peaks_px.iter().filter_map(at).collect();
        raised.retain(|found| found.score.ncc >= MIN_OFF_PLANE_NCC);
        raised.sort_by(|a, b| b.score.ncc.total_cmp(&a.score.ncc));
        let same_px = SAME_SPOT * self.moments[tile.moment][0].level(level).step_px;
        let is_same =
            |a: &Located, b: &Located| (a.surface.shift_px - b.surface.shift_px).norm() < same_px;
        match (raised.first(), on_plane) {
            (None, on_plane) => on_plane,
            (Some(best), Ok(flat)) if !best.beats(&flat) => {
                // Two heights that fit alike tell nothing, but the plane has the others' support.
                let holds = is_same(best, &flat) || flat.score.ncc >= best.score.ncc;
                if holds { Ok(flat) } else { Err(TrackFailure::Unseen) }
            }
            (Some(best), _)
                if raised[1..].iter().all(|next| is_same(best, next) || best.beats(next)) =>
            {
                Ok(*best)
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
        incline: Option<Incline>,
    ) -> Result<Located, TrackFailure> {
        let [a, b] = self.moments[tile.moment];
        let step_px = a.level(level).step_px;
        let local = self.transfer.local(near_px).ok_or(TrackFailure::Unseen)?;
        let aligned = template.find(b, &local, step_px, incline)?;
        let a_px = Vector2::from(tile.centre_px);
        let shift_px = Vector2::from(near_px) - a_px + aligned.shift * step_px;
        let off_plane = incline.is_some() && shift_px.norm() > SAME_SPOT * step_px;
        Ok(Located {
            found: Match { off_plane, ..aligned.as_match(tile.centre_px, &local, step_px) },
            score: aligned.score,
            surface: Surface { a_px, shift_px, slope: aligned.slope },
        })
    }
}

/// A long line offers chance matches, but not the same one to a neighbour.
fn is_credible(one: &Located, all: &[Located], near_px: f64) -> bool {
    let seconds = |other: &Located| {
        let apart_px = (other.surface.a_px - one.surface.a_px).norm();
        (1e-9..near_px).contains(&apart_px)
            && (other.surface.shift_px - one.surface.shift_px).norm() < NEIGHBOURS.1 * apart_px
    };
    !one.found.off_plane || one.score.ncc >= PLAIN_NCC || all.iter().any(seconds)
}
