//! What has been seen against the alignment since it was made, and what that does to its report.

use petgraph::unionfind::UnionFind;

use super::{CameraStatus, Finding, FindingKind, OverlapReport, Report, Verdict};
use crate::register::{Refusal, Registration};

/// Pairs of cameras, the lesser first.
#[derive(Clone, Default, PartialEq)]
pub struct DriftStatus {
    /// Those that now agree under another alignment.
    pub moved: Vec<[usize; 2]>,
    /// Those that used to agree, and have not for a while.
    pub unconfirmed: Vec<[usize; 2]>,
    /// Those of them of which only one picture has changed. In the others it may be the scene that moves.
    pub knocked: Vec<[usize; 2]>,
    /// Single cameras that keep moving.
    pub unsteady: Vec<usize>,
    /// Why the alignment could not be renewed, or is no longer watched.
    pub failure: Option<Failure>,
}

/// What has gone wrong with following the cameras.
#[derive(Clone, PartialEq)]
pub enum Failure {
    /// Registering again failed with this error.
    Stuck(String),
    Crashed,
}

/// How an overlap stands now.
#[derive(Clone, Copy)]
pub enum OverlapStatus {
    Offline,
    Moved,
    Unconfirmed,
    Registered,
    Untested,
    Unregistered,
}

impl DriftStatus {
    /// `None` while a camera that has moved is being registered again.
    pub fn verdict(&self, report: &Report) -> Option<Verdict> {
        (self.moved.is_empty() || self.failure.is_some()).then_some(report.verdict)
    }

    pub fn of_overlap(&self, overlap: &OverlapReport, report: &Report) -> OverlapStatus {
        let is_end =
            |&camera: &usize| [&overlap.a, &overlap.b].contains(&&report.cameras[camera].name);
        let is_among = |pairs: &[[usize; 2]]| pairs.iter().any(|pair| pair.iter().all(is_end));
        let mut ends = (0..report.cameras.len()).filter(is_end);
        if ends.any(|camera| report.cameras[camera].status == CameraStatus::Offline) {
            OverlapStatus::Offline
        } else if is_among(&self.moved) {
            OverlapStatus::Moved
        } else if is_among(&self.unconfirmed) {
            OverlapStatus::Unconfirmed
        } else if overlap.evidence.joins() {
            OverlapStatus::Registered
        } else if overlap.evidence.refusal == Some(Refusal::NotTested) {
            OverlapStatus::Untested
        } else {
            OverlapStatus::Unregistered
        }
    }

    /// A camera that has moved fails the verdict. So does one that seems knocked, unless others still tie its cameras together.
    pub fn qualify(&self, registration: &Registration, report: &mut Report) {
        let cameras = &registration.alignment.cameras;
        if self.failure == Some(Failure::Crashed) {
            let cause = "the aligner crashed, so a camera may have moved unnoticed since";
            report.add_findings([Finding::doubt(
                FindingKind::Unconfirmed,
                &[],
                cause,
                "run again, and report this as a bug",
            )]);
        }
        for name in self.unsteady.iter().map(|&camera| cameras[camera].name.as_str()) {
            report.add_findings([Finding::failure(
                FindingKind::Unsteady,
                &[name],
                format!("the picture of `{name}` keeps shifting against the others"),
                "switch off its image stabiliser, auto-framing and autofocus, and see that it is screwed tight",
            )]);
        }
        for pair in &self.moved {
            let [a, b] = pair.map(|camera| cameras[camera].name.as_str());
            let why = match &self.failure {
                Some(Failure::Stuck(error)) => format!(", and registering again failed ({error})"),
                _ => String::new(),
            };
            let cause = format!("a camera of overlap `{a}`–`{b}` has moved{why}");
            report.add_findings([Finding::failure(
                FindingKind::Moved,
                &[a, b],
                cause,
                "fix it in place, then validate again",
            )]);
        }
        let mut tied = UnionFind::new(cameras.len());
        for overlap in registration.overlaps.iter().filter(|overlap| overlap.evidence.joins()) {
            let [a, b] = overlap.cameras;
            if !self.unconfirmed.contains(&[a.min(b), a.max(b)]) {
                tied.union(a, b);
            }
        }
        for &pair in &self.unconfirmed {
            let [a, b] = pair.map(|camera| cameras[camera].name.as_str());
            let cause = format!(
                "overlap `{a}`–`{b}` registered earlier, but the last frames did not confirm it"
            );
            if tied.equiv(pair[0], pair[1]) || !self.knocked.contains(&pair) {
                report.notes.push(cause);
                continue;
            }
            let remedy = "see whether a camera was knocked or covered, then validate again";
            report.add_findings([Finding::doubt(FindingKind::Unconfirmed, &[a, b], cause, remedy)]);
        }
    }
}
