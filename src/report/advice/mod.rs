//! Turns a report's figures into findings that a builder can act on.

mod cameras;
mod floor;
mod mounting;
mod overlaps;

use super::{Finding, FindingKind, Report, ReportOptions};
use crate::{plan::Plan, register::Registration};

/// Every finding, failures first.
pub(super) fn findings(
    plan: Option<&Plan>,
    registration: &Registration,
    report: &Report,
    options: &ReportOptions,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    if registration.loaded {
        findings.push(Finding::failure(
            FindingKind::NotMeasured,
            &[],
            "the alignment was loaded from a file, so this run measured nothing",
            "run `lapstitch validate` to check that it still holds",
        ));
    }
    findings.extend(cameras::faults(registration, report));
    // A fault in a camera explains the failure of its overlaps.
    let explained: Vec<_> = findings.iter().flat_map(|finding| finding.cameras.clone()).collect();
    findings.extend(overlaps::refusals(report, &explained));
    findings.extend(cameras::unregistered(report, &explained));
    if let Some(plan) = plan {
        findings.extend(floor::findings(registration, report, options));
        findings.extend(mounting::findings(plan, registration, report));
    }
    findings
}

impl Finding {
    pub(crate) fn failure(
        kind: FindingKind,
        cameras: &[&str],
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        let cameras = cameras.iter().map(|&name| name.into()).collect();
        Self { kind, fails: true, cameras, cause: cause.into(), remedy: remedy.into() }
    }

    fn warning(
        kind: FindingKind,
        cameras: &[&str],
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { fails: false, ..Self::failure(kind, cameras, cause, remedy) }
    }
}

/// "`a`, `b` and `c`".
fn listed(names: &[&str]) -> String {
    let quoted: Vec<_> = names.iter().map(|name| format!("`{name}`")).collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}
