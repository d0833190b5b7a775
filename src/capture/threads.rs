//! Threads that are given a moment to end, and left behind if a read has hung.

use std::{
    panic::{self, AssertUnwindSafe},
    thread,
    time::Duration,
};

use crossbeam_channel::{Receiver, Sender, bounded};

use crate::{Error, Result, error::OrInternal};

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
        // Its warnings go where those of the thread that starts it do.
        let log = tracing::dispatcher::get_default(Clone::clone);
        let work = move || {
            tracing::dispatcher::with_default(&log, work);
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

/// Turns a panic in `work` into a fault of the camera, so that it does not go unnoticed.
pub fn surviving<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    panic::catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::internal("its decoder crashed")))
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_becomes_a_fault() {
        let fault = super::surviving::<()>(|| panic!("on purpose")).unwrap_err();
        assert!(fault.to_string().starts_with("its decoder crashed"));
    }
}
