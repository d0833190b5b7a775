//! What is said of the space above the floor: what stands in it, and how well it is covered.

use super::floor::{DEPTH_SLACK, HOLE_SLACK_CM2, all_registered};
use crate::{
    register::{Relief, ScaleSource},
    report::{Finding, FindingKind, Report, ReportOptions},
};

/// With the floor hidden, the deepest things seen may stand this share of the depth above its plan
/// before it seems to be nearer: a layer of tissue.
const HIDDEN_SLACK: f64 = 0.08;

pub fn note(relief: Relief) -> String {
    let percent = 100.0 * relief.share;
    match relief.height_cm {
        Some(height_cm) if relief.hides_floor => format!(
            "relief up to {height_cm:.1} cm tall is all that the overlaps show, and hides the floor"
        ),
        Some(height_cm) => format!(
            "relief stands up to {height_cm:.1} cm above the floor, at {percent:.0}% of the matches"
        ),
        None => format!(
            "the scene has relief: {percent:.0}% of the matches lie off the plane that the pictures are \
             joined on, by up to {:.0} px",
            relief.parallax_px
        ),
    }
}

pub(super) fn findings(report: &Report, options: &ReportOptions) -> Vec<Finding> {
    let mut findings = Vec::from_iter(hidden_floor(report));

    let Some(raised) = report.coverage.working_height.as_ref().filter(|_| all_registered(report))
    else {
        return findings;
    };
    let mut warn = |cameras: &[&str], what: String| {
        let cause = format!("{:.1} cm above the floor, {what}", raised.height_cm);
        let remedy =
            "lean the cameras inward, or plan with a working height and a mounting tolerance";
        findings.push(Finding::warning(FindingKind::WorkingHeight, cameras, cause, remedy));
    };
    // A plan that names no working height promises nothing there.
    if raised.planned {
        let (measured, predicted) = (raised.measured_cm2, raised.predicted_cm2);
        if measured < predicted * (1.0 - options.coverage_tolerance) {
            warn(&[], format!("{measured:.0} cm² is covered, not {predicted:.0} cm²"));
        }
        if raised.holes_cm2 > raised.predicted_holes_cm2 + HOLE_SLACK_CM2 {
            warn(&[], format!("the coverage has {:.2} cm² of holes", raised.holes_cm2));
        }
        for (overlap, _) in
            raised.overlaps.iter().zip(&report.overlaps).filter(|(_, on_floor)| on_floor.in_tree)
        {
            if overlap.predicted_cm2 > 0.0 && overlap.measured_cm2 == Some(0.0) {
                warn(
                    &[&overlap.a, &overlap.b],
                    format!("`{}` and `{}` no longer overlap", overlap.a, overlap.b),
                );
            }
        }
    }
    findings
}

/// What shows may still speak against the planned floor: nothing lies beneath a floor.
fn hidden_floor(report: &Report) -> Option<Finding> {
    let is_planned = report.coverage.scale_source == Some(ScaleSource::PlannedDepth);
    let (lowest_cm, planned) =
        (report.relief?.lowest_cm.filter(|_| is_planned)?, report.coverage.planned_depth_cm?);
    let cause = format!(
        "the floor is hidden, and the deepest thing seen is at {:.1} cm, where the plan has the floor at {planned:.1}",
        planned - lowest_cm
    );
    let remedy = "clear some of the floor and validate again, or check its depth with a ruler";
    (!(-DEPTH_SLACK..HIDDEN_SLACK).contains(&(lowest_cm / planned)))
        .then(|| Finding::warning(FindingKind::FloorDepth, &[], cause, remedy))
}
