//! Decides when to register again, and whether the result replaces the alignment in use.
//!
//! The alignment changes for three reasons only: a camera has moved, a registration that
//! was incomplete can be bettered, or the user asks.

use std::{sync::Arc, time::Duration};

use super::{
    drift_monitor::{DriftMonitor, USUAL_PAUSE},
    job::{Job, pictures},
};
use crate::{
    Result,
    capture::{CameraStatistics, FrameSet},
    compose::{Canvas, Compositor},
    register::{Alignment, Registrar, Registration},
    report::{DriftStatus, Report},
};

/// Between the sets of one registration, so that instruments move a little.
const GATHER_PAUSE: Duration = Duration::from_millis(130);
/// A registration is solved with this many sets, and ends at the first count that is enough.
const SOLVE_AT_SETS: [usize; 3] = [1, 3, 6];
/// The wait after a fruitless registration doubles from the first of these to the second.
const RETRY_AFTER: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
/// A new alignment that moves no image corner farther than this is the old one again.
const SAME_WITHIN_PX: f64 = 1.5;
/// The same after a silence, which no bump this small would have caused.
const SAME_AFTER_SILENCE_PX: f64 = 20.0;

/// The alignment in use, and what is known against it.
#[derive(Clone)]
pub struct Standing {
    pub registration: Arc<Registration>,
    pub canvas: Canvas,
    /// Frames that the registration was made from.
    pub evidence: FrameSet,
    pub drift: DriftStatus,
    /// Whether a registration is under way because a camera moved, or because the user asked.
    pub registering: bool,
}

impl Standing {
    /// The report on this alignment, drift included.
    pub fn report(&self, job: &Job, cameras: &[CameraStatistics]) -> Report {
        let mut report = job.assess(&self.registration, cameras);
        self.drift.qualify(&self.registration, &mut report);
        report
    }
}

/// The aligner's answer to one frame set.
pub struct Step {
    pub standing: Arc<Standing>,
    /// For a new alignment.
    pub compositor: Option<Compositor>,
    /// When it wants the next set.
    pub pause: Duration,
}

#[derive(Clone, Copy, PartialEq)]
enum Reason {
    Incomplete,
    Unconfirmed,
    Moved,
    Asked,
}

struct Attempt {
    reason: Reason,
    registrar: Registrar,
    sets: usize,
}

pub struct Aligner {
    job: Arc<Job>,
    standing: Standing,
    /// Made at the first look, so that it does not hold up the first mosaic.
    drift_monitor: Option<DriftMonitor>,
    attempt: Option<Attempt>,
    /// The cameras that gave frames to the last attempt.
    tried_with: Vec<bool>,
    retry_at: Duration,
    retry_after: Duration,
    /// After a false alarm, the watch is not heeded before this.
    trusted_until: Duration,
}

impl Aligner {
    pub fn new(
        job: Arc<Job>,
        registration: Registration,
        canvas: &Canvas,
        evidence: &FrameSet,
    ) -> Self {
        Self {
            job,
            drift_monitor: None,
            standing: Standing {
                registration: Arc::new(registration),
                canvas: canvas.clone(),
                evidence: evidence.clone(),
                drift: DriftStatus::default(),
                registering: false,
            },
            attempt: None,
            tried_with: present(evidence),
            retry_at: evidence.time() + RETRY_AFTER[0],
            retry_after: RETRY_AFTER[0],
            trusted_until: Duration::ZERO,
        }
    }

    pub fn standing(&self) -> Arc<Standing> {
        Arc::new(self.standing.clone())
    }

    /// The time of the first set that it wants.
    pub fn first_look(&self) -> Duration {
        self.standing.evidence.time() + USUAL_PAUSE / 2
    }

    /// `asked` is the user's request to register again. No failure here stops the picture.
    pub fn step(&mut self, set: &FrameSet, asked: bool) -> Step {
        let compositor = self.advance(set, asked).unwrap_or_else(|error| {
            tracing::warn!("could not register again, so the alignment stays: {error}");
            self.attempt = None;
            self.back_off(set);
            self.trusted_until = self.retry_at;
            None
        });
        self.standing.registering = self
            .attempt
            .as_ref()
            .is_some_and(|attempt| matches!(attempt.reason, Reason::Moved | Reason::Asked));
        let watching = self.drift_monitor.as_ref().map_or(USUAL_PAUSE, DriftMonitor::pause);
        let pause = if self.attempt.is_some() { GATHER_PAUSE } else { watching };
        Step { standing: self.standing(), compositor, pause }
    }

    /// Where things stand at the end. An alignment known to be wrong is not reported on.
    pub fn conclude(mut self, last: &FrameSet) -> Result<Standing> {
        if let Some(attempt) = self.attempt.take().filter(|attempt| attempt.reason == Reason::Moved)
        {
            self.gather(attempt, last, true)?;
        }
        Ok(self.standing)
    }

    fn advance(&mut self, set: &FrameSet, asked: bool) -> Result<Option<Compositor>> {
        // Whatever the user has just changed, frames from before it must not count.
        let running = self.attempt.take().filter(|_| !asked);
        let attempt = match running {
            Some(attempt) => attempt,
            None => match self.reason_to_register(set, asked) {
                Some(reason) => Attempt { reason, registrar: self.job.registrar()?, sets: 0 },
                None => return Ok(None),
            },
        };
        self.gather(attempt, set, false)
    }

    fn reason_to_register(&mut self, set: &FrameSet, asked: bool) -> Option<Reason> {
        if set.time() >= self.trusted_until {
            let Standing { registration, evidence, drift, .. } = &mut self.standing;
            *drift = self
                .drift_monitor
                .get_or_insert_with(|| DriftMonitor::new(registration, evidence))
                .check(set);
        }
        if !self.standing.drift.moved.is_empty() {
            return Some(Reason::Moved);
        }
        if asked {
            return Some(Reason::Asked);
        }
        let newcomer =
            present(set).iter().zip(&self.tried_with).any(|(now, before)| *now && !before);
        if !newcomer && set.time() < self.retry_at {
            None
        } else if !self.standing.registration.is_complete_among(&present(set)) {
            Some(Reason::Incomplete)
        } else {
            (!self.standing.drift.unconfirmed.is_empty()).then_some(Reason::Unconfirmed)
        }
    }

    fn gather(
        &mut self,
        mut attempt: Attempt,
        set: &FrameSet,
        last_chance: bool,
    ) -> Result<Option<Compositor>> {
        attempt.registrar.add(&pictures(set))?;
        attempt.sets += 1;
        if last_chance || SOLVE_AT_SETS.contains(&attempt.sets) {
            let registration = attempt.registrar.solve()?;
            if last_chance
                || registration.is_complete_among(&present(set))
                || SOLVE_AT_SETS.ends_with(&[attempt.sets])
            {
                return self.judge(attempt.reason, registration, set);
            }
        }
        self.attempt = Some(attempt);
        Ok(None)
    }

    fn judge(
        &mut self,
        reason: Reason,
        new: Registration,
        set: &FrameSet,
    ) -> Result<Option<Compositor>> {
        let old = &self.standing.registration;
        let is_same = |within_px| is_same(&new.alignment, &old.alignment, within_px);
        let better = match reason {
            Reason::Incomplete => {
                score(&new) > score(old)
                    || (score(&new) == score(old) && new.is_complete_among(&present(set)))
            }
            Reason::Asked => score(&new) >= score(old),
            Reason::Moved => !is_same(SAME_WITHIN_PX),
            Reason::Unconfirmed => score(&new) >= score(old) && !is_same(SAME_AFTER_SILENCE_PX),
        };
        self.tried_with = present(set);
        self.standing.drift.moved.clear();
        if better {
            return self.adopt(reason, new, set).map(Some);
        }
        self.back_off(set);
        match reason {
            Reason::Asked => {
                tracing::warn!("fewer cameras or overlaps register now, so the alignment stays")
            }
            Reason::Moved => self.trusted_until = self.retry_at,
            Reason::Incomplete | Reason::Unconfirmed => {}
        }
        Ok(None)
    }

    fn adopt(&mut self, reason: Reason, new: Registration, set: &FrameSet) -> Result<Compositor> {
        let (old_canvas, mut options) = (&self.standing.canvas, self.job.options.compose.clone());
        // With a plan the picture stays where it is. Without one a new camera may lie anywhere,
        // so the view is fitted anew, into the size that the video has.
        let compositor = if new.alignment.plane.is_some() {
            Compositor::on_canvas(&new.alignment, old_canvas, &options)?
        } else {
            options.size = Some(old_canvas.size);
            Compositor::new(&new.alignment, &options)?
        };
        let (registered, cameras) = (score(&new).0, new.alignment.cameras.len());
        let has_moved = matches!(reason, Reason::Moved | Reason::Unconfirmed);
        let why = if has_moved { "a camera moved; " } else { "" };
        tracing::info!(
            "{why}registered again at {:.1} s: {registered} of {cameras} cameras",
            set.time().as_secs_f64()
        );

        (self.drift_monitor, self.standing.drift) = (None, DriftStatus::default());
        self.standing.registration = Arc::new(new);
        self.standing.canvas = compositor.canvas().clone();
        self.standing.evidence = set.clone();
        (self.retry_at, self.retry_after) = (set.time() + RETRY_AFTER[0], RETRY_AFTER[0]);
        Ok(compositor)
    }

    fn back_off(&mut self, set: &FrameSet) {
        self.retry_after = (2 * self.retry_after).min(RETRY_AFTER[1]);
        self.retry_at = set.time() + self.retry_after;
    }
}

fn present(set: &FrameSet) -> Vec<bool> {
    set.pictures().map(|picture| picture.is_some()).collect()
}

/// Registered cameras, then registered overlaps of the tree.
fn score(registration: &Registration) -> (usize, usize) {
    let cameras = registration.alignment.cameras.iter().filter(|camera| camera.is_registered());
    let overlaps = registration
        .overlaps
        .iter()
        .filter(|overlap| overlap.in_tree && overlap.evidence.registered);
    (cameras.count(), overlaps.count())
}

/// Whether both put every camera's corners on the same spots of the floor.
fn is_same(new: &Alignment, old: &Alignment, within_px: f64) -> bool {
    new.cameras.iter().zip(&old.cameras).all(|(new, old)| {
        let shift_px = || {
            let image_from_plane = old.placement.as_ref()?.plane_from_image.inverse()?;
            let pairs = new.footprint()?.into_iter().zip(old.footprint()?);
            pairs
                .map(|(a, b)| {
                    Some(nalgebra::distance(
                        &image_from_plane.apply(a)?.into(),
                        &image_from_plane.apply(b)?.into(),
                    ))
                })
                .try_fold(0.0, |most: f64, shift| Some(most.max(shift?)))
        };
        match (new.is_registered(), old.is_registered()) {
            (true, true) => shift_px().is_some_and(|shift| shift <= within_px),
            (new, old) => new == old,
        }
    })
}
