//! Findings on whole cameras: absent, covered, doubled or not placed.

use super::assignment;
use crate::{
    register::{Refusal, Registration, Sight},
    report::{
        CameraReport, CameraStatus, Finding, FindingKind, Report, ReportOptions, finding::listed,
    },
};

/// The faults that have a known cause in a camera.
pub(super) fn faults(
    registration: &Registration,
    report: &Report,
    options: &ReportOptions,
) -> Vec<Finding> {
    let mut findings = assignment::findings(registration, report);
    for (camera, evidence) in report.cameras.iter().zip(&registration.cameras) {
        findings.extend(unseeing(camera, evidence.sight, options));
    }
    // A repeating floor can seem to fit a wrong assignment, so there only a placed camera is accused.
    if report.overlaps.iter().any(|overlap| overlap.evidence.refusal == Some(Refusal::Ambiguous)) {
        let is_placed = |name: &String| {
            (report.cameras.iter()).any(|c| c.name == *name && c.status == CameraStatus::Registered)
        };
        findings.retain(|finding| {
            matches!(
                finding.kind,
                FindingKind::Offline | FindingKind::Covered | FindingKind::FrameSize
            ) || finding.cameras.iter().any(is_placed)
        });
    }
    findings.extend(nothing_to_stitch(registration, report));
    findings
}

/// Sources that are one feed, or a lone one that nothing measures.
fn nothing_to_stitch(registration: &Registration, report: &Report) -> Vec<Finding> {
    let has_poses = registration.alignment.plane.is_some();
    if let ([only], false) = (&report.cameras[..], has_poses) {
        let cause =
            format!("`{}` is the only source, so nothing was stitched or measured", only.name);
        let remedy = "give a source for each camera, or the folder of a recording";
        return vec![Finding::failure(FindingKind::LoneSource, &[], cause, remedy)];
    }
    let copies =
        report.cameras.iter().zip(&registration.cameras).filter_map(|(camera, evidence)| {
            let Sight::Copy { of, exactly } = evidence.sight else { return None };
            let names = [report.cameras[of].name.as_str(), &camera.name];
            let cause = format!("{} show the very same picture", listed(&names));
            let remedy = "one feed is given twice, so give each camera's own address";
            // Without a plan, two exposures from one tripod are a fair thing to register.
            Some(Finding {
                fails: exactly || has_poses,
                ..Finding::failure(FindingKind::Duplicate, &names, cause, remedy)
            })
        });
    copies.collect()
}

/// For the unregistered cameras that are not `explained` already.
pub(super) fn unregistered(report: &Report, explained: &[String]) -> Option<Finding> {
    let cameras = report.cameras.iter().filter(|camera| {
        camera.status == CameraStatus::Unregistered && !explained.contains(&camera.name)
    });
    let names: Vec<_> = cameras.map(|camera| camera.name.as_str()).collect();
    let remedy = match (report.coverage.predicted_cm2, report.cameras.len()) {
        (None, _) => "give pictures of one scene that overlap by a quarter or more",
        (Some(_), 1) => "a lone camera can only be measured on the mat; lay it in view",
        (Some(_), _) => {
            "mend the overlaps that lead to the reference, or make them surer with the mat"
        }
    };
    let cause = format!("{} could not be registered", listed(&names));
    (!names.is_empty()).then(|| Finding::doubt(FindingKind::Unregistered, &names, cause, remedy))
}

fn unseeing(camera: &CameraReport, sight: Sight, options: &ReportOptions) -> Option<Finding> {
    let name = camera.name.as_str();
    if let Sight::OtherShape([width, height]) = sight {
        let [saved_width, saved_height] = camera.lens.resolution;
        let cause = format!(
            "`{name}` streams {width}x{height}, but its saved lens is for {saved_width}x{saved_height}"
        );
        let remedy = "stream in the shape of the saved lens, or validate again at this size";
        return Some(Finding::failure(FindingKind::FrameSize, &[name], cause, remedy));
    }
    let (kind, cause, remedy) = match (camera.status, sight) {
        (CameraStatus::Offline, _) if options.covered.contains(&camera.name) => (
            FindingKind::Covered,
            "no longer sees the floor",
            "uncover its lens, and check the light",
        ),
        (CameraStatus::Offline, _) if options.frozen.contains(&camera.name) => (
            FindingKind::Offline,
            "keeps sending one frozen picture",
            "restart the camera or its server, and see that it has a signal",
        ),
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
    let finding = Finding::failure(kind, &[name], format!("`{name}` {cause}"), remedy);
    // It may be the floor that is blank there.
    let inconclusive = camera.status == CameraStatus::Unregistered && sight == Sight::Blank;
    Some(Finding { inconclusive, ..finding })
}
