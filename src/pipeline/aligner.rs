//! Decides when to register again, and whether the result replaces the alignment in use.
//!
//! The alignment changes for three reasons only: a camera has moved or changed, a registration that
//! was incomplete can be bettered, or the user asks. A loaded one is checked meanwhile.

use std::{sync::Arc, time::Duration};

use super::renewal::{Reason, score};
use super::{
    drift_monitor::{DriftMonitor, USUAL_PAUSE},
    job::{Job, pictures},
};
use crate::{
    Error, Result,
    capture::{CameraStatistics, FrameSet},
    compose::{Canvas, Compositor},
    picture::Picture,
    register::{Confirmation, Refusal, Registrar, Registration, TestedOverlap},
    report::{DriftStatus, Failure, Report},
};

/// Between the sets of one registration, so that instruments move a little.
const GATHER_PAUSE: Duration = Duration::from_millis(130);
/// A registration is solved with this many sets, and ends at the first count that is enough.
const SOLVE_AT_SETS: [usize; 3] = [1, 3, 6];
/// A loaded alignment is checked as often as sets are gathered for this long, unless it is confirmed
/// sooner. An instrument's tip crosses an overlap in less than the usual pause.
const EAGER_FOR: Duration = Duration::from_secs(5);
/// The wait after a fruitless registration doubles from the first of these to the second.
const RETRY_AFTER: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(30)];
/// A camera that calls for so many registrations within this time is unsteady.
const UNSTEADY_MOVES: usize = 3;
const UNSTEADY_WITHIN: Duration = Duration::from_secs(30);

/// The alignment in use, and what is known against it.
#[derive(Clone)]
pub struct AlignmentState {
    pub registration: Arc<Registration>,
    pub canvas: Canvas,
    /// Frames that the registration was made from.
    pub evidence: FrameSet,
    pub drift: DriftStatus,
    /// Whether a registration is under way because a camera moved, or because the user asked.
    pub registering: bool,
}

impl AlignmentState {
    /// The report on this alignment, drift included.
    pub fn report(&self, job: &Job, cameras: &[CameraStatistics]) -> Report {
        let mut report = job.assess(&self.registration, cameras);
        self.drift.qualify(&self.registration, &mut report);
        report
    }
}

/// The aligner's answer to one frame set.
pub struct Step {
    pub state: Arc<AlignmentState>,
    /// For a new alignment.
    pub compositor: Option<Compositor>,
    /// When it wants the next set.
    pub pause: Duration,
}

struct Attempt {
    reason: Reason,
    /// The cameras that seemed to have moved.
    movers: Vec<usize>,
    registrar: Registrar,
    sets: usize,
    first: FrameSet,
}

pub struct Aligner {
    job: Arc<Job>,
    state: AlignmentState,
    /// Made at the first look, so that it does not hold up the first mosaic.
    drift_monitor: Option<DriftMonitor>,
    /// The first and the last frames that the alignment was found to fit.
    fitted_to: Vec<FrameSet>,
    /// For a loaded alignment, likewise made at the first look.
    confirmation: Option<Confirmation>,
    attempt: Option<Attempt>,
    /// The cameras that gave frames to the last attempt.
    tried_with: Vec<bool>,
    retry_at: Duration,
    retry_after: Duration,
    /// After a false alarm, the watch is not heeded before this.
    trusted_until: Duration,
    /// When each camera that has lately moved did so.
    moves: Vec<(Duration, usize)>,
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
            state: AlignmentState {
                registration: Arc::new(registration),
                canvas: canvas.clone(),
                evidence: evidence.clone(),
                drift: DriftStatus::default(),
                registering: false,
            },
            fitted_to: vec![evidence.clone()],
            confirmation: None,
            attempt: None,
            tried_with: present(evidence),
            retry_at: evidence.time() + RETRY_AFTER[0],
            retry_after: RETRY_AFTER[0],
            trusted_until: Duration::ZERO,
            moves: Vec::new(),
        }
    }

    pub fn state(&self) -> Arc<AlignmentState> {
        Arc::new(self.state.clone())
    }

    /// The time of the first set that it wants.
    pub fn first_look(&self) -> Duration {
        self.state.evidence.time() + USUAL_PAUSE / 2
    }

    /// `asked` is the user's request to register again. No failure here stops the picture.
    pub fn step(&mut self, set: &FrameSet, asked: bool) -> Step {
        let has_crashed = self.state.drift.failure == Some(Failure::Crashed);
        let outcome = if has_crashed { Ok(None) } else { self.advance(set, asked) };
        let compositor = outcome.unwrap_or_else(|error| {
            self.give_up(&error, set);
            None
        });
        self.answer(set, compositor)
    }

    /// The answer after a step has panicked. Nothing is watched from then on, and the report says so.
    pub fn crashed(&mut self, set: &FrameSet) -> Step {
        tracing::error!("the aligner crashed, so the alignment stays as it is and is not watched");
        (self.attempt, self.state.drift.failure) = (None, Some(Failure::Crashed));
        self.answer(set, None)
    }

    /// Where things stand at the end. An alignment known to be wrong is not reported on.
    pub fn conclude(mut self, last: &FrameSet) -> Result<AlignmentState> {
        if self.state.drift.failure != Some(Failure::Crashed) {
            self.resize(last)?;
            self.confirm(last);
            if let Some(attempt) = self.attempt.take().filter(|it| it.reason.is_urgent())
                && let Err(error) = self.gather(attempt, last, true)
            {
                self.give_up(&error, last);
            }
        }
        self.find_unsteady(last);
        Ok(self.state)
    }

    fn answer(&mut self, set: &FrameSet, compositor: Option<Compositor>) -> Step {
        self.find_unsteady(set);
        let reason = self.attempt.as_ref().map(|attempt| attempt.reason);
        self.state.registering = matches!(reason, Some(Reason::Moved | Reason::Asked));
        let AlignmentState { registration, evidence, .. } = &self.state;
        let is_eager = registration.loaded
            && set.time() < evidence.time() + EAGER_FOR
            && registration.overlaps.iter().any(|overlap| !overlap.evidence.registered);
        let watching = self.drift_monitor.as_ref().map_or(USUAL_PAUSE, DriftMonitor::pause);
        let pause = if reason.is_some() || is_eager { GATHER_PAUSE } else { watching };
        Step { state: self.state(), compositor, pause }
    }

    fn find_unsteady(&mut self, set: &FrameSet) {
        self.moves.retain(|&(time, _)| set.time() < time + UNSTEADY_WITHIN);
        let moves = |camera: usize| self.moves.iter().filter(|(_, mover)| *mover == camera).count();
        let cameras = 0..self.state.registration.cameras.len();
        self.state.drift.unsteady = cameras.filter(|&it| moves(it) >= UNSTEADY_MOVES).collect();
    }

    /// What was known against the alignment stays known.
    fn give_up(&mut self, error: &Error, set: &FrameSet) {
        tracing::warn!("could not register again, so the alignment stays: {error}");
        (self.attempt, self.state.drift.failure) = (None, Some(Failure::Stuck(error.to_string())));
        self.back_off(set);
        self.trusted_until = self.retry_at;
    }

    fn advance(&mut self, set: &FrameSet, asked: bool) -> Result<Option<Compositor>> {
        if let Some(compositor) = self.resize(set)? {
            return Ok(Some(compositor));
        }
        // Whatever the user has just changed, frames from before it must not count.
        let attempt = match self.attempt.take().filter(|_| !asked) {
            Some(attempt) => attempt,
            None => {
                self.confirm(set);
                let Some(reason) = self.reason_to_register(set, asked) else { return Ok(None) };
                let monitor = self.drift_monitor.as_ref().filter(|_| reason.is_urgent());
                let cameras = self.state.registration.cameras.len();
                let movers = monitor.map_or(Vec::new(), |monitor| monitor.movers(cameras));
                tracing::debug!("aligner: {reason:?} at {:.1} s", set.time().as_secs_f64());
                let mut registrar = self.job.registrar()?;
                if let Some(saved) = &self.job.options.alignment {
                    registrar = registrar.starting_from(saved);
                }
                Attempt { reason, movers, registrar, sets: 0, first: set.clone() }
            }
        };
        self.gather(attempt, set, false)
    }

    /// Fits a loaded alignment to a camera that came late, with frames of another size.
    fn resize(&mut self, set: &FrameSet) -> Result<Option<Compositor>> {
        let sizes: Vec<_> = set.sizes().collect();
        let Some(resized) = self.state.registration.resized(&sizes) else { return Ok(None) };
        let compositor = Compositor::on_canvas(
            &resized.alignment,
            &self.state.canvas,
            &self.job.options.compose,
        )?;
        (self.state.registration, self.state.evidence) = (Arc::new(resized), set.clone());
        (self.drift_monitor, self.confirmation, self.fitted_to) = (None, None, vec![set.clone()]);
        Ok(Some(compositor))
    }

    /// Adds what `set` shows to the evidence on a loaded alignment.
    fn confirm(&mut self, set: &FrameSet) {
        let registration = &mut self.state.registration;
        if registration.loaded {
            let confirmation =
                self.confirmation.get_or_insert_with(|| Confirmation::new(&registration.alignment));
            confirmation.add(&pictures(set));
            Arc::make_mut(registration).overlaps = confirmation.overlaps();
        }
    }

    fn reason_to_register(&mut self, set: &FrameSet, asked: bool) -> Option<Reason> {
        let AlignmentState { registration, drift, .. } = &mut self.state;
        if set.time() >= self.trusted_until {
            let monitor = self
                .drift_monitor
                .get_or_insert_with(|| DriftMonitor::new(registration, &self.fitted_to));
            let now = monitor.check(set);
            (drift.unconfirmed, drift.knocked) = (now.unconfirmed, now.knocked);
            // Only a registration clears a bump: the floor may be hidden by now.
            if !now.moved.is_empty() {
                drift.moved = now.moved;
            }
            if !drift.moved.is_empty() {
                return Some(Reason::Moved);
            }
        }
        if asked {
            return Some(if drift.moved.is_empty() { Reason::Asked } else { Reason::Moved });
        }
        let newcomer =
            present(set).iter().zip(&self.tried_with).any(|(now, before)| *now && !before);
        let is_refuted =
            |overlap: &TestedOverlap| overlap.evidence.refusal == Some(Refusal::Inconsistent);
        if !newcomer && set.time() < self.retry_at {
            None
        } else if !registration.is_complete_among(&present(set)) {
            Some(Reason::Incomplete)
        } else if self.drift_monitor.as_ref().is_some_and(DriftMonitor::has_changed)
            || (registration.loaded && registration.overlaps.iter().any(is_refuted))
        {
            Some(Reason::Changed)
        } else {
            (!drift.unconfirmed.is_empty()).then_some(Reason::Unconfirmed)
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
                return self.judge(attempt, registration, set);
            }
        }
        self.attempt = Some(attempt);
        Ok(None)
    }

    fn judge(
        &mut self,
        attempt: Attempt,
        new: Registration,
        set: &FrameSet,
    ) -> Result<Option<Compositor>> {
        let (reason, old) = (attempt.reason, self.state.registration.clone());
        let fitted_to =
            if attempt.sets > 1 { vec![attempt.first, set.clone()] } else { vec![set.clone()] };
        self.tried_with = present(set);
        // A hand can pass for a bump, but not for long. No camera is given up for that.
        let has_passed = reason == Reason::Moved
            && score(&new).0 < score(&old).0
            && self.drift_monitor.as_mut().is_some_and(|it| it.check(set).moved.is_empty());
        if !has_passed && reason.prefers(&new, &old, &self.tried_with) {
            let compositor = self.adopt(reason, new, set)?;
            self.fitted_to = fitted_to;
            self.moves.extend(attempt.movers.into_iter().map(|camera| (set.time(), camera)));
            return Ok(Some(compositor));
        }
        self.state.drift.failure = None;
        self.back_off(set);
        match reason {
            Reason::Asked => {
                tracing::warn!("fewer cameras or overlaps register now, so the alignment stays")
            }
            Reason::Moved => {
                self.state.drift.moved.clear();
                self.trusted_until = self.retry_at;
            }
            // It was the scene that changed, and the alignment fits the new pictures too.
            Reason::Changed | Reason::Unconfirmed if score(&new) >= score(&old) => {
                (self.drift_monitor, self.fitted_to) = (None, fitted_to);
                self.state.drift = DriftStatus::default();
            }
            Reason::Changed | Reason::Incomplete | Reason::Unconfirmed => {}
        }
        Ok(None)
    }

    fn adopt(&mut self, reason: Reason, new: Registration, set: &FrameSet) -> Result<Compositor> {
        let (old_canvas, mut options) = (&self.state.canvas, self.job.options.compose.clone());
        // With a plan the picture stays where it is. Without one a new camera may lie anywhere,
        // so the view is fitted anew, into the size that the video has.
        let mut compositor =
            if new.alignment.plane.and(self.state.registration.alignment.plane).is_some() {
                Compositor::on_canvas(&new.alignment, old_canvas, &options)?
            } else {
                options.size = Some(old_canvas.size);
                Compositor::new(&new.alignment, &options)?
            };
        // Its first heights are measured here, so that the picture does not go flat meanwhile.
        compositor.compose(&pictures(set), &mut Picture::default())?;
        let (registered, cameras) = (score(&new).0, new.alignment.cameras.len());
        let has_moved = matches!(reason, Reason::Moved | Reason::Changed | Reason::Unconfirmed);
        let why = if has_moved { "a camera moved; " } else { "" };
        tracing::info!(
            "{why}registered again at {:.1} s: {registered} of {cameras} cameras",
            set.time().as_secs_f64()
        );

        (self.drift_monitor, self.state.drift) = (None, DriftStatus::default());
        self.state.registration = Arc::new(new);
        self.state.canvas = compositor.canvas().clone();
        self.state.evidence = set.clone();
        (self.retry_at, self.retry_after) = (set.time() + RETRY_AFTER[0], RETRY_AFTER[0]);
        Ok(compositor)
    }

    fn back_off(&mut self, set: &FrameSet) {
        self.retry_after = (2 * self.retry_after).min(RETRY_AFTER[1]);
        self.retry_at = set.time() + self.retry_after;
    }
}

fn present(set: &FrameSet) -> Vec<bool> {
    set.sizes().map(|size| size.is_some()).collect()
}
