//! Findings on the floor and on how much of it is covered.

use crate::{
    register::Registration,
    report::{CameraStatus, Coverage, Finding, FindingKind, Report, ReportOptions},
};

/// A depth nearer to its plan than this share of it is not worth a finding.
pub(super) const DEPTH_SLACK: f64 = 0.03;
/// "Well over" a tolerance.
const WELL_OVER: f64 = 1.5;
/// A floor this many times deeper than planned is not the plan's floor.
const GROSS_DEPTH: f64 = 1.3;
/// A smaller tilt is not worth a finding, since the cameras' own mounting errors blur it.
const TILT_SLACK_DEG: f64 = 4.0;
/// The same for a hole.
pub(super) const HOLE_SLACK_CM2: f64 = 0.01;

pub(super) fn findings(
    registration: &Registration,
    report: &Report,
    options: &ReportOptions,
) -> Vec<Finding> {
    let coverage = &report.coverage;
    let tolerance = options.coverage_tolerance;
    let short = shortfall(report, tolerance);
    let findings = [
        report.floor.and_then(|_| depth(coverage, short.is_some(), tolerance)),
        short,
        report.floor.and_then(|_| tilt(coverage)),
        roi_shortfall(coverage, tolerance).filter(|_| all_registered(report)),
        hole(coverage).filter(|_| all_registered(report)),
        registration.scale.and_then(|scale| scale.misprinted_mat).map(misprint),
    ];
    findings.into_iter().flatten().collect()
}

pub(super) fn all_registered(report: &Report) -> bool {
    report.cameras.iter().all(|camera| camera.status == CameraStatus::Registered)
}

/// A floor that is too near fails with the coverage, as its cause. It also fails alone if it
/// shrinks every view by well over the tolerance, though the cameras' spacing keeps their union up.
fn depth(coverage: &Coverage, coverage_is_short: bool, tolerance: f64) -> Option<Finding> {
    let (measured, planned) = (coverage.depth_cm?, coverage.planned_depth_cm?);
    let slack = coverage.depth_uncertainty_cm.unwrap_or(0.0).max(DEPTH_SLACK * planned);
    let gap = (measured - planned).abs();
    let way = if measured < planned { "raise" } else { "lower" };
    let finding = Finding::warning(
        FindingKind::FloorDepth,
        &[],
        format!("the floor is at {measured:.1} cm, not {planned:.1}"),
        format!(
            "{way} the mount by {gap:.1} cm, or plan again from this report for that depth; if a \
             ruler says {planned:.1}, something flat covers the floor in every overlap, or else \
             the focal length is off and the lenses need calibrating"
        ),
    );
    let ratio = measured / planned;
    let too_near =
        ratio < 1.0 && (coverage_is_short || ratio * ratio < 1.0 - WELL_OVER * tolerance);
    (gap > slack).then_some(Finding { fails: too_near || ratio > GROSS_DEPTH, ..finding })
}

fn shortfall(report: &Report, tolerance: f64) -> Option<Finding> {
    let (measured, predicted) = (report.coverage.measured_cm2?, report.coverage.predicted_cm2?);
    if measured >= predicted * (1.0 - tolerance) {
        return None;
    }
    let cause = format!(
        "measured coverage is {measured:.0} cm², {:.1}% below the predicted {predicted:.0} cm²",
        100.0 * (1.0 - measured / predicted)
    );
    let remedy = if all_registered(report) {
        "check the floor's depth, the cameras' tilts and the lenses' field of view"
    } else {
        "only registered cameras count, so mend the others first"
    };
    Some(Finding::failure(FindingKind::Coverage, &[], cause, remedy))
}

fn roi_shortfall(coverage: &Coverage, tolerance: f64) -> Option<Finding> {
    let (measured, predicted) = (coverage.measured_roi_cm2?, coverage.predicted_roi_cm2?);
    let cause =
        format!("{measured:.0} cm² of the region of interest is covered, not {predicted:.0} cm²");
    let remedy = "check the floor's depth and where the cameras point";
    (measured < predicted * (1.0 - tolerance))
        .then(|| Finding::warning(FindingKind::Coverage, &[], cause, remedy))
}

fn tilt(coverage: &Coverage) -> Option<Finding> {
    let tilt = coverage.tilt_deg.filter(|&tilt| tilt > TILT_SLACK_DEG)?;
    Some(Finding::warning(
        FindingKind::FloorTilt,
        &[],
        format!("the floor is tilted {tilt:.1}° from its plan"),
        "level the mount, or plan again from this report",
    ))
}

fn hole(coverage: &Coverage) -> Option<Finding> {
    let area = coverage.holes_cm2.filter(|&area| area > HOLE_SLACK_CM2)?;
    Some(Finding::warning(
        FindingKind::Hole,
        &[],
        format!("the coverage has {area:.2} cm² of holes"),
        "lean the cameras around them inward, or plan with a mounting tolerance",
    ))
}

fn misprint(size: f64) -> Finding {
    Finding::warning(
        FindingKind::MatScale,
        &[],
        format!("against the mount the mat measures {:.1}% of its size", 100.0 * size),
        "check its ruler and print it at 100%, or correct the cameras' positions in the rig",
    )
}
