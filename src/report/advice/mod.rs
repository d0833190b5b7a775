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
