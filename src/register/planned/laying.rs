//! Lays the mat into a fit, which then has its scale and its floor from that.

use nalgebra::Vector3;

use super::{
    mat::{self, MatDetection},
    view_graph::ViewGraph,
};
use crate::{
    register::{
        bundle::{Fit, PairMatches, RigModel, Weighting},
        dense::{Dense, Look},
        thresholds::{
            adjust::SHIFT_CM,
            link::MIN_SPOTS,
            mat::{MISPRINT, PLAIN_NCC},
            track::MAX_ROUNDS,
        },
    },
    rig::Plane,
};

/// A model, its fit, and the pairings that it was fitted to.
pub type Solution = (RigModel, Fit, Vec<PairMatches>);

/// What became of the mat.
pub enum Mat {
    /// It lies on the plane that the overlaps' matches are held to.
    OnFloor(Box<Solution>),
    /// It lies beneath those, which now have free heights.
    UnderRelief(Box<Solution>),
    /// The size that it seems to have; 1 is true.
    Misprinted(f64),
    Lost,
}

/// Lays it on the plane of `solution` if that `is_floor`, or else under the relief that the overlaps'
/// `pairings` show.
pub fn lay(
    graph: &ViewGraph,
    detection: &MatDetection,
    members: &[usize],
    (solution, is_floor): (&Solution, bool),
    pairings: &[PairMatches],
) -> Mat {
    match if is_floor { on_floor(graph, detection, members, solution) } else { Mat::Lost } {
        laid @ Mat::OnFloor(_) => laid,
        // A mat that seems too small may lie under what was taken for the floor.
        unlaid => match under_relief(graph, detection, members, &solution.1, pairings) {
            Mat::Lost => unlaid,
            found => found,
        },
    }
}

/// Whether a `size` against the mount's scale, which is unsure by `deviation`, is not the true one.
fn is_misprinted(size: f64, deviation: f64) -> bool {
    size.ln().abs() > MISPRINT.0 * deviation + MISPRINT.1
}

/// Where the fit's plane is the floor.
fn on_floor(
    graph: &ViewGraph,
    detection: &MatDetection,
    members: &[usize],
    (model, fit, pairings): &Solution,
) -> Mat {
    let Some(pose) = detection.pose(&fit.views[detection.camera]) else { return Mat::Lost };
    let deviation = RigModel::depth_deviation(&fit.covariance(model, pairings));
    if is_misprinted(pose.size, deviation) {
        return Mat::Misprinted(pose.size);
    }
    let (mut model, mut fit) = (model.clone(), fit.clone());
    model.add_mat(pose, &mut fit);
    let mut all = [&pairings[..], &[detection.pairing(fit.views.len() - 1)]].concat();
    fit.bundle_adjust(&model, &all, Weighting::Independent);
    let on_mat = Dense::usable(&mat::track(graph.scene, &fit.views, members, Look::Quick));
    if !on_mat.is_empty() {
        all = [&pairings[..], &on_mat].concat();
        fit.bundle_adjust(&model, &all, Weighting::Independent);
    }
    Mat::OnFloor(Box::new((model, fit, all)))
}

/// Where relief fills the overlaps, and each camera sees the mat by itself, further out. `pairings` then
/// only tie the cameras together, with free heights. The lenses and the leans, which relief alone leaves
/// open, are fixed by the mat's known pattern.
fn under_relief(
    graph: &ViewGraph,
    detection: &MatDetection,
    members: &[usize],
    fit: &Fit,
    pairings: &[PairMatches],
) -> Mat {
    let Some((model, mut fit)) = beneath(graph, detection, fit) else { return Mat::Lost };
    let mut pairings = pairings.to_vec();
    pairings.iter_mut().for_each(PairMatches::free_heights);
    let mut on_mat = vec![detection.pairing(fit.views.len() - 1)];
    for round in 0..=MAX_ROUNDS {
        if round > 0 {
            let Some(tracked) = track_plainly(graph, &fit, members) else { return Mat::Lost };
            on_mat = tracked;
        }
        fit.bundle_adjust(&model, &[&pairings[..], &on_mat].concat(), Weighting::Independent);
    }
    unless_misprinted(graph, members, (model, fit, [pairings, on_mat].concat()))
}

/// The cameras of `fit` over the mat, at the depth that gives it its true size.
pub fn beneath(graph: &ViewGraph, detection: &MatDetection, fit: &Fit) -> Option<(RigModel, Fit)> {
    let mut model = graph.model(&graph.assignments);
    let mut fit = Fit::new(&model, fit.parameters.clone());
    // A mat that seems too small lies that much deeper than the fit's plane.
    let seeming = detection.pose(&fit.views[detection.camera])?;
    let plane = model.plane(&fit.parameters);
    model.move_plane(&mut fit, &Plane { depth_cm: plane.depth_cm / seeming.size, ..plane });
    model.add_mat(detection.pose(&fit.views[detection.camera])?, &mut fit);
    Some((model, fit))
}

/// The matches of each member that plainly sees the mat. One camera alone cannot set the mat's size
/// against the mount's, so it takes two.
pub fn track_plainly(graph: &ViewGraph, fit: &Fit, members: &[usize]) -> Option<Vec<PairMatches>> {
    let tracked = mat::track(graph.scene, &fit.views, members, graph.look);
    Some(Vec::from_iter(tracked.iter().filter_map(plain_matches))).filter(|all| all.len() > 1)
}

/// For a `solution` with the mat under relief.
pub fn unless_misprinted(graph: &ViewGraph, members: &[usize], solution: Solution) -> Mat {
    let (size, deviation) = size_against_mount(graph, &solution.0, &solution.1, members);
    if is_misprinted(size, deviation) {
        return Mat::Misprinted(size);
    }
    Mat::UnderRelief(Box::new(solution))
}

/// The patches that are plainly the mat's, if there are enough. The rest show what lies on it, and so
/// contradict nothing.
fn plain_matches(dense: &Dense) -> Option<PairMatches> {
    let is_plain = Vec::from_iter(dense.tracked.found.iter().map(|(_, own)| own.ncc >= PLAIN_NCC));
    let plain = dense.pairing.matches.iter().zip(&is_plain).filter(|(_, is_plain)| **is_plain);
    (dense.tracked.support(&is_plain).spots >= MIN_SPOTS).then(|| PairMatches {
        cameras: dense.pairing.cameras,
        matches: plain.map(|(found, _)| *found).collect(),
    })
}

/// How large the mat is if the cameras are as far apart as planned, and the deviation of that.
fn size_against_mount(
    graph: &ViewGraph,
    model: &RigModel,
    fit: &Fit,
    members: &[usize],
) -> (f64, f64) {
    let spread_cm = |centre_cm: &dyn Fn(usize) -> Vector3<f64>| {
        let middle_cm = members.iter().map(|&camera| centre_cm(camera)).sum::<Vector3<f64>>()
            / members.len() as f64;
        members
            .iter()
            .map(|&camera| (centre_cm(camera) - middle_cm).norm_squared())
            .sum::<f64>()
            .sqrt()
    };
    let planned_cm =
        spread_cm(&|camera| graph.prior.cameras[graph.assignments[camera].slot].pose.centre_cm());
    let fitted_cm = spread_cm(&|camera| model.pose(&fit.parameters, camera).centre_cm());
    (planned_cm / fitted_cm, SHIFT_CM / planned_cm)
}
