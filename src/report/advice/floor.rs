//! Findings on the floor and on how much of it is covered.

use crate::{
    register::{Registration, SURELY, Scale, ScaleSource},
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
/// A build does not pass on a coverage that could be further off than this share.
const MAX_COVERAGE_DOUBT: f64 = 0.05;
/// A smaller hole is not worth a finding.
pub(super) const HOLE_SLACK_CM2: f64 = 0.01;

pub(super) fn findings(
    registration: &Registration,
    report: &Report,
    options: &ReportOptions,
) -> Vec<Finding> {
    let coverage = &report.coverage;
    let tolerance = options.coverage_tolerance;
    let Some(scale) = registration.scale else { return Vec::new() };
    let short = shortfall(report, tolerance).filter(|_| all_registered(report));
    let findings = [
        report.floor.and_then(|_| depth(coverage, &scale, short.is_some(), tolerance)),
        short,
        uncertain(report, &scale).filter(|_| all_registered(report)),
        report.floor.and_then(|_| tilt(coverage)),
        roi_shortfall(coverage, tolerance).filter(|_| all_registered(report)),
        hole(coverage).filter(|_| all_registered(report)),
        scale.misprinted_mat.map(misprint),
    ];
    findings.into_iter().flatten().collect()
}

pub(super) fn all_registered(report: &Report) -> bool {
    report.cameras.iter().all(|camera| camera.status == CameraStatus::Registered)
}

/// A floor that is too near fails with the coverage, as its cause. It also fails alone if it
/// shrinks every view by well over the tolerance, though the cameras' spacing keeps their union up.
fn depth(coverage: &Coverage, scale: &Scale, is_short: bool, tolerance: f64) -> Option<Finding> {
    let (measured, planned) = (coverage.depth_cm?, coverage.planned_depth_cm?);
    let slack = (SURELY * scale.depth_deviation_cm.unwrap_or(0.0)).max(DEPTH_SLACK * planned);
    let (gap, ratio) = ((measured - planned).abs(), measured / planned);
    let may_be_covered = ratio < 1.0 && gap - scale.cover_cm < slack && scale.cover_cm > 0.0;
    let mend = format!(
        "{} the mount by {gap:.1} cm, or plan again from this report for that depth",
        if measured < planned { "raise" } else { "lower" }
    );
    let remedy = match may_be_covered {
        true => format!(
            "a board or a pad that fills the overlaps looks the same, so validate on the mat; if the floor \
             is bare, {mend}"
        ),
        false => format!(
            "{mend}; if a ruler says {planned:.1}, the lenses' view is not the rig's, so calibrate them"
        ),
    };
    let cause = format!("the floor is at {measured:.1} cm, not {planned:.1}");
    let too_near = ratio < 1.0 && (is_short || ratio * ratio < 1.0 - WELL_OVER * tolerance);
    (gap > slack).then(|| Finding {
        fails: too_near || ratio > GROSS_DEPTH,
        inconclusive: may_be_covered,
        ..Finding::warning(FindingKind::FloorDepth, &[], cause, remedy)
    })
}

fn shortfall(report: &Report, tolerance: f64) -> Option<Finding> {
    let coverage = &report.coverage;
    let (measured, predicted) = (coverage.measured_cm2?, coverage.predicted_cm2?);
    let cause = format!(
        "measured coverage is {measured:.0} cm², {:.1}% below the predicted {predicted:.0} cm²",
        100.0 * (1.0 - measured / predicted)
    );
    let remedy = "check the floor's depth, the cameras' tilts and the lenses' field of view";
    let least = predicted * (1.0 - tolerance);
    (measured < least).then(|| Finding {
        inconclusive: coverage.interval_cm2.is_some_and(|[_, most]| most >= least),
        ..Finding::failure(FindingKind::Coverage, &[], cause, remedy)
    })
}

fn uncertain(report: &Report, scale: &Scale) -> Option<Finding> {
    let (measured, interval) = (report.coverage.measured_cm2?, report.coverage.interval_cm2);
    if scale.source == ScaleSource::SavedAlignment
        || interval.is_some_and(|[_, most]| most <= (1.0 + MAX_COVERAGE_DOUBT) * measured)
    {
        return None;
    }
    let span = match interval {
        Some([least, most]) => format!("may be anything from {least:.0} to {most:.0} cm²"),
        None => "is unknown".into(),
    };
    let why = if scale.area_under_cover > scale.area_deviation.unwrap_or(0.0) * SURELY {
        "a board or a pad may have been taken for the floor"
    } else if report.relief.is_some_and(|relief| relief.hides_floor) {
        "the floor is hidden"
    } else {
        "these pictures do not fix the floor's depth"
    };
    let remedy = match (scale.source, scale.misprinted_mat) {
        (ScaleSource::Mat, _) => "lay the mat where more cameras see it, or calibrate the lenses",
        (_, Some(_)) => "print the mat again, and validate on that",
        _ => "validate on the mat, which was not found in them",
    };
    let cause = format!("the coverage {span}, since {why}");
    Some(Finding::doubt(FindingKind::Uncertain, &[], cause, remedy))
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

fn misprint(scales: [f64; 2]) -> Finding {
    let [long, wide] = scales.map(|scale| 100.0 * scale);
    Finding::warning(
        FindingKind::MatScale,
        &[],
        format!(
            "against the mount the mat measures {long:.1}% of its length and {wide:.1}% of its width"
        ),
        "check both its rulers and print it at 100%, or correct the cameras' positions in the rig",
    )
}
