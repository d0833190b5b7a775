//! How few cameras cover the region of interest, by trying one size after another.

use std::time::{Duration, Instant};

use super::{
    Method, PlanOptions, diagnose,
    methods::{self, Outcome, Task},
    problem::Problem,
    score::{Score, TIE_CM2},
};
use crate::{Error, ErrorKind, Result, limits::MAX_CAMERAS, rig::Mount};

/// Looking for cameras to spare takes at most one part in this many of the time limit.
const TIME_PARTS: u32 = 5;
/// Among slots it takes no longer than this either, since ruling a size out can take without end.
const MOST_SLOT_TIME: Duration = Duration::from_secs(2);
/// On a free mount, a camera that adds less than this share of the region adds nothing.
const LEAST_FREE_GAIN: f64 = 1e-3;

/// The score that every array beats that covers `share` of the region, and no other.
fn floor(problem: &Problem, share: f64) -> Score {
    Score { value: share * problem.roi_cm2 - 2.0 * TIE_CM2, tie: f64::MAX }
}

/// `task`, ending early enough for [`enough`] where it would otherwise use all its time.
pub fn leaving_time<'a>(problem: &Problem, task: Task<'a>) -> Task<'a> {
    let may_ask = task.options.method == Method::Anneal && problem.is_for_region();
    let limit = task.options.time_limit.filter(|_| may_ask);
    limit.map_or(task, |limit| task.within(limit - limit / TIME_PARTS))
}

/// The fewest cameras, below `cameras`, with which a short search covers the whole region.
pub fn enough(problem: &Problem, cameras: usize, options: &PlanOptions) -> Option<usize> {
    let part = options.time_limit.map(|limit| limit / TIME_PARTS);
    let (method, time_limit) = match options.method {
        Method::Anneal => (Method::Anneal, part),
        _ => (Method::Exact, Some(part.unwrap_or(MOST_SLOT_TIME).min(MOST_SLOT_TIME))),
    };
    let options = PlanOptions { method, time_limit, on_progress: None, ..options.clone() };
    let task = Task { floor: floor(problem, 1.0), any_will_do: true, ..Task::new(&options, 0) };
    let covers = |&cameras: &usize| {
        !task.is_over()
            && methods::run(problem, Task { cameras, ..task }).is_ok_and(|run| run.has_array())
    };
    (problem.pinned.max(1)..cameras).rev().take_while(covers).last()
}

/// The best of the smallest arrays found to cover `share` of the region of interest, and whether
/// every smaller size was ruled out.
pub fn to_cover(problem: &Problem, share: f64, task: Task) -> Result<(Outcome, bool)> {
    let floor = floor(problem, share);
    let (most, least_gain_cm2) = match problem.rig.mount {
        Mount::Free(_) => (MAX_CAMERAS, LEAST_FREE_GAIN * problem.roi_cm2),
        _ => (MAX_CAMERAS.min(problem.candidates.len()), TIE_CM2),
    };
    let is_free = task.options.method == Method::Anneal;
    let (mut all_proved, mut most_seen) = (true, None);
    for cameras in problem.pinned.max(1)..=most {
        // A size that can be neither met nor ruled out must leave time for the next.
        let left = task.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        let sized = Task { cameras, floor, ..task };
        let outcome = methods::run(problem, left.map_or(sized, |left| sized.within(left / 3)))?;
        if outcome.has_array() {
            return Ok((outcome, all_proved));
        }
        all_proved &= outcome.proved;
        // Greedy says how far this size gets, and when the mount has no more to offer.
        let greedy = PlanOptions { method: Method::Greedy, ..task.options.clone() };
        let reached_cm2 = match is_free {
            true => outcome.reached_cm2,
            false => methods::run(problem, Task::new(&greedy, cameras))?
                .best
                .map(|best| best.score.value),
        };
        let Some(reached_cm2) = reached_cm2 else {
            if most_seen.is_some() || (is_free && !outcome.proved && task.is_over()) {
                break;
            } else {
                continue;
            }
        };
        let stalls =
            most_seen.is_some_and(|(_, most): (_, f64)| reached_cm2 <= most + least_gain_cm2);
        if task.options.stop.is_requested() || (stalls && (is_free || task.is_over())) {
            break;
        }
        if !stalls {
            most_seen = Some((cameras, reached_cm2));
        }
    }
    let Some((cameras, most_cm2)) = most_seen else {
        return Err(diagnose::explain(problem.rig, task.options, all_proved));
    };
    let percent = (1000.0 * most_cm2 / problem.roi_cm2).floor() / 10.0;
    Err(Error::new(
        ErrorKind::Infeasible,
        format!("no array was found that covers {:.1}% of the region of interest", 100.0 * share),
        format!(
            "{percent}% would work, with {cameras} cameras; for more, offer more room or wider tilts"
        ),
    ))
}
