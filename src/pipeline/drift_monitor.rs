//! The drift monitor: follows the watch's checks over time.
//!
//! The watch finds a camera that has moved by up to about 10°. One knocked further, like one
//! that is covered, only makes its overlaps fall silent, so a long silence is news too.

use std::time::Duration;

use super::job::pictures;
use crate::{
    capture::FrameSet,
    register::{OverlapState, Registration, Watch},
    report::DriftStatus,
};

/// Between checks. It takes two to be sure of a bump, so the second follows sooner, which leaves
/// most of a second to register again within two seconds of the bump.
pub const USUAL_PAUSE: Duration = Duration::from_secs(1);
const CONFIRMING_PAUSE: Duration = Duration::from_millis(150);
/// Checks in a row after which an overlap that once held is unconfirmed.
const LONG_SILENCE: u32 = 3;

pub struct DriftMonitor {
    watch: Watch,
    /// For each of the watch's overlaps, the checks since it last held, once it has.
    silences: Vec<Option<u32>>,
}

impl DriftMonitor {
    /// `first` is a set in which the registration holds, if it holds in any.
    pub fn new(registration: &Registration, first: &FrameSet) -> Self {
        let mut drift_monitor =
            Self { watch: Watch::new(&registration.alignment), silences: Vec::new() };
        drift_monitor.check(first);
        drift_monitor
    }

    /// The time to the next check.
    pub fn pause(&self) -> Duration {
        if self.silences.contains(&Some(1)) { CONFIRMING_PAUSE } else { USUAL_PAUSE }
    }

    pub fn check(&mut self, set: &FrameSet) -> DriftStatus {
        let pictures = pictures(set);
        let checks = self.watch.check(&pictures);
        self.silences.resize(checks.len(), None);
        let mut drift = DriftStatus::default();
        for (check, silence) in checks.into_iter().zip(&mut self.silences) {
            let has_frames = check.cameras.iter().all(|&camera| pictures[camera].is_some());
            match check.state {
                OverlapState::InRegister => *silence = Some(0),
                OverlapState::Moved => drift.moved.push(check.cameras),
                OverlapState::Unknown if !has_frames => *silence = silence.and(Some(0)),
                OverlapState::Unknown => {
                    *silence = silence.map(|checks| checks.saturating_add(1));
                    if *silence >= Some(LONG_SILENCE) {
                        drift.unconfirmed.push(check.cameras);
                    }
                }
            }
        }
        drift
    }
}
