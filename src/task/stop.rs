//! Stopping long work from outside.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

/// A request to finish early. Clones share the one request.
#[derive(Clone, Debug, Default)]
pub struct Stop(pub(crate) Arc<AtomicBool>);

impl Stop {
    /// Asks the work to wrap up and return what it has.
    pub fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether anyone has asked.
    pub fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// For work that begins now, and is of no use half done. It may still finish within the `grace`.
    pub(crate) fn with_grace(&self, grace: Duration) -> Abandon {
        Abandon { stop: self.clone(), from: Instant::now() + grace }
    }
}

/// Tells work when to give up.
#[derive(Clone, Debug)]
pub(crate) struct Abandon {
    stop: Stop,
    from: Instant,
}

impl Abandon {
    /// Once it is, it stays so.
    pub fn is_due(&self) -> bool {
        self.stop.is_requested() && Instant::now() >= self.from
    }
}
