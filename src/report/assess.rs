//! Sets a registration beside its plan.

use super::{
    CameraReport, CameraStatus, Coverage, Finding, OverlapReport, Report, ReportOptions, Verdict,
    advice, coverage::measure_coverage, offset::offset_from_plan, working_height,
};
use crate::{
    files,
    geometry::{Homography, Region},
    plan::Plan,
    register::{OverlapEvidence, Refusal, Registration, ScaleSource, TestedOverlap},
    rig::AlignedCamera,
};

impl Report {
    /// The verdict in a word or two.
    pub(crate) fn verdict_in_words(&self) -> &'static str {
        match (self.verdict, self.inconclusive) {
            (Verdict::Pass, _) => "pass",
            (Verdict::Fail, true) => "cannot tell",
            (Verdict::Fail, false) => "fail",
        }
    }

    /// Judges a registration against the plan that it was made with.
    pub fn assess(
        plan: Option<&Plan>,
        registration: &Registration,
        options: &ReportOptions,
    ) -> Self {
        let alignment = &registration.alignment;
        let plan = plan.filter(|_| alignment.plane.is_some());
        let cameras: Vec<_> = (0..alignment.cameras.len())
            .map(|index| describe_camera(plan, registration, options, index))
            .collect();
        let measured_floor = registration
            .scale
            .is_some_and(|scale| matches!(scale.source, ScaleSource::Mount | ScaleSource::Mat));
        let mut report = Self {
            format: Self::FORMAT,
            created: Some(files::now()),
            version: Some(env!("CARGO_PKG_VERSION").into()),
            reference: alignment.reference.clone(),
            verdict: Verdict::Fail,
            inconclusive: false,
            findings: Vec::new(),
            notes: registration.notes.clone(),
            coverage: match alignment.plane {
                Some(_) => measure_coverage(plan, registration, &cameras),
                None => Coverage::default(),
            },
            floor: alignment.plane.filter(|_| measured_floor),
            relief: registration.relief,
            needed_overlap_cm2: registration.needed_overlap_cm2,
            overlaps: describe_overlaps(plan, registration, &cameras),
            cameras,
            performance: None,
            mosaic: None,
        };
        report.coverage.working_height =
            plan.and_then(|plan| working_height::measure(plan, registration, &report));
        report.notes.extend(report.relief.map(advice::relief_note));
        report.add_findings(advice::findings(plan, registration, &report, options));
        report
    }

    /// Keeps failures first, faults before doubts, and the verdict in step with them.
    pub(super) fn add_findings(&mut self, findings: impl IntoIterator<Item = Finding>) {
        self.findings.extend(findings);
        self.findings.sort_by_key(|finding| (!finding.fails, finding.inconclusive));
        let fails = self.findings.iter().any(|finding| finding.fails);
        self.verdict = if fails { Verdict::Fail } else { Verdict::Pass };
        self.inconclusive = fails && self.findings[0].inconclusive;
    }
}

fn describe_camera(
    plan: Option<&Plan>,
    registration: &Registration,
    options: &ReportOptions,
    index: usize,
) -> CameraReport {
    let alignment = &registration.alignment;
    let (camera, evidence) = (&alignment.cameras[index], &registration.cameras[index]);
    let status = if evidence.is_offline() || options.offline.contains(&camera.name) {
        CameraStatus::Offline
    } else if camera.is_registered() {
        CameraStatus::Registered
    } else {
        CameraStatus::Unregistered
    };
    let measured = Some(camera).filter(|_| status == CameraStatus::Registered);
    let planned = plan.and_then(|plan| Some((plan, &plan.cameras[plan.index_of(&camera.name)?])));
    let pose = measured.and_then(|camera| camera.placement.as_ref()?.pose);
    let reference = alignment.cameras.iter().find(|camera| camera.name == alignment.reference);
    CameraReport {
        name: camera.name.clone(),
        status,
        footprint_cm: alignment.plane.and(measured).and_then(|seen| alignment.floor_seen(seen)),
        predicted_footprint_cm: planned.map(|(_, camera)| camera.footprint_cm.clone()),
        reference_from_image: reference.zip(measured).and_then(reference_from_image),
        lens: camera.lens.clone(),
        pose,
        offset: planned
            .zip(pose)
            .map(|((plan, planned), pose)| offset_from_plan(plan, &planned.pose, &pose)),
        corner_error_px: measured.and(evidence.corner_error_px),
    }
}

fn reference_from_image(
    (reference, camera): (&AlignedCamera, &AlignedCamera),
) -> Option<Homography> {
    if reference.name == camera.name {
        return Some(Homography::identity());
    }
    let image_from_plane = reference.placement.as_ref()?.plane_from_image.inverse()?;
    let map = (image_from_plane * camera.placement.as_ref()?.plane_from_image).0;
    // The customary last entry of 1, but with the sign kept.
    let last = map.m33.abs();
    Some(Homography(if last > 1e-9 { map / last } else { map }))
}

fn describe_overlaps(
    plan: Option<&Plan>,
    registration: &Registration,
    cameras: &[CameraReport],
) -> Vec<OverlapReport> {
    let shared =
        |a: &[_], b: &[_]| Region::from_polygon(a).intersection(&Region::from_polygon(b)).area();
    let describe = |overlap: &TestedOverlap| {
        let [a, b] = overlap.cameras.map(|index| &cameras[index]);
        // Swapped cameras stand in for each other.
        let [planned_a, planned_b] = overlap.cameras.map(|index| {
            let name = &cameras[registration.cameras[index].assignment.slot].name;
            plan.and_then(|plan| Some(&plan.cameras[plan.index_of(name)?].footprint_cm))
        });
        let measured = a.footprint_cm.as_ref().zip(b.footprint_cm.as_ref());
        OverlapReport {
            a: a.name.clone(),
            b: b.name.clone(),
            in_tree: overlap.in_tree,
            predicted_cm2: planned_a.zip(planned_b).map(|(a, b)| shared(a, b)),
            measured_cm2: measured.map(|(a, b)| shared(a, b)),
            evidence: overlap.evidence.clone(),
        }
    };
    let mut overlaps = registration.overlaps.clone();
    if let Some(plan) = plan.filter(|_| registration.loaded) {
        lay_over_plan(&mut overlaps, plan, cameras);
    }
    overlaps.iter().map(describe).collect()
}

/// Gives a loaded alignment's overlaps the plan's tree, and adds the planned ones that it lacks.
fn lay_over_plan(overlaps: &mut Vec<TestedOverlap>, plan: &Plan, cameras: &[CameraReport]) {
    let index_of = |name: &String| cameras.iter().position(|camera| &camera.name == name);
    overlaps.iter_mut().for_each(|overlap| overlap.in_tree = false);
    for planned in &plan.overlaps {
        let Some((a, b)) = index_of(&planned.a).zip(index_of(&planned.b)) else { continue };
        match overlaps.iter_mut().find(|overlap| [[a, b], [b, a]].contains(&overlap.cameras)) {
            Some(overlap) => overlap.in_tree = planned.in_tree,
            None => overlaps.push(TestedOverlap {
                cameras: [a, b],
                in_tree: planned.in_tree,
                evidence: OverlapEvidence::refused(Refusal::NotTested),
            }),
        }
    }
}
