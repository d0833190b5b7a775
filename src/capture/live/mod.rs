//! Sets from live cameras: always the newest frames, whatever any one camera does.
//!
//! Each camera has a thread that only reads, so that nothing queues in a socket or a driver, and
//! one that decodes the newest frame into a slot.

mod cadence;
mod connection;
pub(super) mod device;
mod http;
mod rtsp;
mod sink;
mod slot;

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use crossbeam_channel::{Receiver, bounded};
use slot::Camera;

use super::{
    Source,
    frame::Shown,
    handle::Shared,
    options::DEFAULT_FPS,
    source::{LiveOrigin, camera},
    threads::{STOP_POLL, Threads},
};
use crate::Result;

/// Frames that may come in one burst and still all be recorded without holding up the reader.
const BURST: usize = 4;
/// How long the start waits for the other cameras once one works.
const LATECOMERS: Duration = Duration::from_secs(3);
/// How long it waits for any camera at all.
const FIRST_FRAME: Duration = Duration::from_secs(10);

struct Watched {
    camera: Arc<Camera>,
    name: String,
    /// Whether the last set had no picture from it.
    is_missed: bool,
}

pub struct Live {
    cameras: Vec<Watched>,
    bell: Receiver<()>,
    last_set: Option<Instant>,
}

impl Live {
    /// Starts to connect to the cameras.
    pub fn start(
        sources: &[(usize, &Source, &LiveOrigin)],
        shared: &Arc<Shared>,
        threads: &Threads,
    ) -> Result<Self> {
        let (ring, bell) = bounded(1);
        let mut cameras = Vec::new();
        for &(index, source, origin) in sources {
            let (shared, slot, bell) = (shared.clone(), Default::default(), ring.clone());
            let camera = Arc::new(Camera { index, shared, slot, bell });
            let (out, deliveries) = bounded(BURST);
            let (reader, decoder) = (camera.clone(), camera.clone());
            let (origin, size) = (origin.clone(), source.preferred_size);
            threads.spawn(format!("decode {index}"), move || decoder.decode(&deliveries))?;
            threads.spawn(format!("read {index}"), move || {
                connection::keep_reading(&origin, size, &reader, &out);
            })?;
            let name = self::camera(source.name());
            cameras.push(Watched { camera, name, is_missed: false });
        }
        Ok(Self { cameras, bell, last_set: None })
    }

    /// Waits until every camera has given a frame, or the rest have been given time enough.
    pub fn await_first_frames(&self, shared: &Shared) -> Result<()> {
        let allow_offline = shared.options.allow_offline;
        let mut first_frame = None;
        while !shared.is_over() {
            let (mut awaited, mut fault) = (0, None);
            for Watched { camera, name, .. } in &self.cameras {
                let slot = camera.slot.lock();
                match (&slot.newest, &slot.refusal) {
                    (Some(_), _) => _ = first_frame.get_or_insert_with(Instant::now),
                    (None, Some(_)) if allow_offline => {}
                    (None, Some(refusal)) => return Err(refusal.clone().within(name)),
                    (None, None) => {
                        awaited += 1;
                        fault.get_or_insert(slot.fault().within(name));
                    }
                }
            }
            let has_files = self.cameras.len() < shared.tallies.len();
            let could_start = first_frame.or((allow_offline || has_files).then_some(shared.epoch));
            if awaited == 0 || could_start.is_some_and(|since| since.elapsed() > LATECOMERS) {
                break;
            }
            if let Some(fault) = fault.filter(|_| could_start.is_none())
                && shared.epoch.elapsed() > FIRST_FRAME
            {
                return Err(fault);
            }
            let _ = self.bell.recv_timeout(STOP_POLL);
        }
        Ok(())
    }

    /// Waits for the next set and fills it in. Gives the arrival of its newest frame.
    pub fn next(&mut self, set: &mut [Option<Shown>], shared: &Shared) -> Option<Instant> {
        loop {
            if shared.is_over() {
                return None;
            }
            let now = Instant::now();
            let closing = self.closing_time(now, shared.options.stale_after);
            if closing <= now {
                return Some(self.take(set, shared));
            }
            let _ = self.bell.recv_deadline(closing.min(now + STOP_POLL));
        }
    }

    /// When new frames call for a set, or a picture that has grown old must be withdrawn.
    fn closing_time(&self, now: Instant, stale_after: Duration) -> Instant {
        let Some(last_set) = self.last_set else { return now };
        let (mut working, mut withdrawal) = (Vec::new(), now + STOP_POLL);
        for watched in &self.cameras {
            let slot = watched.camera.slot.lock();
            let Some(newest) = &slot.newest else { continue };
            let Some(life_left) = stale_after.checked_sub(now - newest.taken) else {
                withdrawal = if watched.is_missed { withdrawal } else { now };
                continue;
            };
            working.push((newest.cadence, newest.fresh));
            // Just past its last moment, so that the next look finds it stale.
            withdrawal = withdrawal.min(now + life_left.min(STOP_POLL) + Duration::from_millis(1));
        }
        let due = match working.is_empty() {
            true => Some(last_set + Duration::from_secs_f64(1.0 / DEFAULT_FPS)),
            false => cadence::closing_time(&working),
        };
        due.map_or(withdrawal, |due| due.min(withdrawal))
    }

    fn take(&mut self, set: &mut [Option<Shown>], shared: &Shared) -> Instant {
        let now = Instant::now();
        let mut new_frames = Vec::new();
        for watched in &mut self.cameras {
            let index = watched.camera.index;
            let mut slot = watched.camera.slot.lock();
            let is_first = !std::mem::replace(&mut slot.counting, true);
            let is_current =
                |newest: &&mut slot::Newest| now - newest.taken <= shared.options.stale_after;
            if let Some(newest) = slot.newest.as_mut().filter(is_current) {
                let is_new = std::mem::take(&mut newest.fresh);
                set[index] = Some(Shown { frame: newest.frame.clone(), is_new });
                new_frames.extend(is_new.then_some((index, newest.taken, newest.arrival)));
                shared.tallies[index].lock().figures.frames += u64::from(is_first);
            }
            drop(slot);
            watched.note(set[index].is_some(), shared);
        }
        self.last_set = Some(now);
        let latest = new_frames.iter().map(|&(_, taken, _)| taken).max().unwrap_or(now);
        for &(index, taken, _) in &new_frames {
            shared.tallies[index].lock().add_skew(latest - taken);
        }
        new_frames.iter().map(|&(.., arrival)| arrival).max().unwrap_or(now)
    }
}

impl Watched {
    /// Tells the user when the camera goes and when it returns.
    fn note(&mut self, is_shown: bool, shared: &Shared) {
        match (std::mem::replace(&mut self.is_missed, !is_shown), is_shown) {
            (true, true) => tracing::info!("{} is back", self.name),
            (false, false) => {
                let fault = self.camera.slot.lock().fault();
                tracing::warn!("{} is offline and will be retried: {fault}", self.name);
                shared.tallies[self.camera.index].lock().figures.last_fault =
                    Some(fault.to_string());
            }
            _ => {}
        }
    }
}
