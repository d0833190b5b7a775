//! The drift monitor: follows the watch's checks over time.
//!
//! The watch finds a camera that has moved by up to about 10°. One knocked further only
//! makes its overlaps fall silent, so a long silence is news too.

use std::time::Duration;

use super::job::pictures;
use crate::{
    capture::FrameSet,
    register::{Change, OverlapState, Registration, Steadiness, Thumbnails, Watch},
    report::DriftStatus,
};

/// Between checks. It takes two to be sure of a bump, so the second follows sooner, which leaves
/// most of a second to register again within two seconds of the bump.
pub const USUAL_PAUSE: Duration = Duration::from_secs(1);
const CONFIRMING_PAUSE: Duration = Duration::from_millis(150);
/// Checks in a row after which an overlap that once held is unconfirmed.
const LONG_SILENCE: u32 = 3;
/// A loaded alignment that holds only above the floor must do so for this many checks in a row before
/// a silence counts. On a blank floor, instruments come and go.
const LASTING_RELIEF: u32 = 8;
/// Checks in a row after which a camera's changed picture calls for a new registration.
const LASTING_CHANGE: u32 = 2;

pub struct DriftMonitor {
    watch: Watch,
    /// For each of the watch's overlaps, the checks since it last held, once it has.
    silences: Vec<Option<u32>>,
    /// For each, the checks in a row in which it has held.
    streaks: Vec<u32>,
    is_measured: bool,
    /// `None` for a loaded alignment, whose pictures are gone.
    steadiness: Option<Steadiness>,
    changed_for: u32,
    /// At the last check, the cameras whose own pictures had shifted.
    shifted: Vec<usize>,
}

impl DriftMonitor {
    /// `sets` are the first and the last in which the registration holds, if it holds in any.
    pub fn new(registration: &Registration, sets: &[FrameSet]) -> Self {
        let (alignment, is_measured) = (&registration.alignment, !registration.loaded);
        let watch = Watch::new(alignment);
        let mut monitor = Self {
            watch: if is_measured { watch.trusting() } else { watch },
            silences: Vec::new(),
            streaks: Vec::new(),
            is_measured,
            steadiness: None,
            changed_for: 0,
            shifted: Vec::new(),
        };
        let thumbnails: Vec<_> = sets.iter().map(|set| Thumbnails::of(&pictures(set))).collect();
        if let Some((last, thumbnails)) = sets.last().zip(thumbnails.last()) {
            monitor.check_thumbnails(last, thumbnails);
        }
        monitor.steadiness = is_measured.then(|| Steadiness::new(alignment, &thumbnails));
        monitor
    }

    /// The time to the next check.
    pub fn pause(&self) -> Duration {
        let is_unsure = self.silences.contains(&Some(1)) || self.changed_for == 1;
        if is_unsure { CONFIRMING_PAUSE } else { USUAL_PAUSE }
    }

    /// Whether a camera no longer gives the picture that it was registered by.
    pub fn has_changed(&self) -> bool {
        self.changed_for >= LASTING_CHANGE
    }

    /// The cameras that had moved at the last check, unless all had, as when the lid is jolted.
    pub fn movers(&self, cameras: usize) -> Vec<usize> {
        let movers = Vec::from_iter((0..cameras).filter(|camera| self.shifted.contains(camera)));
        if movers.len() < cameras { movers } else { Vec::new() }
    }

    pub fn check(&mut self, set: &FrameSet) -> DriftStatus {
        self.check_thumbnails(set, &Thumbnails::of(&pictures(set)))
    }

    fn check_thumbnails(&mut self, set: &FrameSet, thumbnails: &Thumbnails) -> DriftStatus {
        let pictures = pictures(set);
        let changes = self.steadiness.as_ref().map_or(Vec::new(), |it| it.changes(thumbnails));
        let changed = changes.iter().any(Option::is_some);
        self.shifted =
            (0..changes.len()).filter(|&i| changes[i] == Some(Change::Shifted)).collect();
        self.changed_for = if changed { self.changed_for.saturating_add(1) } else { 0 };
        let checks = self.watch.check_thumbnails(thumbnails);
        self.silences.resize(checks.len(), None);
        self.streaks.resize(checks.len(), 0);
        let mut drift = DriftStatus::default();
        for ((check, silence), streak) in
            checks.into_iter().zip(&mut self.silences).zip(&mut self.streaks)
        {
            *streak =
                if check.state == OverlapState::InRegister { streak.saturating_add(1) } else { 0 };
            let may_leave = !self.is_measured && check.is_raised && *streak < LASTING_RELIEF;
            let has_frames = check.cameras.iter().all(|&camera| pictures[camera].is_some());
            match check.state {
                OverlapState::InRegister if may_leave => *silence = silence.and(Some(0)),
                OverlapState::InRegister => *silence = Some(0),
                OverlapState::Moved => {
                    drift.moved.push(check.cameras);
                    self.shifted.extend(check.mover);
                }
                OverlapState::Unknown if !has_frames => *silence = silence.and(Some(0)),
                OverlapState::Unknown => {
                    *silence = silence.map(|checks| checks.saturating_add(1));
                    if *silence >= Some(LONG_SILENCE) {
                        drift.unconfirmed.push(check.cameras);
                        drift.knocked.extend(check.is_one_sided.then_some(check.cameras));
                    }
                }
            }
        }
        drift
    }
}
