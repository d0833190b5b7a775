//! The threads that share a frame.
//!
//! They are a compositor's own, so that a frame never queues behind registration or planning in
//! the global pool.

use std::{num::NonZero, sync::Arc, thread::available_parallelism};

use rayon::{ThreadPool, ThreadPoolBuilder, prelude::*};

use crate::{Error, Result, error::OrInternal};

/// A thread needs this many canvas pixels to earn the cost of waking it.
const PIXELS_PER_THREAD: usize = 750_000;
/// More than any machine can use on one frame.
const MOST_THREADS: usize = 256;

/// A pool, or only the caller's thread.
#[derive(Clone)]
pub(crate) struct Workers(Option<Arc<ThreadPool>>);

impl Workers {
    /// Only the caller's thread.
    pub const NONE: Self = Self(None);

    pub fn new(threads: Option<usize>, canvas_pixels: usize) -> Result<Self> {
        let cores = || available_parallelism().map_or(1, NonZero::get);
        match threads.unwrap_or_else(|| (canvas_pixels / PIXELS_PER_THREAD).clamp(1, cores())) {
            1 => Ok(Self::NONE),
            threads @ 2..=MOST_THREADS => ThreadPoolBuilder::new()
                .num_threads(threads)
                .thread_name(|index| format!("compose-{index}"))
                .build()
                .map(|pool| Self(Some(pool.into())))
                .while_doing("starting the compositor's threads"),
            threads => Err(Error::input(
                format!("a mosaic cannot be made on {threads} threads"),
                format!("give a number from 1 to {MOST_THREADS}"),
            )),
        }
    }

    /// Runs `work` in the pool. Entering it from outside leaves a core idle while a thread wakes, so
    /// the more is done in one call the better.
    pub fn enter<R: Send>(&self, work: impl FnOnce() -> R + Send) -> R {
        match &self.0 {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// Whether there is more than one.
    pub fn are_several(&self) -> bool {
        self.0.is_some()
    }

    /// Does both, side by side if it can.
    pub fn join<A: Send, B: Send>(
        &self,
        one: impl FnOnce() -> A + Send,
        other: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        match &self.0 {
            Some(pool) => pool.join(one, other),
            None => (one(), other()),
        }
    }

    /// What `work` makes of each number below `count`, in order.
    pub fn map<R: Send>(&self, count: usize, work: impl Fn(usize) -> R + Sync) -> Vec<R> {
        match &self.0 {
            Some(pool) => pool.install(|| (0..count).into_par_iter().map(&work).collect()),
            None => (0..count).map(work).collect(),
        }
    }

    /// Does `work` on every item, in any order.
    pub fn for_each<I>(&self, items: I, work: impl Fn(I::Item) + Sync)
    where
        I: Iterator + Send,
    {
        let Some(pool) = &self.0 else { return items.for_each(work) };
        let items = parking_lot::Mutex::new(items);
        let next = || items.lock().next();
        pool.install(|| {
            let threads = (0..pool.current_num_threads()).into_par_iter();
            threads.for_each(|_| std::iter::from_fn(next).for_each(&work));
        });
    }
}
