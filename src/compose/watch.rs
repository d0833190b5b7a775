//! Runs the foreground detector on each moment's frames, for the heights and for the seams alike.

use std::sync::Arc;

use super::{exposure::Correction, frames::Frames, rectifier::Rectifier};
use crate::{
    depth::{Foreground, Rectified, Relief, View},
    task::Workers,
};

/// After the scene has changed as a whole, it is not looked at for this long.
const PAUSE_S: f32 = 0.2;
/// Once nothing has moved for this long, all that was found has settled, and is kept until something does.
const SETTLED_S: f32 = 0.3;
/// The time between looks at what has come to rest.
pub(super) const REVIEW_S: f32 = 0.5;

/// How the frames come.
#[derive(Clone, Copy)]
pub(super) struct Timing {
    pub interval_s: f32,
    /// Whether they must never wait for the relief.
    pub is_real_time: bool,
}

impl Timing {
    /// How many come in so many seconds, and two at least.
    pub fn frames(self, seconds: f32) -> u32 {
        ((seconds / self.interval_s).round() as u32).max(2)
    }
}

impl Default for Timing {
    fn default() -> Self {
        Self { interval_s: 1.0 / 30.0, is_real_time: false }
    }
}

/// The newest frames on the lattice, and their foreground.
pub(super) struct Watch {
    pub rectifier: Arc<Rectifier>,
    // For each camera of the rectifier.
    pub rectified: Vec<Rectified>,
    pub live: Vec<bool>,
    pub foreground: Foreground,
    /// Frames for which the same cameras have seen the same background.
    pub calm: u32,
    /// Frames still to be left out.
    pause: u32,
    /// Whether the foreground is that of the newest frames.
    pub is_current: bool,
    /// The last frames that were looked into, and for how many before them nothing had moved.
    examined: Vec<Rectified>,
    unmoved: u32,
    /// Whether the newest frames show the same as those, so that nothing needs to be found anew.
    pub is_at_rest: bool,
}

impl Watch {
    pub fn new(rectifier: Arc<Rectifier>) -> Self {
        let array = &rectifier.array;
        let rectified = vec![Rectified::new(&array.lattice); array.cameras.len()];
        Self {
            examined: rectified.clone(),
            unmoved: 0,
            is_at_rest: false,
            rectified,
            live: vec![false; array.cameras.len()],
            foreground: Foreground::new(array.clone()),
            rectifier,
            calm: 0,
            pause: 0,
            is_current: false,
        }
    }

    /// Rectifies the frames, whose exposure `correction` evens out, and names the cameras that have
    /// been given a first background. `None` if they are not to be looked at.
    pub fn take_in(
        &mut self,
        frames: &Frames,
        correction: &Correction,
        timing: Timing,
        workers: &Workers,
    ) -> Option<Vec<usize>> {
        for (live, projection) in self.live.iter_mut().zip(&*self.rectifier.projections) {
            if std::mem::replace(live, frames.live.has(projection.camera)) != *live {
                self.calm = 0;
            }
        }
        if !self.is_at_rest {
            std::mem::swap(&mut self.rectified, &mut self.examined);
        }
        let was_current = std::mem::take(&mut self.is_current);
        (self.pause, self.is_at_rest) = (self.pause.saturating_sub(1), false);
        (self.pause == 0 && self.live.iter().filter(|&&live| live).count() >= 2).then(|| {
            self.rectifier.rectify(frames, correction, workers, &mut self.rectified);
            let cameras = &self.rectifier.array.cameras;
            let has_moved = |i: usize| self.rectified[i].has_moved(&self.examined[i], &cameras[i]);
            let is_same = was_current
                && self.calm > 0
                && !(0..cameras.len()).any(|camera| self.live[camera] && has_moved(camera));
            self.unmoved = if is_same { self.unmoved.saturating_add(1) } else { 0 };
            self.is_at_rest = self.unmoved > timing.frames(SETTLED_S);
            self.foreground.start(&self.rectified, &self.live, workers)
        })
    }

    /// Looks into the next frames even if nothing moves, as it must once the backgrounds have changed.
    pub fn wake(&mut self) {
        (self.unmoved, self.is_at_rest) = (0, false);
    }

    /// Finds the foreground of the frames taken in, unless the scene has changed as a whole.
    pub fn detect(&mut self, relief: Option<&Relief>, timing: Timing, workers: &Workers) -> bool {
        self.is_current = self.is_at_rest
            || self.foreground.detect(&self.rectified, relief, timing.interval_s, workers);
        (self.pause, self.calm) = match self.is_current {
            true => (0, self.calm.wrapping_add(1)),
            false => (timing.frames(PAUSE_S), 0),
        };
        self.is_current
    }

    /// The same where no heights are measured. Whatever reaches a frame's edge is then taken to be held.
    pub fn detect_flat(&mut self, timing: Timing, workers: &Workers) {
        if self.detect(None, timing, workers) && self.calm.is_multiple_of(timing.frames(REVIEW_S)) {
            let mut held = vec![Vec::new(); self.live.len()];
            self.views().iter().for_each(|view| held[view.index] = view.reaching_edge());
            self.foreground
                .review(&self.rectified, |camera, cell| held[camera].binary_search(&cell).is_ok());
            self.commit();
        }
    }

    /// Lets what has come to rest join the backgrounds.
    pub fn commit(&mut self) {
        if self.foreground.commit() {
            self.wake();
        }
    }

    /// The live cameras with their foreground; none while that is not known.
    pub fn views(&self) -> Vec<View<'_>> {
        if self.is_current { self.foreground.views(&self.rectified) } else { Vec::new() }
    }
}
