//! Findings on an alignment that was loaded: how far the pictures confirm it.

use petgraph::unionfind::UnionFind;

use crate::{
    register::{Method, Refusal},
    report::{Finding, FindingKind, OverlapReport, Report, finding::listed},
};

/// It passes if no overlap refutes it, and those that confirm it tie all cameras together. Cameras
/// with a fault of their own are `explained` already.
pub(super) fn findings(report: &Report, explained: &[String]) -> Vec<Finding> {
    let index =
        |name: &String| report.cameras.iter().position(|camera| camera.name == *name).unwrap_or(0);
    let with =
        |refusal| report.overlaps.iter().filter(move |overlap| overlap.evidence.refusal == refusal);
    let mut findings: Vec<_> = with(Some(Refusal::Inconsistent)).map(refuted).collect();
    let (mut tied, mut has_loop) = (UnionFind::new(report.cameras.len()), false);
    with(None).for_each(|overlap| has_loop |= !tied.union(index(&overlap.a), index(&overlap.b)));
    let is_loose = |name: &&String| {
        !tied.equiv(index(name), index(&report.reference)) && !explained.contains(name)
    };
    let loose: Vec<_> = report
        .cameras
        .iter()
        .map(|camera| &camera.name)
        .filter(is_loose)
        .map(String::as_str)
        .collect();
    let unchecked: Vec<_> =
        with(Some(Refusal::NotTested)).map(|o| format!("`{}`–`{}`", o.a, o.b)).collect();
    let noun = if unchecked.len() == 1 { "overlap" } else { "overlaps" };
    let unchecked = (!unchecked.is_empty())
        .then(|| format!("{noun} {} showed too little to check", unchecked.join(", ")));
    let remedy =
        "move an instrument's tip through each overlap, or run `lapstitch validate` on the mat";
    if findings.is_empty() && (!loose.is_empty() || with(None).count() == 0) {
        let whom = if with(None).count() == 0 { "it".into() } else { listed(&loose) };
        let why = unchecked.map_or(String::new(), |unchecked| format!(", since {unchecked}"));
        let cause = format!(
            "the alignment was loaded from a file, and the pictures did not confirm {whom}{why}"
        );
        findings.push(Finding::doubt(FindingKind::NotMeasured, &loose, cause, remedy));
    } else if let Some(unchecked) = unchecked {
        let cause = format!("the alignment was loaded from a file, and {unchecked}");
        findings.push(Finding::warning(FindingKind::NotMeasured, &[], cause, remedy));
    }
    if !has_loop && with(None).any(|overlap| overlap.evidence.method == Some(Method::SavedRelief)) {
        let cause = "the saved alignment was checked by things above the floor, in overlaps that close no loop, so a \
                     camera that has leant toward its neighbour would not show";
        findings.push(Finding::warning(
            FindingKind::NotMeasured,
            &[],
            cause,
            "if one was knocked, validate on the mat",
        ));
    }
    findings
}

fn refuted(overlap: &OverlapReport) -> Finding {
    let (a, b, error_px) = (&overlap.a, &overlap.b, overlap.evidence.held_out_px.unwrap_or(0.0));
    let cause = format!(
        "overlap `{a}`–`{b}` is {error_px:.0} px off the saved alignment, so a camera has moved"
    );
    Finding::failure(
        FindingKind::Moved,
        &[a, b],
        cause,
        "run `lapstitch validate` on the mat, and use its alignment",
    )
}
