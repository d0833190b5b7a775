//! Threads that are given a moment to end, and left behind if a read has hung.

use std::{thread, time::Duration};

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::{Result, error::OrInternal};

/// How often a wait looks up to see whether a stop has been requested.
pub const STOP_POLL: Duration = Duration::from_millis(25);
/// A few frame intervals: enough for a working camera to be released for its next user.
const GRACE: Duration = Duration::from_millis(150);

/// Each thread holds a sender that is never used, so the channel closes when the last one ends.
pub struct Threads {
    running: Option<Sender<()>>,
    all_ended: Receiver<()>,
}

impl Threads {
    pub fn new() -> Self {
        let (running, all_ended) = bounded(0);
        Self { running: Some(running), all_ended }
    }

    pub fn spawn(&self, name: String, work: impl FnOnce() + Send + 'static) -> Result<()> {
        let running = self.running.clone();
        let work = move || {
            work();
            drop(running);
        };
        thread::Builder::new().name(name).spawn(work).map(drop).while_doing("starting a thread")
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.running = None;
        let _ = self.all_ended.recv_timeout(GRACE);
    }
}
