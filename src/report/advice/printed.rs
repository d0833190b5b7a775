//! Remedies for a printed mount, on which no camera can be turned or moved.

use crate::{
    plan::Plan,
    register::Refusal,
    report::{Finding, FindingKind, Report},
    rig::Mounting,
};

const RESEAT: &str =
    "see that its board lies flat on all its posts, with no cable or burr under it";
const ASK: &str = "`lapstitch plan --from-report` says whether the array will do as it is";

/// Replaces advice to tilt or move cameras, if the plan's mount is printed.
pub(super) fn reword(plan: &Plan, report: &Report, findings: &mut [Finding]) {
    if !plan.cameras.iter().any(|camera| matches!(camera.mount, Mounting::Free { .. })) {
        return;
    }
    let is_narrow = |finding: &Finding| {
        let narrow =
            report.overlaps.iter().filter(|o| o.evidence.refusal == Some(Refusal::NoOverlap));
        narrow
            .clone()
            .any(|overlap| finding.cause.contains(&format!("`{}`–`{}`", overlap.a, overlap.b)))
    };
    let check_depth =
        "check the floor's depth with a ruler, the lenses' real view and each board's seat";
    for finding in findings {
        finding.remedy = match finding.kind {
            FindingKind::Lean | FindingKind::Roll => format!("{RESEAT}; {ASK}"),
            FindingKind::Position => {
                format!(
                    "{RESEAT}, that its lens is as tall as planned, and that the mount was printed at 100%"
                )
            }
            FindingKind::Coverage => {
                format!("{check_depth}; {ASK}")
            }
            FindingKind::Hole | FindingKind::WorkingHeight => format!("{check_depth}; {ASK}"),
            FindingKind::OverlapRefused if is_narrow(finding) => {
                format!("{check_depth}; a higher lid widens every overlap")
            }
            _ => continue,
        };
    }
}
