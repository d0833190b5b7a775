//! The searches. Each takes a problem and gives the best array it finds.

mod bound;
mod branch;
mod exact;
mod exhaustive;
mod greedy;
mod improve;
mod symmetric;

use std::time::{Duration, Instant};

pub use symmetric::{SymmetricCross, symmetric_space};

use super::{
    Method, Objective, PlanOptions,
    problem::Problem,
    score::{Score, Scored},
};
use crate::{Result, rig::Rig};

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
        let limit = options.time_limit.filter(|_| options.method == Method::Exact);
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
    /// Whether it ruled out every better array.
    pub proved: bool,
    /// A value that no array exceeds, where the method knows one.
    pub bound_cm2: Option<f64>,
}

/// The problem that `method` searches; `None` if the pinned cameras leave none.
pub fn problem_for(rig: &Rig, method: Method, objective: Objective) -> Result<Option<Problem<'_>>> {
    let free = match method {
        _ if rig.mount == crate::rig::Mount::Fixed => Vec::new(),
        Method::Naive | Method::Symmetric => symmetric::placements(rig, method)?,
        Method::Greedy | Method::Exhaustive | Method::Exact => rig.placements(),
    };
    Ok(Problem::new(rig, objective, free))
}

pub fn run(problem: &Problem, task: Task) -> Result<Outcome> {
    let unproved = |best: Option<Scored>| Outcome {
        best: best.filter(|best| best.score.beats(task.floor)),
        ..Outcome::default()
    };
    if task.cameras == problem.pinned {
        let only = unproved(problem.judge((0..problem.pinned).collect()));
        return Ok(Outcome { proved: true, ..only });
    }
    Ok(match task.options.method {
        Method::Naive | Method::Symmetric => unproved(symmetric::search(problem, &task)),
        Method::Greedy => unproved(greedy::grow(problem, (0..problem.pinned).collect(), &task)),
        Method::Exhaustive => exhaustive::search(problem, &task)?,
        Method::Exact => exact::search(problem, &task),
    })
}
