//! One round of bundle adjustment over all poses, the lenses and the floor, with its verification.

use std::borrow::Cow;

use super::{
    basins,
    floor::{self, Floor},
    laying::{self, Mat, Solution},
    mat::MatDetection,
    relief,
    slab::{self, Outline},
    view_graph::ViewGraph,
    weak,
};
use crate::{
    geometry::polygon,
    register::{
        Relief, ScaleSource,
        bundle::{Accuracy, Fit, PairMatches, RigModel, Weighting},
        dense::{Dense, Look},
        edges,
        evidence::Scale,
        thresholds::{
            close::TURN_ERROR_DEG,
            slab::{BOARD, THICKEST},
        },
        verify::{self, Verified},
    },
    rig::{Plane, Pose},
};

/// One fit of a group of linked cameras.
pub struct Adjusted {
    pub members: Vec<usize>,
    pub model: RigModel,
    pub accuracy: Accuracy,
    pub verified: Vec<Verified>,
    /// Each camera on the mat, paired with the view of the mat.
    pub ties: Vec<[usize; 2]>,
    pub scale: Scale,
    /// As measured, or as planned if `scale` says so.
    pub floor: Plane,
    pub relief: Option<Relief>,
    /// Takes the fit's lengths to those in which `floor` is given.
    rescaling: f64,
    pairings: Vec<PairMatches>,
}

/// What the plane of a fit is.
#[derive(Clone, Copy)]
enum Footing {
    Floor {
        is_flat: bool,
    },
    Mat {
        is_flat: bool,
    },
    /// The top of something, or only a convention.
    Relief,
    /// Scraps of floor. They steady the leans, but are too little to lay the views on, so the fit is
    /// tested as one without a plane.
    Basins,
}

impl Adjusted {
    pub fn new(graph: &ViewGraph, members: Vec<usize>, detection: Option<&MatDetection>) -> Self {
        let detection = detection.filter(|detection| members.contains(&detection.camera));
        let model = graph.model(&graph.assignments);
        let mut matched = match_and_adjust(graph, &model, &members, detection.is_some());
        let held = Self::of(graph, &members, detection, &matched);
        if matched.is_flat || held.is_whole(graph) {
            return held;
        }
        matched.dense.iter_mut().for_each(|dense| dense.pairing.free_heights());
        let on_basins = || {
            let (free, planned_cm) = (Dense::usable(&matched.dense), graph.prior.plane.depth_cm);
            let (fit, fitted) = basins::hold(&model, &matched.fit, &free, planned_cm)?;
            let solution = (model.clone(), fit, fitted);
            Some(Self::tested(graph, &members, solution, &matched.dense, Footing::Basins))
        };
        // What was held to a plane may be too uneven for that, like a cloth or a belt.
        let free = || held.accuracy.has_plane.then(|| Self::of(graph, &members, None, &matched));
        let whole = |adjusted: Option<Self>| adjusted.filter(|adjusted| adjusted.is_whole(graph));
        let misprinted_mat = held.scale.misprinted_mat;
        let adjusted = whole((graph.look == Look::Close).then(on_basins).flatten())
            .or_else(|| whole(free()))
            .unwrap_or(held);
        Self { scale: Scale { misprinted_mat, ..adjusted.scale }, ..adjusted }
    }

    /// All cameras, placed by the mat first.
    pub fn anchored(graph: &ViewGraph, solution: Solution, dense: &[Dense]) -> Self {
        let all = Vec::from_iter(0..graph.cameras.len());
        Self::tested(graph, &all, solution, dense, Footing::Mat { is_flat: false })
    }

    /// Whether the overlap of every link registers. A close look is the last, so there it is whether the
    /// tree does, and its errors add up to little enough.
    fn is_whole(&self, graph: &ViewGraph) -> bool {
        let mut refused = self.verified.iter().filter(|one| !one.evidence.registered);
        if graph.look == Look::Quick {
            return refused.all(|one| edges::link_between(&graph.edges, one.cameras).is_none());
        }
        let is_sure = |&camera: &usize| {
            let error_px = self.accuracy.corner_error_px(graph.prior.reference, camera);
            error_px.is_some_and(|px| verify::is_precise(&self.accuracy.fit.views[camera], px))
        };
        refused.all(|one| !graph.is_in_tree(one.cameras)) && self.members.iter().all(is_sure)
    }

    /// Adds a second plane and the mat, where there are such.
    fn of(
        graph: &ViewGraph,
        members: &[usize],
        detection: Option<&MatDetection>,
        &Matched { ref fit, ref dense, is_flat }: &Matched,
    ) -> Self {
        let (model, pairings) = (graph.model(&graph.assignments), Dense::usable(dense));
        let two = (!is_flat).then(|| relief::hold_to_second_plane(&model, fit, &pairings));
        let solution = two.flatten().unwrap_or_else(|| (model, fit.clone(), pairings.clone()));
        let is_floor = is_flat
            || matches!(Floor::find(&solution.0, &solution.1, &pairings, |_| true), Floor::Fitted);
        let lay = |found| laying::lay(graph, found, members, (&solution, is_floor), &pairings);
        let mut misprinted_mat = None;
        let mut dense = Cow::from(dense);
        let (solution, footing) = match detection.map_or(Mat::Lost, lay) {
            Mat::OnFloor(laid) => (*laid, Footing::Mat { is_flat }),
            Mat::UnderRelief(laid) => {
                dense.to_mut().iter_mut().for_each(|dense| dense.pairing.free_heights());
                (*laid, Footing::Mat { is_flat: false })
            }
            unlaid => {
                if let Mat::Misprinted(size) = unlaid {
                    misprinted_mat = Some(size);
                }
                (solution, if is_floor { Footing::Floor { is_flat } } else { Footing::Relief })
            }
        };
        let mut adjusted = Self::tested(graph, members, solution, &dense, footing);
        adjusted.scale.misprinted_mat = misprinted_mat;
        adjusted
    }

    /// The final fit, its floor, and the tests of each overlap.
    fn tested(
        graph: &ViewGraph,
        members: &[usize],
        solution: Solution,
        dense: &[Dense],
        footing: Footing,
    ) -> Self {
        let (is_floor, is_flat) = match footing {
            Footing::Floor { is_flat } | Footing::Mat { is_flat } => (true, is_flat),
            Footing::Relief | Footing::Basins => (false, false),
        };
        let has_mat = matches!(footing, Footing::Mat { .. });
        let mut scale = Scale {
            source: if has_mat { ScaleSource::Mat } else { ScaleSource::Mount },
            area_deviation: None,
            depth_deviation_cm: None,
            misprinted_mat: None,
        };
        let (members, pairings) = (members.to_vec(), Dense::usable(dense));
        let (mut model, fit, fitted) = weak::unless_straining(solution, dense, graph.cameras.len());
        let mut accuracy = model.tune(fit, &fitted, is_floor);
        accuracy.has_plane &= !matches!(footing, Footing::Basins);
        let fit = &accuracy.fit;
        let found = if is_floor {
            Floor::Fitted
        } else {
            Floor::find(&model, fit, &pairings, |floor| {
                floor.is_telling(&model, &accuracy, &members, &graph.prior.plane)
            })
        };
        let floor = measure_floor(graph, &model, &accuracy, &found, &members, &mut scale);
        let relief = if is_flat { None } else { found.relief(&model, fit, &floor, &pairings) };
        let on_mat = |pairing: &&PairMatches| {
            scale.source == ScaleSource::Mat && pairing.cameras[1] + 1 == fit.views.len()
        };
        let ties = Vec::from_iter(fitted.iter().filter(on_mat).map(|pairing| pairing.cameras));
        let mut verified = verify::verify_all(dense, &accuracy, &graph.edges, &ties);
        let is_loose = |&camera: &usize| {
            let error_rad = accuracy.turn_error_rad(graph.prior.reference, camera);
            error_rad.is_none_or(|rad| rad.to_degrees() > TURN_ERROR_DEG)
        };
        if graph.look == Look::Close && members.iter().any(is_loose) {
            verified.iter_mut().for_each(Verified::refuse_as_imprecise);
        }
        // Where only the scale is in doubt, the cameras and the floor go to the planned one together.
        let is_planned = scale.source == ScaleSource::PlannedDepth;
        let depth_cm = if is_planned { graph.prior.plane.depth_cm } else { floor.depth_cm };
        let (rescaling, floor) = (depth_cm / floor.depth_cm, Plane { depth_cm, ..floor });
        Self { members, model, accuracy, verified, ties, scale, floor, relief, rescaling, pairings }
    }

    /// A member's pose, over `floor`.
    pub fn pose(&self, camera: usize) -> Pose {
        let pose = self.model.pose(&self.accuracy.fit.parameters, camera);
        Pose { position_cm: pose.position_cm.map(|cm| cm * self.rescaling), ..pose }
    }

    /// If what was taken for the floor is a board or a pad, it hides the floor. That is then put
    /// parallel to it at the planned depth, unless it must be deeper. A surface lower than `lowest`
    /// over the planned floor, as a share of the depth, is not looked at.
    pub fn look_for_slab(&mut self, graph: &ViewGraph, lowest: f64) {
        let (planned_cm, surface) = (graph.prior.plane.depth_cm, self.floor);
        let height = 1.0 - surface.depth_cm / planned_cm;
        // A surface that moves, like a belt, is the floor.
        if !(self.scale.source == ScaleSource::Mount || self.model.depth_is_held())
            || height < lowest
            || graph.scene.moments().len() > 1
        {
            return;
        }
        let mut fit = self.accuracy.fit.clone();
        self.model.move_plane(&mut fit, &surface);
        let places_cm = floor::places_on_plane_cm(&fit, &self.pairings);
        let outline = match (height < BOARD, has_relief(&self.pairings)) {
            (false, _) => Outline::Clear,
            (true, false) => Outline::Faint,
            (true, true) => Outline::Corner,
        };
        if !places_cm.is_empty()
            && slab::is_outlined(
                graph,
                &fit.views,
                &self.members,
                &places_cm,
                surface.depth_cm,
                outline,
            )
        {
            if height >= THICKEST {
                // The floor is too near even so, but by how much no picture tells.
                self.scale.area_deviation = None;
                return;
            }
            self.floor = Plane { depth_cm: planned_cm.max(surface.depth_cm), ..surface };
            self.relief = Floor::Hidden.relief(&self.model, &fit, &self.floor, &self.pairings);
            let source =
                if self.floor == surface { self.scale.source } else { ScaleSource::PlannedDepth };
            self.scale = Scale {
                source,
                area_deviation: None,
                depth_deviation_cm: None,
                misprinted_mat: None,
            };
        }
    }
}

fn has_relief(pairings: &[PairMatches]) -> bool {
    pairings.iter().flat_map(|pairing| &pairing.matches).any(|found| found.off_plane)
}

/// Every overlap's patches, and the fit to them.
struct Matched {
    fit: Fit,
    dense: Vec<Dense>,
    is_flat: bool,
}

fn match_and_adjust(
    graph: &ViewGraph,
    model: &RigModel,
    members: &[usize],
    has_mat: bool,
) -> Matched {
    let (scene, links) = (graph.scene, edges::pairings(&graph.edges, members));
    let mut fit = model.starting_fit();
    fit.bundle_adjust(model, &links, Weighting::Independent);
    if !has_relief(&links) {
        let mut dense = Dense::match_and_adjust(scene, model, &mut fit, members, &|_, _| None);
        if !relief::shows(scene, &fit, &dense) {
            if graph.look == Look::Close {
                dense = Dense::among(scene, &fit, members, &|_, _| None, Look::Close);
                fit.bundle_adjust(model, &Dense::usable(&dense), Weighting::Independent);
            }
            return Matched { fit, dense, is_flat: true };
        }
    }
    let mut dense = relief::match_and_adjust(scene, model, &mut fit, members, &links, has_mat);
    if graph.look == Look::Close {
        // A faint floor is matched only where the plane is near it.
        let pairings = Dense::usable(&dense);
        if !pairings.iter().any(PairMatches::has_plane)
            && let Some((held, _)) =
                basins::hold(model, &fit, &pairings, graph.prior.plane.depth_cm)
        {
            fit = held;
        }
        dense = relief::match_closely(scene, model, &mut fit, members, has_mat);
    }
    Matched { fit, dense, is_flat: false }
}

/// The floor as the fit has it, with its uncertainty in `scale`; or the planned one if it is hidden.
fn measure_floor(
    graph: &ViewGraph,
    model: &RigModel,
    accuracy: &Accuracy,
    floor: &Floor,
    members: &[usize],
    scale: &mut Scale,
) -> Plane {
    let planned = graph.prior.plane;
    let is_sure = |&(log_depth, deviation): &(f64, f64)| match floor {
        Floor::Fitted => !model.depth_is_held(),
        _ => !RigModel::is_vague(log_depth, deviation),
    };
    let plane = floor.plane(model, &accuracy.fit);
    let depth = floor.log_depth(model, accuracy, &planned).filter(is_sure);
    let Some((plane, (_, deviation))) = plane.zip(depth) else {
        scale.source = ScaleSource::PlannedDepth;
        return plane.unwrap_or(planned);
    };
    // The footprints' summed area changes as their union does, and unlike the union it is smooth.
    let log_area = |fit: &Fit| {
        let plane = floor.plane(model, fit)?;
        let area = |&camera: &usize| {
            let outline = plane
                .footprint_cm(&model.pose(&fit.parameters, camera), &fit.views[camera].lens)?;
            Some(polygon::signed_area(&outline))
        };
        Some(members.iter().map(area).sum::<Option<f64>>()?.ln())
    };
    scale.depth_deviation_cm = Some(deviation * plane.depth_cm);
    scale.area_deviation = accuracy.deviation(log_area).filter(|deviation| deviation.is_finite());
    plane
}
