//! The state that a capture's threads share, and the handle by which others reach it.

use std::{
    fmt,
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use parking_lot::{Mutex, RwLock};

use super::{
    CameraStatistics, CaptureOptions, RecordingStatus, Source, any_simulated,
    feed::Feed,
    frame::Frame,
    recording::{Recorder, WhenBehind},
    statistics::Tally,
    threads::STOP_POLL,
};
use crate::{Error, Result, task::Stop};

pub struct Shared {
    pub options: CaptureOptions,
    /// One for each source.
    pub tallies: Vec<Mutex<Tally>>,
    /// The zero of the clock by which live frames are recorded.
    pub epoch: Instant,
    /// For each source, whether its frames are wanted at half their size.
    pub halved: Vec<AtomicBool>,
    simulated: bool,
    stop: Stop,
    closed: AtomicBool,
    recorder: RwLock<Option<Recorder>>,
    /// Held while a recording is opened or closed, so that cameras never wait on the disk.
    switching: Mutex<()>,
}

impl Shared {
    pub fn new(sources: &[Source], options: &CaptureOptions, stop: &Stop) -> Self {
        Self {
            options: options.clone(),
            tallies: sources.iter().map(|source| Mutex::new(Tally::new(source))).collect(),
            epoch: Instant::now(),
            halved: sources.iter().map(|_| AtomicBool::new(false)).collect(),
            simulated: any_simulated(sources),
            stop: stop.clone(),
            closed: AtomicBool::new(false),
            recorder: RwLock::new(None),
            switching: Mutex::new(()),
        }
    }

    pub fn is_halved(&self, camera: usize) -> bool {
        self.halved[camera].load(Ordering::Relaxed)
    }

    /// Whether a feed's JPEGs need only be decoded at half their size.
    pub fn may_halve(&self, feed: &Feed) -> bool {
        feed.plain_camera().is_some_and(|camera| self.is_halved(camera))
    }

    pub fn close(&self) {
        self.closed.store(true, Ordering::Relaxed);
    }

    /// Whether the capture has been stopped or dropped.
    pub fn is_over(&self) -> bool {
        self.stop.is_requested() || self.closed.load(Ordering::Relaxed)
    }

    /// Sleeps until `deadline`, or until the capture is over.
    pub fn sleep_until(&self, deadline: Instant) {
        while !self.is_over() {
            let Some(left) = deadline.checked_duration_since(Instant::now()) else { return };
            std::thread::sleep(left.min(STOP_POLL));
        }
    }

    /// Adds a frame to the recording, if there is one.
    pub fn record(&self, camera: usize, frame: &Frame, time: Duration, when_behind: WhenBehind) {
        if let Some(recorder) = &*self.recorder.read() {
            recorder.offer(camera, frame, time, when_behind);
        }
    }
}

/// Watches a [`Capture`](super::Capture), and records it, from any thread.
#[derive(Clone)]
pub struct CaptureHandle(pub(super) Arc<Shared>);

impl CaptureHandle {
    /// Each camera's figures, in source order.
    pub fn statistics(&self) -> Vec<CameraStatistics> {
        self.0.tallies.iter().map(|tally| tally.lock().snapshot()).collect()
    }

    /// Starts to record every camera into `folder`, which must be new or empty. The text of a
    /// plan is kept with the frames, less any credentials.
    pub fn start_recording(&self, folder: impl AsRef<Path>, plan_json: Option<&str>) -> Result<()> {
        let _switching = self.0.switching.lock();
        if self.0.closed.load(Ordering::Relaxed) {
            return Err(Error::input("the cameras are closed", "start them again to record"));
        }
        if let Some(running) = self.recording() {
            return Err(Error::input(
                format!("already recording to {}", running.folder.display()),
                "stop that recording first",
            ));
        }
        let recorder =
            Recorder::start(folder.as_ref(), &self.statistics(), self.0.simulated, plan_json)?;
        *self.0.recorder.write() = Some(recorder);
        Ok(())
    }

    /// How the recording is going, if there is one.
    pub fn recording(&self) -> Option<RecordingStatus> {
        self.0.recorder.read().as_ref().map(Recorder::status)
    }

    /// Ends the recording, if there is one, and waits until it is on the disk.
    pub fn stop_recording(&self) -> Option<RecordingStatus> {
        let _switching = self.0.switching.lock();
        let recorder = self.0.recorder.write().take();
        recorder.map(Recorder::finish)
    }
}

impl fmt::Debug for CaptureHandle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CaptureHandle").field(&self.statistics()).finish()
    }
}
