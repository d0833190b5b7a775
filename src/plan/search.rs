//! From a rig to a plan: choose the objective, run the method, describe the array.

use std::time::Instant;

use super::{
    Method, Objective, Plan, PlanOptions, SearchSummary,
    describe::describe,
    diagnose,
    methods::{self, Outcome, Task},
    problem::Problem,
    score::{Score, TIE_CM2},
};
use crate::{
    Error, ErrorKind, Result,
    limits::MAX_CAMERAS,
    rig::{Mount, Rig, RigSpec, sanity::require},
};

/// The best array that the chosen method finds for `rig`.
///
/// If there is none, the error is of kind [`ErrorKind::Infeasible`] and says what is in the way.
pub fn search(rig: &Rig, options: &PlanOptions) -> Result<Plan> {
    let rig = &rig.spec;
    let task = Task::new(options, rig.cameras);
    let objective = objective(rig, options)?;
    let rig = &RigSpec { aspect_ratio: options.aspect_ratio.or(rig.aspect_ratio), ..rig.clone() };
    let Some(problem) = methods::problem_for(rig, options.method, objective)? else {
        return Err(diagnose::explain(rig, options, true));
    };
    let (outcome, fewest_proved) = match options.cover_share {
        Some(share) => {
            fewest(&problem, share, task).map(|(outcome, proved)| (outcome, Some(proved)))?
        }
        None => (methods::run(&problem, task)?, None),
    };
    let Some(best) = outcome.best else {
        drop(problem);
        return Err(diagnose::explain(rig, options, outcome.proved));
    };
    if options.cover_share.is_none() && best.array.len() != rig.cameras {
        let (method, placed) = (options.method, best.array.len());
        tracing::warn!(
            "the `{method}` method places {placed} cameras on this mount, not {}",
            rig.cameras
        );
    }
    let searched = rig.mount != Mount::Fixed;
    let summary = SearchSummary {
        method: options.method,
        objective,
        value_cm2: best.score.value,
        bound_cm2: if outcome.proved { Some(best.score.value) } else { outcome.bound_cm2 },
        fewest_proved,
    };
    let plan = describe(&problem, best.array, searched.then_some(summary))?;
    Ok(Plan { optimal: searched && outcome.proved, ..plan })
}

fn objective(rig: &RigSpec, options: &PlanOptions) -> Result<Objective> {
    let by_default = if rig.roi_cm.is_some() { Objective::Roi } else { Objective::Area };
    let objective = options.objective.unwrap_or(by_default);
    require(
        rig.roi_cm.is_some() || (objective != Objective::Roi && options.cover_share.is_none()),
        "the rig has no region of interest to cover",
        "add `roi_cm` under [scene], or plan for another objective",
    )?;
    require(
        options.aspect_ratio.is_none_or(|ratio| (0.01..=100.0).contains(&ratio)),
        "the aspect ratio is outside its limits",
        "give width over height, from 0.01 to 100",
    )?;
    if let Some(share) = options.cover_share {
        require(
            share > 0.0 && share <= 1.0,
            "the share to cover is outside its limits",
            "give more than 0% and at most 100%",
        )?;
        require(
            objective == Objective::Roi && !options.method.is_cross(),
            "the fewest cameras need the `roi` objective and a method that can vary their number",
            "leave out the objective, and use `exact`, `exhaustive` or `greedy`",
        )?;
    }
    Ok(objective)
}

/// The best of the smallest arrays found to cover `share` of the region of interest, and whether
/// every smaller size was ruled out.
fn fewest(problem: &Problem, share: f64, task: Task) -> Result<(Outcome, bool)> {
    let floor = Score { value: share * problem.roi_cm2 - 2.0 * TIE_CM2, area: f64::MAX };
    let most = if problem.rig.mount == Mount::Fixed { problem.pinned } else { MAX_CAMERAS };
    let (mut all_proved, mut most_seen) = (true, None);
    for cameras in problem.pinned.max(1)..=most.min(problem.candidates.len()) {
        // A size that can be neither met nor ruled out must leave time for the next.
        let left = task.deadline.map(|end| end.saturating_duration_since(Instant::now()));
        let sized = Task { cameras, floor, ..task };
        let outcome = methods::run(problem, left.map_or(sized, |left| sized.within(left / 3)))?;
        if outcome.best.is_some() {
            return Ok((outcome, all_proved));
        }
        all_proved &= outcome.proved;
        // Greedy says how far this size gets, and when the mount has no more to offer.
        let greedy = PlanOptions { method: Method::Greedy, ..task.options.clone() };
        let Some(reached) = methods::run(problem, Task::new(&greedy, cameras))?.best else {
            if most_seen.is_some() { break } else { continue }
        };
        let stalls =
            most_seen.is_some_and(|(_, most): (_, f64)| reached.score.value <= most + TIE_CM2);
        if task.options.stop.is_requested() || (stalls && task.is_over()) {
            break;
        }
        if !stalls {
            most_seen = Some((cameras, reached.score.value));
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
            "{percent}% would work, with {cameras} cameras; for more, offer more slots or wider tilts"
        ),
    ))
}
