//! Findings on whole cameras: absent, covered, swapped, turned or not placed.

use crate::{
    register::{Refusal, Registration, Sight, Turn},
    report::{CameraReport, CameraStatus, Finding, FindingKind, Report, finding::listed},
};

/// The faults that have a known cause in a camera.
pub(super) fn faults(registration: &Registration, report: &Report) -> Vec<Finding> {
    let mut findings = swaps(registration, report);
    for (camera, evidence) in report.cameras.iter().zip(&registration.cameras) {
        findings.extend(unseeing(camera, evidence.sight));
        findings.extend(turned(&camera.name, evidence.assignment.turn));
    }
    // A repeating floor can seem to fit a wrong assignment, so there only a placed camera is accused.
    if report.overlaps.iter().any(|overlap| overlap.evidence.refusal == Some(Refusal::Ambiguous)) {
        let is_placed = |name: &String| {
            (report.cameras.iter()).any(|c| c.name == *name && c.status == CameraStatus::Registered)
        };
        findings.retain(|finding| {
            matches!(finding.kind, FindingKind::Offline | FindingKind::Covered)
                || finding.cameras.iter().any(is_placed)
        });
    }
    findings
}

/// One finding for the unregistered cameras that are not `explained` already.
pub(super) fn unregistered(report: &Report, explained: &[String]) -> Option<Finding> {
    let cameras = report.cameras.iter().filter(|camera| {
        camera.status == CameraStatus::Unregistered && !explained.contains(&camera.name)
    });
    let names: Vec<_> = cameras.map(|camera| camera.name.as_str()).collect();
    let remedy = match (report.coverage.predicted_cm2, report.cameras.len()) {
        (None, _) => "give pictures of one flat scene that overlap by a quarter or more",
        (Some(_), 1) => "a lone camera can only be measured on the mat; lay it in view",
        (Some(_), _) => {
            "mend the overlaps that lead to the reference, or make them surer with the mat"
        }
    };
    let cause = format!("{} could not be registered", listed(&names));
    (!names.is_empty()).then(|| Finding::failure(FindingKind::Unregistered, &names, cause, remedy))
}

fn unseeing(camera: &CameraReport, sight: Sight) -> Option<Finding> {
    let name = camera.name.as_str();
    let (kind, cause, remedy) = match (camera.status, sight) {
        (CameraStatus::Offline, _) => {
            (FindingKind::Offline, "is offline", "check its cable, power and address")
        }
        (CameraStatus::Unregistered, Sight::Dark) => {
            (FindingKind::Covered, "sees only darkness", "uncover its lens, or light the floor")
        }
        (CameraStatus::Unregistered, Sight::Blank) => (
            FindingKind::Covered,
            "sees no texture at all",
            "uncover and focus its lens, or lay the mat where it looks",
        ),
        _ => return None,
    };
    Some(Finding::failure(kind, &[name], format!("`{name}` {cause}"), remedy))
}

fn turned(name: &str, turn: Turn) -> Option<Finding> {
    let (kind, cause, remedy) = match turn {
        Turn::Upright => return None,
        Turn::UpsideDown => (FindingKind::UpsideDown, "is upside down", "turn it by half a turn"),
        Turn::QuarterLeft => (
            FindingKind::Sideways,
            "lies on its side",
            "turn it a quarter turn clockwise, seen from behind",
        ),
        Turn::QuarterRight => (
            FindingKind::Sideways,
            "lies on its side",
            "turn it a quarter turn anticlockwise, seen from behind",
        ),
        Turn::MirroredAcross | Turn::MirroredDown => (
            FindingKind::Mirrored,
            "gives a mirrored picture",
            "switch off flipping in the camera's settings",
        ),
    };
    Some(Finding::failure(kind, &[name], format!("`{name}` {cause}"), remedy))
}

/// One finding for each ring of cameras that stand in each other's places.
fn swaps(registration: &Registration, report: &Report) -> Vec<Finding> {
    let slot = |source: usize| registration.cameras[source].assignment.slot;
    let name = |source: usize| report.cameras[source].name.as_str();
    let rings = (0..report.cameras.len()).filter_map(|first| {
        let next = |&source: &usize| Some(slot(source)).filter(|&next| next != first);
        let ring: Vec<_> = std::iter::successors(Some(first), next).collect();
        (ring.len() > 1 && ring.iter().all(|&source| source >= first)).then_some(ring)
    });
    let describe = |ring: Vec<usize>| {
        let names: Vec<_> = ring.iter().map(|&source| name(source)).collect();
        let remedy = if ring.len() == 2 {
            "exchange their cables, or their places in the list of sources".into()
        } else {
            let rename = |&source: &usize| {
                format!("the source called `{}` as `{}`", name(source), name(slot(source)))
            };
            format!("give {}", ring.iter().map(rename).collect::<Vec<_>>().join(", "))
        };
        let cause = format!("{} are swapped", listed(&names));
        Finding::failure(FindingKind::Swapped, &names, cause, remedy)
    };
    rings.map(describe).collect()
}
