//! Findings on overlaps that did not register.

use crate::{
    register::{Refusal, Registration},
    report::{Finding, FindingKind, OverlapReport, Report},
};

/// A failure for each refused overlap of the tree that is needed, and
/// a warning for each other planned one.
/// A warning is left out when a fault of one of the `explained` cameras accounts for it.
pub(super) fn refusals(
    registration: &Registration,
    report: &Report,
    explained: &[String],
) -> Vec<Finding> {
    let describe = |overlap: &OverlapReport| {
        let accounted_for = explained.contains(&overlap.a) || explained.contains(&overlap.b);
        let (kind, cause, remedy) = explain(overlap.evidence.refusal?, report)?;
        let cause = format!("overlap `{}`–`{}` {cause}", overlap.a, overlap.b);
        let finding = Finding::failure(kind, &[&overlap.a, &overlap.b], cause, remedy);
        let is_spare = registration.overlaps.iter().any(|tested| {
            tested.cameras.map(|camera| &report.cameras[camera].name) == [&overlap.a, &overlap.b]
                && registration.can_do_without(tested)
        });
        (!accounted_for).then_some(Finding { fails: overlap.in_tree && !is_spare, ..finding })
    };
    report.overlaps.iter().filter_map(describe).collect()
}

fn explain(refusal: Refusal, report: &Report) -> Option<(FindingKind, &'static str, String)> {
    let more_texture = match report.needed_overlap_cm2 {
        Some(area) if area > least_tree_overlap_cm2(report) => format!(
            "use the mat, or plan again from this report for overlaps of {area:.0} cm² or more"
        ),
        _ => "use the mat".into(),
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
            "use the mat".into(),
        ),
        // With little of a plane in view, a lens's error looks like a lean.
        Refusal::Imprecise
            if report.relief.is_some() && report.coverage.predicted_cm2.is_some() =>
        {
            refused(
                "leaves the far corners of the views too uncertain",
                &format!("{more_texture}; over relief it also helps to calibrate the lenses"),
            )
        }
        Refusal::Imprecise => {
            refused("leaves the far corners of the views too uncertain", &more_texture)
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
