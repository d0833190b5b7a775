//! Findings on registered cameras that are not mounted as planned.

use nalgebra::Vector3;

use crate::{
    plan::Plan,
    register::{Assignment, Registration, SURELY},
    report::{Finding, FindingKind, Offset, Report, finding::listed, offset::outward},
    rig::Lens,
};

/// A mount made by hand is good to about 2°, and the measurement adds a little.
const ANGLE_SLACK_DEG: f64 = 2.5;
/// Likewise about 1 mm, and where a lens has its centre is known no better.
const POSITION_SLACK_CM: f64 = 0.4;
/// A focal length this share from the stated one is of another lens, or of a cropped picture.
const FOCAL_SLACK: f64 = 0.04;
/// Past this angle, or this share of the floor's depth, it is not the planned array. It may also
/// be a wrong match that only such a pose explains, so the verdict fails.
const GROSS: (f64, f64) = (15.0, 0.06);

pub(super) fn findings(plan: &Plan, registration: &Registration, report: &Report) -> Vec<Finding> {
    let (mut findings, mut other_lenses) = (Vec::new(), Vec::new());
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
            let error_cm = registration.cameras[index].position_error_cm.unwrap_or(0.0);
            let moved = position(&camera.name, &offset, POSITION_SLACK_CM.max(SURELY * error_cm));
            findings.extend(moved.map(|found| Finding { fails, ..found }));
            let views_deg = [&plan.cameras[slot].lens, &camera.lens].map(Lens::diagonal_fov_deg);
            let [stated, fitted] = [&plan.cameras[slot].lens, &camera.lens]
                .map(|it| it.focal_px[0] / f64::from(it.resolution[0]));
            if (fitted / stated).ln().abs() > FOCAL_SLACK {
                other_lenses.push((camera.name.as_str(), views_deg));
            }
        }
    }
    lens(&other_lenses).into_iter().chain(findings).collect()
}

/// For cameras with their stated and their measured views.
fn lens(cameras: &[(&str, [f64; 2])]) -> Option<Finding> {
    let [stated, measured] = cameras.first()?.1;
    let names = Vec::from_iter(cameras.iter().map(|(name, _)| *name));
    let cause = format!(
        "the view of {} is {measured:.0}° from corner to corner, not {stated:.0}°",
        listed(&names)
    );
    let remedy = "many cameras crop their picture in some modes, so stream in another, or calibrate in \
                  this one and plan again";
    Some(Finding::warning(FindingKind::Lens, &names, cause, remedy))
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

fn position(name: &str, offset: &Offset, slack_cm: f64) -> Option<Finding> {
    let [x, y, z] = offset.position_cm;
    let distance = Vector3::new(x, y, z).norm();
    let cause = format!(
        "`{name}` sits {distance:.1} cm from its planned place (x {x:+.1}, y {y:+.1}, z {z:+.1})"
    );
    let remedy = "move it, or correct its position in the rig";
    (distance > slack_cm).then(|| Finding::warning(FindingKind::Position, &[name], cause, remedy))
}
