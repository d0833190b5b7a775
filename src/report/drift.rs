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
    /// `None` while a camera has moved: the last registration no longer vouches for it.
    pub fn verdict(&self, report: &Report) -> Option<Verdict> {
        self.moved.is_empty().then_some(report.verdict)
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
        } else if overlap.evidence.registered {
            OverlapStatus::Registered
        } else if overlap.evidence.refusal == Some(Refusal::NotTested) {
            OverlapStatus::Untested
        } else {
            OverlapStatus::Unregistered
        }
    }

    /// An unconfirmed overlap fails the verdict, unless others still tie its cameras together.
    pub fn qualify(&self, registration: &Registration, report: &mut Report) {
        let cameras = &registration.alignment.cameras;
        let mut tied = UnionFind::new(cameras.len());
        for overlap in registration.overlaps.iter().filter(|overlap| overlap.evidence.registered) {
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
            if tied.equiv(pair[0], pair[1]) {
                report.notes.push(cause);
                continue;
            }
            let remedy = "see whether a camera was knocked or covered, then validate again";
            report.add_findings([Finding::failure(
                FindingKind::Unconfirmed,
                &[a, b],
                cause,
                remedy,
            )]);
        }
    }
}
