//! What has been seen against the alignment since it was made, and what that does to its report.

use petgraph::unionfind::UnionFind;

use crate::{
    register::Registration,
    report::{Finding, FindingKind, Report},
};

/// Pairs of cameras, the lesser first.
#[derive(Clone, Default, PartialEq)]
pub struct Doubts {
    /// Those that now agree under another alignment.
    pub moved: Vec<[usize; 2]>,
    /// Those that used to agree, and have not for a while.
    pub unconfirmed: Vec<[usize; 2]>,
}

impl Doubts {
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
