//! Fits all poses, the lenses and the floor together over every overlap, and judges the result.

use super::{
    mat::{self, Sighting},
    survey::Survey,
};
use crate::{
    geometry::polygon,
    register::{
        ScaleSource,
        dense::Dense,
        evidence::Scale,
        fit::{Accuracy, Fit, Pairing, RigModel, Weighing},
        judge::{self, Judged},
        network,
    },
    rig::Camera,
};

/// The mat is set aside when its size and the mount's disagree by this many standard deviations
/// of the mount's, and this share more.
const MISPRINT: (f64, f64) = (4.0, 0.005);

/// One fit of a group of linked cameras.
pub struct Adjusted {
    pub members: Vec<usize>,
    pub model: RigModel,
    pub accuracy: Accuracy,
    pub judged: Vec<Judged>,
    pub scale: Scale,
}

impl Adjusted {
    pub fn new(survey: &Survey, members: Vec<usize>, sighting: Option<&Sighting>) -> Self {
        let mut model = survey.model(&survey.seats);
        let mut fit = model.starting_fit();
        fit.settle(&model, &network::pairings(&survey.edges, &members), Weighing::Independent);
        let dense = Dense::settled(survey.scene, &model, &mut fit, &members);
        let mut pairings = Dense::usable(&dense);
        let mut scale = Scale {
            source: ScaleSource::Mount,
            area_deviation: None,
            depth_deviation_cm: None,
            misprinted_mat: None,
        };
        if let Some(sighting) = sighting.filter(|sighting| members.contains(&sighting.camera)) {
            match lay_mat(survey, sighting, &members, &model, &fit, &pairings) {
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
        let judged = judge::judge_all(&dense, &accuracy, &survey.edges);
        Self { members, model, accuracy, judged, scale }
    }
}

enum Mat {
    /// The model, fit and pairings with the mat in them.
    Laid(Box<(RigModel, Fit, Vec<Pairing>)>),
    Misprinted(f64),
    Lost,
}

fn lay_mat(
    survey: &Survey,
    sighting: &Sighting,
    members: &[usize],
    model: &RigModel,
    fit: &Fit,
    pairings: &[Pairing],
) -> Mat {
    let Some(seat) = sighting.seat(&fit.views[sighting.camera]) else { return Mat::Lost };
    let deviation = RigModel::depth_deviation(&fit.covariance(model, pairings));
    if seat.size.ln().abs() > MISPRINT.0 * deviation + MISPRINT.1 {
        return Mat::Misprinted(seat.size);
    }
    let (mut model, mut fit) = (model.clone(), fit.clone());
    model.add_mat(seat, &mut fit);
    let mut all = [pairings, &[sighting.pairing(fit.views.len() - 1)]].concat();
    fit.settle(&model, &all, Weighing::Independent);
    let on_mat = Dense::usable(&mat::track(survey.scene, &fit.views, members));
    if !on_mat.is_empty() {
        all = [pairings, &on_mat].concat();
        fit.settle(&model, &all, Weighing::Independent);
    }
    Mat::Laid(Box::new((model, fit, all)))
}

/// The logarithm of the footprints' summed area. It changes as that of their union does, and
/// unlike the union it is smooth.
fn log_area(views: &[Camera], members: &[usize]) -> Option<f64> {
    let area = |&camera: &usize| Some(polygon::signed_area(&views[camera].footprint()?));
    Some(members.iter().map(area).sum::<Option<f64>>()?.ln())
}
