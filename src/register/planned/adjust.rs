//! One round of bundle adjustment over all poses, the lenses and the floor, with its verification.

use super::{
    mat::{self, MatDetection},
    view_graph::ViewGraph,
};
use crate::{
    geometry::polygon,
    register::{
        ScaleSource,
        bundle::{Accuracy, Fit, PairMatches, RigModel, Weighting},
        dense::Dense,
        edges,
        evidence::Scale,
        thresholds::mat::MISPRINT,
        verify::{self, Verified},
    },
    rig::Camera,
};

/// One fit of a group of linked cameras.
pub struct Adjusted {
    pub members: Vec<usize>,
    pub model: RigModel,
    pub accuracy: Accuracy,
    pub verified: Vec<Verified>,
    pub scale: Scale,
}

impl Adjusted {
    pub fn new(graph: &ViewGraph, members: Vec<usize>, detection: Option<&MatDetection>) -> Self {
        let mut model = graph.model(&graph.assignments);
        let mut fit = model.starting_fit();
        fit.bundle_adjust(&model, &edges::pairings(&graph.edges, &members), Weighting::Independent);
        let dense = Dense::match_and_adjust(graph.scene, &model, &mut fit, &members);
        let mut pairings = Dense::usable(&dense);
        let mut scale = Scale {
            source: ScaleSource::Mount,
            area_deviation: None,
            depth_deviation_cm: None,
            misprinted_mat: None,
        };
        if let Some(detection) = detection.filter(|detection| members.contains(&detection.camera)) {
            match lay_mat(graph, detection, &members, &model, &fit, &pairings) {
                Mat::Laid(laid) => {
                    ((model, fit, pairings), scale.source) = (*laid, ScaleSource::Mat)
                }
                Mat::Misprinted(size) => scale.misprinted_mat = Some(size),
                Mat::Lost => {}
            }
        }
        let accuracy = model.tune(fit, &pairings);
        if model.depth_is_held() {
            scale.source = ScaleSource::PlannedDepth;
        } else {
            let depth_cm = model.plane(&accuracy.fit.parameters).depth_cm;
            scale.depth_deviation_cm =
                Some(RigModel::depth_deviation(&accuracy.covariance) * depth_cm);
            scale.area_deviation = accuracy.deviation(|views| log_area(views, &members));
        }
        let verified = verify::verify_all(&dense, &accuracy, &graph.edges);
        Self { members, model, accuracy, verified, scale }
    }
}

enum Mat {
    /// The model, fit and pairings with the mat in them.
    Laid(Box<(RigModel, Fit, Vec<PairMatches>)>),
    Misprinted(f64),
    Lost,
}

fn lay_mat(
    graph: &ViewGraph,
    detection: &MatDetection,
    members: &[usize],
    model: &RigModel,
    fit: &Fit,
    pairings: &[PairMatches],
) -> Mat {
    let Some(pose) = detection.pose(&fit.views[detection.camera]) else { return Mat::Lost };
    let deviation = RigModel::depth_deviation(&fit.covariance(model, pairings));
    if pose.size.ln().abs() > MISPRINT.0 * deviation + MISPRINT.1 {
        return Mat::Misprinted(pose.size);
    }
    let (mut model, mut fit) = (model.clone(), fit.clone());
    model.add_mat(pose, &mut fit);
    let mut all = [pairings, &[detection.pairing(fit.views.len() - 1)]].concat();
    fit.bundle_adjust(&model, &all, Weighting::Independent);
    let on_mat = Dense::usable(&mat::track(graph.scene, &fit.views, members));
    if !on_mat.is_empty() {
        all = [pairings, &on_mat].concat();
        fit.bundle_adjust(&model, &all, Weighting::Independent);
    }
    Mat::Laid(Box::new((model, fit, all)))
}

/// The logarithm of the footprints' summed area. It changes as that of their union does, and
/// unlike the union it is smooth.
fn log_area(views: &[Camera], members: &[usize]) -> Option<f64> {
    let area = |&camera: &usize| Some(polygon::signed_area(&views[camera].footprint()?));
    Some(members.iter().map(area).sum::<Option<f64>>()?.ln())
}
