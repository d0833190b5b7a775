//! Findings on registered cameras that are not mounted as planned.

use nalgebra::Vector3;

use crate::{
    plan::Plan,
    register::{Assignment, Registration, ScaleSource},
    report::{Finding, FindingKind, Offset, Report, offset::outward},
};

/// A mount made by hand is good to about 2°, and the measurement adds a little.
const ANGLE_SLACK_DEG: f64 = 2.5;
/// Likewise about 1 mm, and where a lens has its centre is known no better.
const POSITION_SLACK_CM: f64 = 0.4;
/// Over relief, the slack is at most this share of the depth, and at least twice what a mount is good to.
const STEP_SLACK: (f64, f64) = (0.015, 0.2);
/// Past this angle, or this share of the floor's depth, it is not the planned array. It may also
/// be a wrong match that only such a pose explains, so the verdict fails.
const GROSS: (f64, f64) = (15.0, 0.06);

pub(super) fn findings(plan: &Plan, registration: &Registration, report: &Report) -> Vec<Finding> {
    // A camera that is moved along its baseline sees what it would if its overlap lay at another height.
    let may_be_a_step =
        report.relief.is_some() && report.coverage.scale_source != Some(ScaleSource::Mat);
    let slack_cm = match may_be_a_step {
        true => (STEP_SLACK.0 * plan.plane.depth_cm).clamp(STEP_SLACK.1, POSITION_SLACK_CM),
        false => POSITION_SLACK_CM,
    };
    let mut findings = Vec::new();
    for (index, camera) in report.cameras.iter().enumerate() {
        let as_planned = registration.cameras[index].assignment == Assignment::as_planned(index);
        if let (true, Some(offset), Some(slot)) =
            (as_planned, camera.offset, plan.index_of(&camera.name))
        {
            let has_outward = outward(plan, &plan.cameras[slot].pose).is_some();
            let turned = [lean(&camera.name, &offset, has_outward), roll(&camera.name, &offset)];
            let fails = offset.angle_deg > GROSS.0;
            findings.extend(turned.into_iter().flatten().map(|found| Finding { fails, ..found }));
            let fails = Vector3::from(offset.position_cm).norm() > GROSS.1 * plan.plane.depth_cm;
            let moved = position(&camera.name, &offset, slack_cm, may_be_a_step);
            findings.extend(moved.map(|found| Finding { fails: fails || may_be_a_step, ..found }));
        }
    }
    findings
}

fn lean(name: &str, offset: &Offset, has_outward: bool) -> Option<Finding> {
    let whole = offset.outward_deg.hypot(offset.sideways_deg);
    let ways = if has_outward {
        [["outward", "inward"], ["clockwise round the array", "anticlockwise round the array"]]
    } else {
        [["toward +x", "toward -x"], ["toward +y", "toward -y"]]
    };
    let parts: Vec<_> = [offset.outward_deg, offset.sideways_deg]
        .into_iter()
        .zip(ways)
        .filter(|(angle, _)| angle.abs() > whole / 3.0)
        .map(|(angle, ways)| {
            format!("{:.1}° too far {}", angle.abs(), ways[usize::from(angle < 0.0)])
        })
        .collect();
    let cause = format!("`{name}` leans {}", parts.join(" and "));
    (whole > ANGLE_SLACK_DEG)
        .then(|| Finding::warning(FindingKind::Lean, &[name], cause, "tilt it back by that much"))
}

fn roll(name: &str, offset: &Offset) -> Option<Finding> {
    let way = if offset.roll_deg > 0.0 { "clockwise" } else { "anticlockwise" };
    let angle = offset.roll_deg.abs();
    let cause = format!("`{name}` is turned {angle:.1}° {way}, seen from behind");
    (angle > ANGLE_SLACK_DEG)
        .then(|| Finding::warning(FindingKind::Roll, &[name], cause, "turn it back by that much"))
}

fn position(name: &str, offset: &Offset, slack_cm: f64, may_be_a_step: bool) -> Option<Finding> {
    let [x, y, z] = offset.position_cm;
    let distance = Vector3::new(x, y, z).norm();
    let cause = format!(
        "`{name}` sits {distance:.1} cm from its planned place (x {x:+.1}, y {y:+.1}, z {z:+.1})"
    );
    let remedy = if may_be_a_step {
        "relief can give that look, so validate again on the bare mat"
    } else {
        "move it, or correct its position in the rig"
    };
    (distance > slack_cm).then(|| Finding::warning(FindingKind::Position, &[name], cause, remedy))
}
