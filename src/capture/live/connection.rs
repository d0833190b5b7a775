//! The thread that reads a live camera, and connects again whenever it fails.

use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::{
    http, rtsp,
    slot::{Camera, Delivery},
};
use crate::{
    Error, Result,
    capture::{
        device::DeviceReader,
        frame::{Frame, Pool},
        source::LiveOrigin,
    },
};

/// A connection that has been silent for this long is given up and made anew.
pub const SILENCE: Duration = Duration::from_secs(2);
/// So is one that has given no usable frame for this long. Cameras take seconds to start.
pub const PATIENCE: Duration = Duration::from_secs(5);
/// The pause before connecting again doubles from the first of these to the second.
const RETRY: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(1)];

/// Where a connection puts what it reads.
pub struct Sink<'a> {
    camera: &'a Camera,
    deliveries: &'a Sender<Delivery>,
    pool: &'a Pool,
    attempt: u64,
    since: Instant,
    /// Whether a failure now is the camera's answer, rather than a silence or a later mishap.
    failure_is_refusal: bool,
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

    fn last_good(&self) -> Instant {
        let slot = self.camera.slot.lock();
        slot.newest.as_ref().map_or(self.camera.shared.epoch, |newest| newest.arrival)
    }
}

/// Reads until the capture is over.
pub fn keep_reading(
    origin: &LiveOrigin,
    preferred_size: Option<[u32; 2]>,
    camera: &Camera,
    deliveries: &Sender<Delivery>,
) {
    let mut device = DeviceReader::new(camera.shared.options.device, preferred_size);
    let (pool, mut pause, mut attempt) = (Pool::new(), RETRY[0], 0);
    while !camera.shared.is_over() {
        let since = Instant::now();
        let mut sink = Sink {
            camera,
            deliveries,
            pool: &pool,
            attempt,
            since,
            failure_is_refusal: attempt == 0,
        };
        let outcome: Result<()> = match origin {
            LiveOrigin::Http(address) => http::stream(address, &mut sink),
            LiveOrigin::Rtsp(address) => rtsp::stream(address, &mut sink),
            LiveOrigin::Device(path) => device.stream(path, &mut sink),
        };
        if camera.shared.is_over() {
            return;
        }
        // With no error, patience ran out, and what was wrong with the frames says the most.
        let fault = outcome.err().unwrap_or_else(|| camera.slot.lock().fault());
        camera.lose(fault, sink.failure_is_refusal);
        pause = if sink.last_good() > since { RETRY[0] } else { RETRY[1].min(pause * 2) };
        camera.shared.sleep_until(Instant::now() + pause);
        attempt += 1;
    }
}

/// The fault of a camera that sends nothing.
pub fn stalled() -> Error {
    Error::bad_source("it is sending no frames", "check its power and its cable or network")
}
