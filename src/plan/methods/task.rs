//! What is asked of a search, and how it ends.

use std::time::{Duration, Instant};

use crate::plan::{
    Method, PlanOptions,
    score::{Score, Scored},
};
use crate::rig::MountedCamera;

/// One search: for how many cameras, how good an array is wanted, and until when.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub options: &'a PlanOptions,
    pub cameras: usize,
    /// Arrays that do not beat this are of no use.
    pub floor: Score,
    /// Whether the first array of use will do.
    pub any_will_do: bool,
    pub deadline: Option<Instant>,
}

impl<'a> Task<'a> {
    /// A search for the best array, with the time limit running from now.
    pub fn new(options: &'a PlanOptions, cameras: usize) -> Self {
        let limit =
            options.time_limit.filter(|_| matches!(options.method, Method::Exact | Method::Anneal));
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        Self { options, cameras, floor: Score::NONE, any_will_do: false, deadline }
    }

    /// The same, ending within `time` at the latest.
    pub fn within(self, time: Duration) -> Self {
        let deadline = Instant::now().checked_add(time);
        Self { deadline: self.deadline.into_iter().chain(deadline).min(), ..self }
    }

    pub fn is_over(&self) -> bool {
        self.options.stop.is_requested() || self.deadline.is_some_and(|end| Instant::now() >= end)
    }
}

/// How a search ended.
#[derive(Default)]
pub struct Outcome {
    pub best: Option<Scored>,
    /// In its place, from a free mount: the cameras that are not pinned, and the array's score.
    pub placed: Option<(Vec<MountedCamera>, Score)>,
    /// The best value met on a free mount, even if that is below the task's floor.
    pub reached_cm2: Option<f64>,
    /// Whether time shaped the result on a free mount, so that another run may give another.
    pub was_hurried: bool,
    /// Whether it ruled out every better array.
    pub proved: bool,
    /// A value that no array exceeds, where the method knows one.
    pub bound_cm2: Option<f64>,
}

impl Outcome {
    pub fn has_array(&self) -> bool {
        self.best.is_some() || self.placed.is_some()
    }
}
