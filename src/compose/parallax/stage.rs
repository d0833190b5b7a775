//! Decides in each frame whether heights can be drawn by, and when to measure the relief again.

use std::sync::Arc;

use super::{
    heights::Heights,
    overlay::{Bins, Overlay},
    tiles::Tiles,
    worker::{Baked, Geometry, Job},
};
use crate::{
    Result,
    compose::{
        frames::Frames,
        layout::Layout,
        rectifier::Rectifier,
        watch::{REVIEW_S, Timing, Watch},
    },
    depth::{Lattice, Moving, Shaft, View},
    instrument::{Hands, Sighting, Tip, Tracker},
    rig::Plane,
    task::Workers,
};

/// How closely the relief follows the scene.
struct Pace {
    /// Between looks at what has come to rest.
    review_s: f32,
    /// So much change calls for new heights. A block has a few cm².
    min_stale_cm2: f32,
    /// Unless in real time, new heights take effect this long after they were asked for, however long
    /// they took. That makes every replay the same.
    lag_s: f32,
}

/// At first, while what instruments hid comes to light, and then once in every `EARLY_S`.
const EARLY: Pace = Pace { review_s: 0.25, min_stale_cm2: 0.4, lag_s: 0.2 };
const EARLY_S: f32 = 2.0;
/// Meanwhile, the backgrounds are searched this often for what they should not have.
const EVICT_S: f32 = 0.1;
const USUAL: Pace = Pace { review_s: REVIEW_S, min_stale_cm2: 1.5, lag_s: 0.4 };
/// A scene that has changed as a whole must keep still for this long, as must a new set of live cameras.
const SETTLE_S: f32 = 0.1;

/// The compositor's stage for depth.
pub struct Parallax {
    geometry: Arc<Geometry>,
    tracker: Tracker,
    hands: Hands,
    moving: Moving,
    bins: Bins,
    baked: Option<Baked>,
    job: Option<Job>,
    /// Whether heights have yet to be asked for.
    is_new: bool,
    is_drawing: bool,
}

impl Parallax {
    /// The cameras that are watched have poses.
    pub fn new(watch: &Watch, layout: &Layout) -> Self {
        Self::of(Arc::new(Geometry { layout: layout.clone(), rectifier: watch.rectifier.clone() }))
    }

    /// Goes on with the same heights and tracks on another canvas.
    pub fn draw_on(&mut self, watch: &Watch, layout: &Layout) {
        self.geometry =
            Arc::new(Geometry { layout: layout.clone(), rectifier: watch.rectifier.clone() });
        self.baked = self.baked.take().map(|baked| self.geometry.adopt(baked));
    }

    fn of(geometry: Arc<Geometry>) -> Self {
        Self {
            tracker: Tracker::default(),
            hands: Hands::default(),
            moving: Moving::new(&geometry.rectifier.array),
            bins: Bins::default(),
            geometry,
            baked: None,
            job: None,
            is_new: true,
            is_drawing: false,
        }
    }

    /// Finds the foreground of the frames that the `watch` has taken in, if it has. `new` are the cameras
    /// that it has just started.
    pub fn update(
        &mut self,
        watch: &mut Watch,
        frames: &Frames,
        new: Option<&[usize]>,
        timing: Timing,
        workers: &Workers,
    ) -> Result<()> {
        self.is_drawing = false;
        let Some(new) = new else { return Ok(()) };
        self.finish_job_if(watch, |job| {
            job.frames_left = job.frames_left.saturating_sub(1);
            if timing.is_real_time { job.is_finished() } else { job.frames_left == 0 }
        })?;
        self.refine_backgrounds(watch, frames, new, timing, workers);
        if !watch.detect(self.baked.as_ref().map(|baked| &baked.scene.relief), timing, workers) {
            *self = Self { is_new: self.is_new, ..Self::of(self.geometry.clone()) };
            return Ok(());
        }
        // A single set of pictures has no later frame to wait for.
        if self.is_new && !timing.is_real_time {
            let stills = watch.foreground.stills(&watch.rectified);
            (self.baked, self.is_new) =
                (self.geometry.bake(&stills, None, workers, &Default::default()), false);
        }
        self.is_drawing = self.baked.as_ref().is_some_and(|baked| baked.scene.live == watch.live);
        Ok(())
    }

    /// Leaves out of the `new` cameras' backgrounds only what their heights show to be instruments and hands.
    fn refine_backgrounds(
        &mut self,
        watch: &mut Watch,
        frames: &Frames,
        new: &[usize],
        timing: Timing,
        workers: &Workers,
    ) {
        let Watch { foreground, rectified, .. } = watch;
        if new.is_empty() || !foreground.detect(rectified, None, 0.0, workers) {
            return;
        }
        let views = foreground.views(rectified);
        let shafts = self.track(&views, frames, timing);
        self.moving.measure(&views, None, &shafts, workers);
        let intruders = self.intruders(&views, rectified.len());
        foreground.restart(new, rectified, &intruders, workers);
    }

    /// For each of so many cameras, the cells that show instruments and hands.
    fn intruders(&self, views: &[View], cameras: usize) -> Vec<Vec<usize>> {
        let mut intruders = vec![Vec::new(); cameras];
        views.iter().for_each(|view| intruders[view.index] = self.moving.intruders(view));
        intruders
    }

    fn track(&mut self, views: &[View], frames: &Frames, timing: Timing) -> Vec<Shaft> {
        let profile = |slot, ends| self.geometry.rectifier.profile(frames, slot, ends);
        self.tracker.update(views, &profile, timing.interval_s)
    }

    /// Measures what moves in those frames, and turns the seams away from it.
    pub fn follow(
        &mut self,
        watch: &mut Watch,
        frames: &Frames,
        timing: Timing,
        workers: &Workers,
    ) -> Result<()> {
        let views = watch.views();
        let is_due = self.is_drawing && !watch.is_at_rest;
        let shafts = is_due.then(|| self.track(&views, frames, timing));
        if let Some(Baked { scene, tiles, .. }) = self.baked.as_mut().filter(|_| self.is_drawing) {
            if let Some(shafts) = shafts {
                self.moving.measure(&views, Some(&scene.relief), &shafts, workers);
                self.hands.update(&shafts, &views, timing.interval_s);
                self.moving.share_out(&views, &shafts, &scene.viewpoints, workers);
                self.bins.fill(&self.moving.pieces, &watch.rectifier, tiles.tables.grid);
            }
            // Even at rest, since what fills in for hidden floor must come from these frames.
            tiles.divert(&watch.rectifier, &self.moving.marks, &watch.rectified);
        }
        if is_due
            && watch.calm < timing.frames(EARLY_S)
            && watch.calm.is_multiple_of(timing.frames(EVICT_S))
        {
            let mut aloft = vec![Vec::new(); watch.live.len()];
            watch.views().iter().for_each(|view| aloft[view.index] = self.moving.aloft(view));
            watch.foreground.evict(&watch.rectified, &aloft);
        }
        self.ask_for_heights(watch, timing)
    }

    /// Brings the heights up to date with the last frames, however long that takes. If those were drawn
    /// flat, it starts afresh instead.
    pub fn catch_up(&mut self, watch: &mut Watch, workers: &Workers) -> Result<()> {
        self.finish_job_if(watch, |_| true)?;
        if self.drawing().is_none() {
            (*self, *watch) =
                (Self::of(self.geometry.clone()), Watch::new(watch.rectifier.clone()));
            return Ok(());
        }
        // What has come and gone meanwhile has left traces in both the backgrounds and the relief.
        let intruders = self.intruders(&watch.views(), watch.live.len());
        watch.foreground.settle(&watch.rectified, &intruders);
        let stills = watch.foreground.stills(&watch.rectified);
        self.baked = self.geometry.bake(&stills, None, workers, &Default::default());
        // What has been hidden all along is yet to come to light.
        watch.calm = 0;
        watch.foreground.commit();
        Ok(())
    }

    /// Waits for the heights that were asked for, and draws by them from now on.
    fn finish_job_if(
        &mut self,
        watch: &mut Watch,
        is_due: impl FnOnce(&mut Job) -> bool,
    ) -> Result<()> {
        if let Some(job) = self.job.take_if(is_due) {
            self.baked = job.wait()?.map(|baked| self.geometry.adopt(baked));
            watch.foreground.commit();
            watch.wake();
        }
        Ok(())
    }

    fn ask_for_heights(&mut self, watch: &mut Watch, timing: Timing) -> Result<()> {
        let Watch { foreground, rectified, rectifier, calm, .. } = watch;
        let (early, review) = (timing.frames(EARLY_S), timing.frames(USUAL.review_s));
        let pace = if *calm < early { EARLY } else { USUAL };
        let min_stale_cm2 =
            if *calm % early < review { EARLY.min_stale_cm2 } else { pace.min_stale_cm2 };
        let cell_cm2 = rectifier.array.lattice.cell.powi(2) as f32;
        let is_wanted = self.job.is_none()
            && if self.is_drawing {
                let is_held = |camera, cell| self.moving.is_held(camera, cell);
                calm.is_multiple_of(timing.frames(pace.review_s))
                    && foreground.review(rectified, is_held) as f32 * cell_cm2 >= min_stale_cm2
            } else {
                self.is_new || *calm >= timing.frames(SETTLE_S)
            };
        if is_wanted {
            self.job = Some(Job::start(
                self.geometry.clone(),
                foreground.stills(rectified),
                self.baked.as_ref(),
                timing.is_real_time,
                timing.frames(pace.lag_s),
            )?);
            self.is_new = false;
        }
        Ok(())
    }

    /// What the still picture of the last frames is drawn from, unless it must be drawn flat.
    pub fn tiles(&self) -> Option<&Tiles> {
        self.drawing().map(|baked| &baked.tiles)
    }

    /// What moves over it.
    pub fn overlay(&self) -> Option<Overlay<'_>> {
        let viewpoints = &self.drawing()?.scene.viewpoints;
        Some(Overlay {
            bins: &self.bins,
            moving: &self.moving,
            viewpoints,
            rectifier: &self.geometry.rectifier,
        })
    }

    pub fn heights(&self) -> Option<Heights> {
        Some(Heights::new(
            self.geometry.clone(),
            self.drawing()?.scene.clone(),
            &self.moving.pieces,
        ))
    }

    /// The left tip and the right one, in a box whose floor is `plane`.
    pub fn tips(&self, plane: &Plane) -> [Option<Tip>; 2] {
        let Rectifier { array, canvas_from_lattice, .. } = &*self.geometry.rectifier;
        let Lattice { cell, origin: [x, y], .. } = array.lattice;
        self.hands.sightings().map(|sighting| {
            let (Sighting { tip, sigma }, Baked { scene, .. }) = sighting.zip(self.drawing())?;
            let above_cm = tip.cast::<f64>() * cell;
            Some(Tip {
                position_cm: plane.in_world_cm([x + above_cm.x, y + above_cm.y], above_cm.z),
                sigma_cm: f64::from(sigma) * cell,
                mosaic_px: canvas_from_lattice
                    .apply(scene.viewpoints.show(tip, tip.xy()))
                    .cast()
                    .into(),
            })
        })
    }

    #[cfg(test)]
    pub fn is_measuring(&self) -> bool {
        self.job.is_some()
    }

    fn drawing(&self) -> Option<&Baked> {
        self.baked.as_ref().filter(|_| self.is_drawing)
    }
}
