//! Exhaustive search (Watras et al. 2018): every choice of slots and poses. `exact` is checked
//! against it.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::{Outcome, Task};
use crate::{
    Error, Result,
    plan::{
        candidate::SAME_SLOT_CM,
        problem::{Partial, Problem},
        score::Best,
    },
};

/// Searches past these sizes would take more than some minutes.
const MOST_ARRAYS: f64 = 1e9;
const MOST_INSCRIBED_ARRAYS: f64 = 2e6;

pub fn search(problem: &Problem, task: &Task) -> Result<Outcome> {
    let size = count_arrays(problem, task.cameras - problem.pinned);
    let most = if problem.is_inscribed() { MOST_INSCRIBED_ARRAYS } else { MOST_ARRAYS };
    if size > most {
        return Err(Error::input(
            format!(
                "an exhaustive search would try {size:.1e} arrays, and its limit is {most:.0e}"
            ),
            "use --method exact, which finds the same optimum",
        ));
    }
    let pinned = problem.partial(0..problem.pinned);
    let starting_with = |first: usize| {
        let mut best = Best::above(task.floor);
        add(problem, &pinned, first, task, &mut best);
        best.found()
    };
    let found: Vec<_> = problem.free().into_par_iter().with_max_len(1).map(starting_with).collect();
    let mut best = Best::above(task.floor);
    for array in found {
        best.offer(array);
    }
    Ok(Outcome { best: best.found(), proved: !task.is_over(), ..Outcome::default() })
}

/// Tries every array that goes on from `partial` with `new` and then with later candidates.
fn add(problem: &Problem, partial: &Partial, new: usize, task: &Task, best: &mut Best) {
    if partial.array.len() + 1 == task.cameras {
        best.offer(problem.complete(partial, new, problem.gain(partial, new), best.score));
    } else if !task.is_over() {
        let partial = problem.with(partial, new);
        for next in new + 1..problem.candidates.len() {
            if partial.array.iter().all(|&old| problem.have_room(old, next)) {
                add(problem, &partial, next, task, best);
            }
        }
    }
}

/// The ways to put `cameras` cameras in different slots.
fn count_arrays(problem: &Problem, cameras: usize) -> f64 {
    let mut poses_by_slot = BTreeMap::new();
    for candidate in &problem.candidates[problem.free()] {
        let slot =
            candidate.placement.pose.position_cm.map(|cm| (cm / SAME_SLOT_CM).round() as i64);
        *poses_by_slot.entry(slot).or_insert(0.0) += 1.0;
    }
    let mut ways = vec![0.0; cameras + 1];
    ways[0] = 1.0;
    for poses in poses_by_slot.into_values() {
        for placed in (1..=cameras).rev() {
            ways[placed] += ways[placed - 1] * poses;
        }
    }
    ways[cameras]
}
