//! Where a live camera's newest frame waits, and the thread that decodes it into there.

use std::{sync::Arc, time::Instant};

use crossbeam_channel::{Receiver, Sender};
use parking_lot::Mutex;

use super::cadence::Cadence;
use crate::{
    Error, Result,
    capture::{
        CameraState, frame::Frame, handle::Shared, recording::WhenBehind,
        statistics::check_same_size,
    },
    codec::jpeg::{self, stated_size},
};

/// A frame as it comes from a camera: a JPEG yet to be decoded, or else a picture.
pub struct Delivery {
    pub frame: Frame,
    /// When it was filmed, as nearly as is known.
    pub taken: Instant,
    pub arrival: Instant,
    /// How many tries to connect came before the one that gave it.
    pub attempt: u64,
}

pub struct Newest {
    attempt: u64,
    pub frame: Arc<Frame>,
    pub taken: Instant,
    pub arrival: Instant,
    pub cadence: Cadence,
    /// Whether it has yet to be in a set.
    pub fresh: bool,
}

#[derive(Default)]
pub struct Slot {
    pub newest: Option<Newest>,
    /// Why the camera could not be opened at the first try, if that was no mere timeout.
    pub refusal: Option<Error>,
    /// What last went wrong, and when.
    trouble: Option<(Instant, Error)>,
    /// Frames are counted once someone takes sets, since none is wanted before.
    pub counting: bool,
}

impl Slot {
    /// Why there is no newer frame.
    pub fn fault(&self) -> Error {
        let newest = self.newest.as_ref().map(|newest| newest.arrival);
        let since = self.trouble.as_ref().filter(|(at, _)| Some(*at) >= newest);
        since.map_or_else(stalled, |(_, fault)| fault.clone())
    }
}

/// What one camera's two threads share with the sets.
pub struct Camera {
    pub index: usize,
    pub shared: Arc<Shared>,
    pub slot: Mutex<Slot>,
    /// Rung when the slot changes.
    pub bell: Sender<()>,
}

impl Camera {
    /// Decodes until the reader ends. When several frames wait, only the newest is decoded.
    pub fn decode(&self, deliveries: &Receiver<Delivery>) {
        for mut delivery in deliveries {
            let is_superseded = !deliveries.is_empty();
            match self.check(&mut delivery.frame, is_superseded) {
                Ok(true) => self.publish(delivery),
                Ok(false) => {
                    self.record(&delivery.frame, delivery.taken);
                    self.count_missed(1);
                }
                Err(fault) => self.count_damaged(fault),
            }
        }
    }

    /// Whether the frame is to be shown. The size of a JPEG is checked before it is decoded.
    fn check(&self, frame: &mut Frame, is_superseded: bool) -> Result<bool> {
        let first = self.shared.tallies[self.index].lock().figures.size;
        let is_jpeg = !frame.jpeg.is_empty();
        let size = if is_jpeg { stated_size(&frame.jpeg) } else { Some(frame.picture.size()) };
        if let (Some(first), Some(size)) = (first, size) {
            check_same_size(first, size)?;
            if is_superseded {
                return Ok(false);
            }
        }
        if is_jpeg {
            jpeg::decode(&frame.jpeg, &mut frame.picture)?;
        }
        Ok(true)
    }

    fn publish(&self, delivery: Delivery) {
        let Delivery { frame, taken, arrival, attempt } = delivery;
        let (frame, now) = (Arc::new(frame), Instant::now());
        {
            let mut slot = self.slot.lock();
            let replaced = slot.newest.take();
            let mut cadence = Cadence::new(now);
            if let Some(replaced) = &replaced {
                cadence = replaced.cadence;
                cadence.observe(now);
            }
            let mut tally = self.shared.tallies[self.index].lock();
            tally.newest = Some(taken);
            let figures = &mut tally.figures;
            (figures.size, figures.fps) = (Some(frame.picture.size()), cadence.fps());
            figures.reconnects +=
                u64::from(replaced.as_ref().is_some_and(|it| it.attempt != attempt));
            if slot.counting {
                figures.frames += 1;
                figures.dropped += u64::from(replaced.is_some_and(|replaced| replaced.fresh));
            }
            slot.newest = Some(Newest {
                attempt,
                frame: frame.clone(),
                taken,
                arrival,
                cadence,
                fresh: true,
            });
        }
        self.ring();
        self.record(&frame, taken);
    }

    fn record(&self, frame: &Frame, taken: Instant) {
        self.shared.record(self.index, frame, taken - self.shared.epoch, WhenBehind::Lose);
    }

    /// Counts good frames that will never be in a set.
    pub fn count_missed(&self, frames: u64) {
        if self.slot.lock().counting {
            let figures = &mut self.shared.tallies[self.index].lock().figures;
            figures.frames += frames;
            figures.dropped += frames;
        }
    }

    pub fn count_damaged(&self, fault: Error) {
        self.shared.tallies[self.index].lock().add_damaged(&fault);
        self.slot.lock().trouble = Some((Instant::now(), fault));
    }

    /// Notes that the connection has failed, or never came about.
    pub fn lose(&self, fault: Error, is_refusal: bool) {
        let mut slot = self.slot.lock();
        let figures = &mut self.shared.tallies[self.index].lock().figures;
        (figures.state, figures.last_fault) = (CameraState::Offline, Some(fault.to_string()));
        if is_refusal {
            slot.refusal = Some(fault.clone());
        }
        slot.trouble = Some((Instant::now(), fault));
        self.ring();
    }

    fn ring(&self) {
        // One ring that waits is as good as many.
        let _ = self.bell.try_send(());
    }
}

/// The fault of a camera that sends nothing.
pub fn stalled() -> Error {
    Error::bad_source("it is sending no frames", "check its power and its cable or network")
}
