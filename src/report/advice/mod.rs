//! Turns a report's figures into findings that a builder can act on.

mod assignment;
mod cameras;
mod floor;
mod mounting;
mod overlaps;
mod printed;
mod relief;
mod saved;

pub(super) use relief::note as relief_note;

use super::{Finding, FindingKind, Report, ReportOptions};
use crate::{
    plan::Plan,
    register::{Registration, Termination},
};

/// Every finding, failures first.
pub(super) fn findings(
    plan: Option<&Plan>,
    registration: &Registration,
    report: &Report,
    options: &ReportOptions,
) -> Vec<Finding> {
    let mut findings = Vec::from_iter(not_converged(registration.termination));
    findings.extend(registration.is_plan_set_aside.then(plan_mismatch));
    findings.extend(cameras::faults(registration, report, options));
    // A fault in a camera explains the failure of its overlaps.
    let failures = findings.iter().filter(|finding| finding.fails);
    let explained: Vec<_> = failures.flat_map(|finding| finding.cameras.clone()).collect();
    if registration.loaded {
        findings.extend(saved::findings(report, &explained));
    } else {
        findings.extend(overlaps::refusals(registration, report, &explained));
    }
    findings.extend(cameras::unregistered(report, &explained));
    if let Some(plan) = plan {
        findings.extend(floor::findings(registration, report, options));
        findings.extend(relief::findings(report, options));
        findings.extend(mounting::findings(plan, registration, report));
        printed::reword(plan, report, &mut findings);
    }
    findings
}

fn plan_mismatch() -> Finding {
    Finding::failure(
        FindingKind::PlanMismatch,
        &[],
        "the pictures join, but not as the rig has the cameras, so they are drawn without it and nothing \
         is measured",
        "check the rig's depth, lenses and poses against the array",
    )
}

fn not_converged(termination: Termination) -> Option<Finding> {
    let why = match termination {
        Termination::Converged => return None,
        Termination::IterationLimit => "it was still moving at its last step",
        Termination::NoDescent => "no step made it better",
        Termination::Singular => "its equations have no one solution",
        Termination::NotFinite => "its numbers overflowed",
    };
    let cause = format!("the fit of the cameras did not converge, since {why}");
    let remedy = "check the lenses in the rig, and validate again on the mat";
    Some(Finding::doubt(FindingKind::NotConverged, &[], cause, remedy))
}
