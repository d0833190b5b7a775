//! Findings on overlaps that did not register.

use crate::{
    register::{Refusal, Registration, ScaleSource},
    report::{Finding, FindingKind, OverlapReport, Report},
};

/// A failure for each refused overlap of the tree that is needed, and for any that may show a seam;
/// a warning for each other planned one.
/// A warning is left out when a fault of one of the `explained` cameras accounts for it.
pub(super) fn refusals(
    registration: &Registration,
    report: &Report,
    explained: &[String],
) -> Vec<Finding> {
    let describe = |overlap: &OverlapReport| {
        let accounted_for = explained.contains(&overlap.a) || explained.contains(&overlap.b);
        let may_show_seam = overlap.evidence.may_show_seam();
        let refusal = if may_show_seam { Refusal::Imprecise } else { overlap.evidence.refusal? };
        let (kind, cause, remedy) = explain(refusal, report)?;
        let finding = Finding::doubt(kind, &[&overlap.a, &overlap.b], cause, remedy);
        let is_spare = registration.overlaps.iter().any(|tested| {
            tested.cameras.map(|camera| &report.cameras[camera].name) == [&overlap.a, &overlap.b]
                && registration.can_do_without(tested)
        });
        let fails = may_show_seam || (overlap.in_tree && !is_spare);
        (!accounted_for).then_some(Finding { fails, ..finding })
    };
    merged(report.overlaps.iter().filter_map(describe))
}

/// Overlaps with one cause and one remedy share a finding.
fn merged(each: impl Iterator<Item = Finding>) -> Vec<Finding> {
    let mut alike: Vec<Vec<Finding>> = Vec::new();
    for finding in each {
        let is_like =
            |other: &Finding| (&other.cause, other.fails) == (&finding.cause, finding.fails);
        match alike.iter_mut().find(|group| is_like(&group[0])) {
            Some(group) => group.push(finding),
            None => alike.push(vec![finding]),
        }
    }
    let as_one = |group: Vec<Finding>| {
        let pairs = Vec::from_iter(group.iter().map(|it| format!("`{}`", it.cameras.join("`–`"))));
        let subject = if pairs.len() == 1 { "overlap" } else { "each of the overlaps" };
        let mut cameras = Vec::new();
        for name in group.iter().flat_map(|finding| &finding.cameras) {
            cameras.extend((!cameras.contains(name)).then(|| name.clone()));
        }
        let cause = format!("{subject} {} {}", pairs.join(", "), group[0].cause);
        Finding { cameras, cause, ..group[0].clone() }
    };
    alike.into_iter().map(as_one).collect()
}

fn explain(refusal: Refusal, report: &Report) -> Option<(FindingKind, &'static str, String)> {
    let use_mat = match report.coverage.scale_source {
        Some(ScaleSource::Mat) => "clear the mat, and lay it where both cameras see it",
        _ => "use the mat",
    };
    let more_texture = match report.needed_overlap_cm2 {
        Some(area) if area > least_tree_overlap_cm2(report) => format!(
            "{use_mat}, or plan again from this report for overlaps of {area:.0} cm² or more"
        ),
        _ => use_mat.into(),
    };
    let refused = |cause, remedy: &str| (FindingKind::OverlapRefused, cause, remedy.into());
    Some(match refusal {
        Refusal::NotTested => return None,
        Refusal::TooLittleTexture => {
            (FindingKind::TooLittleTexture, "has too little texture", more_texture)
        }
        Refusal::Clustered => {
            (FindingKind::TooLittleTexture, "has texture in only a small part", more_texture)
        }
        Refusal::Ambiguous => (
            FindingKind::Ambiguous,
            "is ambiguous, since its pattern repeats and fits in more than one way",
            use_mat.into(),
        ),
        Refusal::Imprecise => {
            refused("shows too little of the floor to rule out a seam", &more_texture)
        }
        Refusal::NoFrames => {
            refused("was never seen by both cameras at once", "check that both streams run")
        }
        Refusal::NoOverlap => refused(
            "is too narrow as built",
            "lean the two cameras toward each other, or plan with more overlap",
        ),
        Refusal::NoMatch => refused(
            "does not show the same floor in both views",
            "check where both cameras point and that their lenses are clear; tall things narrow an \
             overlap, so take them out, and use the mat",
        ),
        Refusal::Degenerate => refused(
            "fits only by folding, mirroring or stretching a view without bound",
            "point both cameras more squarely at the same flat scene",
        ),
        Refusal::Inconsistent => refused(
            "does not fit the other overlaps, at any height, through these lenses",
            "keep the scene still or use the mat, and calibrate the lenses",
        ),
    })
}

fn least_tree_overlap_cm2(report: &Report) -> f64 {
    let tree = report.overlaps.iter().filter(|overlap| overlap.in_tree);
    tree.filter_map(|overlap| overlap.predicted_cm2).fold(f64::INFINITY, f64::min)
}
