//! Writes up a fit: each camera's placement, each overlap's evidence, and the fallbacks taken.

use nalgebra::Vector3;

use super::{needed_overlap::needed_overlap_cm2, uncertainty::Measured, view_graph::ViewGraph};
use crate::{
    register::{
        Method, Refusal, Registration, Termination, TestedOverlap,
        bundle::{Fit, radial},
        edges::same_pair,
        evidence::CameraEvidence,
        thresholds::verify::NOTABLE_LENS_CHANGE,
        verify::{self, Verified},
    },
    rig::{AlignedCamera, Alignment, Camera, Placement, Plane},
};

pub fn conclude(graph: &ViewGraph, measured: Option<&Measured>) -> Registration {
    let prior = graph.prior;
    let verified = measured.map_or(&[][..], |measured| &measured.verified);
    let joined = measured.map_or(Vec::new(), |measured| {
        graph.largest_group(verify::joined(verified), measured.ties.iter().map(|tie| tie[0]))
    });
    // A fit that joins nothing is no better than the plan.
    let measured = measured.filter(|_| !joined.is_empty());
    let plane = measured.map_or(prior.plane, |measured| measured.floor.plane);
    let reference = choose_reference(graph, &joined);
    let (mut cameras, mut evidence) = (Vec::new(), Vec::new());
    for (source, &sight) in graph.sights.iter().enumerate() {
        let member = measured.filter(|measured| measured.members.contains(&source));
        let tied = member.filter(|_| joined.contains(&source));
        let fitted = member.and_then(|it| as_fitted(graph, it, source, tied.is_some()));
        cameras.push(fitted.unwrap_or_else(|| as_planned(graph, &plane, source)));
        evidence.push(CameraEvidence {
            sight,
            assignment: graph.assignments[source],
            corner_error_px: tied.and_then(|it| it.accuracy.corner_error_px(reference, source)),
            position_error_cm: tied.and_then(|it| it.accuracy.deviation(centre_cm(it, source))),
        });
    }
    let overlaps = overlaps(graph, verified);
    let mut registration = Registration {
        alignment: Alignment {
            format: Alignment::FORMAT,
            reference: cameras[reference].name.clone(),
            plane: Some(plane),
            floor_cm: prior.floor_cm.clone(),
            roi_cm: prior.roi_cm.clone(),
            cameras,
        },
        cameras: evidence,
        needed_overlap_cm2: needed_overlap_cm2(graph, verified, &overlaps),
        overlaps,
        scale: measured.map(|measured| measured.scale(graph, &joined)),
        relief: measured.and_then(|measured| measured.floor.relief),
        termination: measured.map_or(Termination::Converged, |it| it.accuracy.termination),
        is_plan_set_aside: false,
        alternatives: graph.alternatives.clone(),
        notes: Vec::new(),
        loaded: false,
        sets: graph.scene.sets,
    };
    registration.notes = notes(graph, &registration);
    tracing::debug!("verify: {} cameras are joined; {:.3?}", joined.len(), registration.scale);
    registration
}

fn centre_cm(measured: &Measured, source: usize) -> impl Fn(&Fit) -> Option<Vector3<f64>> {
    move |fit| Some(measured.model.pose(&fit.parameters, source).centre_cm())
}

/// The plan's reference if it is among `joined`, or else the one of those with the most links.
fn choose_reference(graph: &ViewGraph, joined: &[usize]) -> usize {
    let links = |source: &usize| {
        graph.edges.iter().filter(|edge| edge.link.is_ok() && edge.cameras.contains(source)).count()
    };
    let (planned, sources) = (graph.prior.reference, joined.iter().copied());
    sources.rev().max_by_key(|source| (*source == planned, links(source))).unwrap_or(planned)
}

/// The camera where the fit puts it, unless it then looks past the floor.
fn as_fitted(
    graph: &ViewGraph,
    measured: &Measured,
    source: usize,
    registered: bool,
) -> Option<AlignedCamera> {
    let fit = &measured.accuracy.fit;
    let pose = measured.model.pose(&fit.parameters, source);
    let view = Camera::posed(fit.views[source].lens.clone(), &pose, &measured.floor.plane);
    view.footprint()?;
    let placement =
        Placement { plane_from_image: view.plane_from_image, pose: Some(pose), registered };
    let name = graph.cameras[source].name.clone();
    Some(AlignedCamera { name, lens: view.lens, placement: Some(placement) })
}

fn as_planned(graph: &ViewGraph, plane: &Plane, source: usize) -> AlignedCamera {
    let (camera, pose) = (&graph.cameras[source], graph.prior.cameras[source].pose);
    // A view that grazes the planned floor may miss the measured one.
    let plane = plane.footprint_cm(&pose, &camera.lens).map_or(&graph.prior.plane, |_| plane);
    let plane_from_image = plane.plane_from_image(&pose, &camera.lens);
    let placement = Placement { plane_from_image, pose: Some(pose), registered: false };
    AlignedCamera { placement: Some(placement), ..camera.clone() }
}

/// Every planned overlap, then any other that registered or that may show a seam.
fn overlaps(graph: &ViewGraph, verified: &[Verified]) -> Vec<TestedOverlap> {
    let mut pairs = graph.overlaps(&graph.assignments);
    let is_telling =
        |it: &&Verified| matches!(it.evidence.refusal, None | Some(Refusal::Imprecise));
    for extra in verified.iter().filter(|it| is_telling(it) || it.evidence.may_show_seam()) {
        if !pairs.iter().any(|&(pair, _)| same_pair(pair, extra.cameras)) {
            pairs.push((extra.cameras, false));
        }
    }
    let outcome = |(pair, in_tree)| verify::outcome(pair, in_tree, &graph.edges, verified);
    pairs.into_iter().map(outcome).collect()
}

fn notes(graph: &ViewGraph, registration: &Registration) -> Vec<String> {
    let Alignment { cameras, reference, .. } = &registration.alignment;
    let mut notes = Vec::new();
    let planned = &cameras[graph.prior.reference].name;
    if reference != planned {
        notes.push(format!("`{planned}` is not registered, so `{reference}` is the reference"));
    }
    for overlap in registration.overlaps.iter().filter(|overlap| overlap.in_tree) {
        let [a, b] = overlap.cameras.map(|source| &cameras[source]);
        let how = match (overlap.evidence.joins(), overlap.evidence.method) {
            _ if !(a.is_registered() && b.is_registered()) => continue,
            (false, _) if registration.can_do_without(overlap) => {
                "shows too little to be checked, so the mat and the other overlaps place its cameras"
            }
            (false, _) => "did not register, so the way round it leads through other overlaps",
            (true, Some(Method::Neighbours)) => "was found only by way of other overlaps",
            (true, Some(Method::Features)) => "was not near its plan, and was found by features",
            (true, _) => continue,
        };
        notes.push(format!("overlap `{}`–`{}` {how}", a.name, b.name));
    }
    for (source, camera) in cameras.iter().enumerate() {
        notes.extend(camera_note(graph, source, camera));
    }
    if graph.prior.is_saved {
        notes.push(
            "the cameras were registered again from the saved poses, which give the scale".into(),
        );
    }
    notes
}

fn camera_note(graph: &ViewGraph, source: usize, camera: &AlignedCamera) -> Option<String> {
    let name = &camera.name;
    if !camera.is_registered() {
        let is_unmoved = camera.placement.as_ref()?.pose == Some(graph.prior.cameras[source].pose);
        let place = match (is_unmoved, graph.prior.is_saved) {
            (false, _) => "where doubtful matches put it",
            (true, true) => "at its saved pose",
            (true, false) => "at its planned pose",
        };
        return Some(format!("`{name}` is drawn {place} and does not count as measured"));
    }
    let stated = graph.views().swap_remove(source).lens;
    let k1 = radial(&camera.lens)[0] - radial(&stated)[0];
    let focal = (camera.lens.focal_px[0] / stated.focal_px[0]).ln();
    (k1.abs().max(focal.abs()) > NOTABLE_LENS_CHANGE).then(|| {
        format!(
            "the lens of `{name}` differs from the plan's and was refined (k1 {k1:+.3}, focal \
             length {:+.1}%); calibrate it for the best result",
            100.0 * focal
        )
    })
}
