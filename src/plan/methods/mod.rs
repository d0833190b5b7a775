//! The searches. Each takes a problem and gives the best array it finds.

mod bound;
mod branch;
mod exact;
mod exhaustive;
mod greedy;
mod local_search;
mod symmetric;
mod task;

pub use symmetric::{SymmetricCross, symmetric_space};
pub use task::{Outcome, Task};

use super::{Method, Objective, problem::Problem, score::Scored};
use crate::{Result, rig::RigSpec};

/// The problem that `method` searches; `None` if the pinned cameras leave none.
pub fn problem_for(
    rig: &RigSpec,
    method: Method,
    objective: Objective,
) -> Result<Option<Problem<'_>>> {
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
        let only = unproved(problem.evaluate((0..problem.pinned).collect()));
        return Ok(Outcome { proved: true, ..only });
    }
    Ok(match task.options.method {
        Method::Naive | Method::Symmetric => unproved(symmetric::search(problem, &task)),
        Method::Greedy => unproved(greedy::grow(problem, (0..problem.pinned).collect(), &task)),
        Method::Exhaustive => exhaustive::search(problem, &task)?,
        Method::Exact => exact::search(problem, &task),
    })
}
