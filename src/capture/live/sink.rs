//! Where a connection puts what it reads.

use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::slot::{Camera, Delivery};
use crate::{
    Error,
    capture::frame::{Frame, Pool},
};

/// A connection that has been silent for this long is given up and made anew.
pub const SILENCE: Duration = Duration::from_secs(2);
/// So is one that has given no usable frame for this long. Cameras take seconds to start.
pub const PATIENCE: Duration = Duration::from_secs(5);

pub struct Sink<'a> {
    pub camera: &'a Camera,
    pub deliveries: &'a Sender<Delivery>,
    pub pool: &'a Pool,
    pub attempt: u64,
    pub since: Instant,
    /// Whether a failure now is the camera's answer, rather than a silence or a later mishap.
    pub failure_is_refusal: bool,
}

impl Sink<'_> {
    /// Whether to go on reading.
    pub fn wants_more(&self) -> bool {
        !self.camera.shared.is_over() && self.last_good().max(self.since).elapsed() < PATIENCE
    }

    /// Says that the camera has answered, and that frames are now to be expected.
    pub fn opened(&mut self) {
        (self.since, self.failure_is_refusal) = (Instant::now(), false);
    }

    /// Says that the failure to open which follows is a silence, not a refusal.
    pub fn timed_out(&mut self) {
        self.failure_is_refusal = false;
    }

    /// A frame to fill.
    pub fn blank(&self) -> Frame {
        self.pool.take()
    }

    /// Hands on a frame that was filmed `age` ago.
    pub fn deliver(&self, frame: Frame, age: Duration) {
        let arrival = Instant::now();
        let taken = arrival.checked_sub(age).unwrap_or(arrival);
        // The decoder outlives this sender.
        let _ = self.deliveries.send(Delivery { frame, taken, arrival, attempt: self.attempt });
    }

    /// Reports something that should have been a frame.
    pub fn damaged(&self, fault: Error) {
        self.camera.count_damaged(fault);
    }

    /// Reports frames that the camera took and we never saw.
    #[cfg(target_os = "linux")]
    pub fn missed(&self, frames: u64) {
        self.camera.count_missed(frames);
    }

    pub fn last_good(&self) -> Instant {
        let slot = self.camera.slot.lock();
        slot.newest.as_ref().map_or(self.camera.shared.epoch, |newest| newest.arrival)
    }
}
