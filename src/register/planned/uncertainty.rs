//! How sure a fit is of what matters: the seams, and the floor that is covered.

use nalgebra::Vector1;
use rayon::prelude::*;

use super::{
    adjust::Adjusted,
    floor::{Floor, Footing},
    view_graph::ViewGraph,
};
use crate::{
    geometry::Region,
    register::{
        ScaleSource,
        bundle::{Accuracy, Fit, RULER_SHARE, RigModel},
        evidence::Scale,
        thresholds::link::MIN_SPOTS,
        verify::{self, SeamError, Verified},
    },
    rig::Plane,
};

/// With things in the box, a facet that was joined to the floor may be a thin board. They are doubted by this.
const UNEVEN_CM: f64 = 0.05;
/// Where the pictures leave the depth less sure than this share of it, the plan has the greater say.
const VAGUE_DEPTH: f64 = 0.02;
/// Patches do not reach this share of an overlap, in its corners, even where one surface fills it.
const UNMATCHED_RIM: f64 = 0.05;

/// A fit that has been put to the tests.
pub struct Measured {
    pub members: Vec<usize>,
    pub model: RigModel,
    pub accuracy: Accuracy,
    pub verified: Vec<Verified>,
    /// Each camera on the mat, paired with the view of the mat.
    pub ties: Vec<[usize; 2]>,
    pub floor: Floor,
    footing: Footing,
}

impl Measured {
    pub fn new(graph: &ViewGraph, adjusted: Adjusted, floor: Floor) -> Self {
        let Adjusted { members, model, fit, termination, footing, dense, pairings, ties } =
            adjusted;
        let uneven_cm =
            if floor.relief.is_some() && footing == Footing::Facets { UNEVEN_CM } else { 0.0 };
        // A hidden floor lies between the deepest thing seen and a little beyond its plan.
        let depth_share = (floor.lowest_cm / graph.prior.plane.depth_cm / 2.0).hypot(RULER_SHARE);
        let doubted = model.doubted(&fit, (!floor.is_seen).then_some(depth_share), uneven_cm);
        let accuracy = Accuracy::new(fit, termination, &model, &doubted, &pairings);
        let seam_error_px = |overlap: &Verified| seam_error_px(graph, &accuracy, &floor, overlap);
        let verified = verify::verify_all(&dense, &accuracy, &graph.edges, &ties, &seam_error_px);
        Self { members, model, accuracy, verified, ties, floor, footing }
    }

    /// For the coverage of `cameras`.
    pub fn scale(&self, graph: &ViewGraph, cameras: &[usize]) -> Scale {
        let Self { model, accuracy, floor, .. } = self;
        let (fitted, planned) = (model.plane(&accuracy.fit.parameters), graph.prior.plane);
        let area_cm2 = |fit: &Fit, deeper_cm: f64| {
            let plane = model.plane(&fit.parameters);
            let plane = Plane { depth_cm: plane.depth_cm + deeper_cm, ..plane };
            let counted = cameras.iter().filter_map(|&camera| {
                let pose = model.pose(&fit.parameters, camera);
                graph.prior.counted_cm(&fit.views[camera].lens, &pose, &plane)
            });
            Region::union_of(counted).area()
        };
        let shift_cm = floor.plane.depth_cm - fitted.depth_cm;
        let measured_cm2 = area_cm2(&accuracy.fit, shift_cm);
        let off = |fit: &Fit, deeper_cm| area_cm2(fit, shift_cm + deeper_cm) / measured_cm2 - 1.0;
        // At full length, since walls and the sharp part of a view give the area kinks.
        let likely = accuracy.likely_errors.par_iter();
        let squares: Vec<_> =
            likely.map(|error| off(&accuracy.fit.moved(model, error), 0.0).powi(2)).collect();
        let mut variance = squares.iter().sum::<f64>() / squares.len() as f64;

        let depth = |fit: &Fit| Some(Vector1::new(model.plane(&fit.parameters).depth_cm));
        let mut depth_deviation_cm = accuracy.deviation(depth);
        if !floor.is_seen {
            // The pictures check the plan only as well as they place the deepest thing in them.
            let deepest = |fit: &Fit| Some(depth(fit)? - floor.deepest_cm(fit)?);
            let unsure_cm = accuracy.deviation(deepest).unwrap_or(f64::NAN);
            variance += off(&accuracy.fit, -unsure_cm).powi(2);
            depth_deviation_cm = depth_deviation_cm.map(|cm| cm.hypot(unsure_cm));
        }
        let misprinted_mat = model.misprinted_mat(&accuracy.fit);
        let gap = (fitted.depth_cm / planned.depth_cm).ln().abs();
        let is_vague = model.depth_deviation > VAGUE_DEPTH.max(gap / verify::SURELY);
        let source = match self.footing {
            Footing::Mat if misprinted_mat.is_none() => ScaleSource::Mat,
            Footing::Plan if floor.plane == fitted => ScaleSource::PlannedDepth,
            _ if is_vague => ScaleSource::PlannedDepth,
            _ => ScaleSource::Mount,
        };
        Scale {
            source,
            area_deviation: Some(variance.sqrt()).filter(|deviation| deviation.is_finite()),
            depth_deviation_cm,
            cover_cm: floor.cover_cm,
            area_under_cover: off(&accuracy.fit, floor.cover_cm),
            misprinted_mat,
        }
    }
}

/// The share of an overlap that its `spots` leave out even where one surface fills it. Few of them miss
/// more by chance: this is Rényi and Sulanke's mean for the hull of random points in a quadrilateral.
fn unmatched_rim(floor: &Floor, spots: usize) -> f64 {
    let count = spots as f64;
    // Where things stand in the box, a gap may as well be bare floor beside their board.
    if floor.relief.is_some() || spots < MIN_SPOTS {
        UNMATCHED_RIM
    } else {
        UNMATCHED_RIM.max(8.0 / 3.0 * count.ln() / count)
    }
}

/// How far apart two cameras' pictures may be at the worst corner of the floor that they share.
///
/// Where relief is all that was matched, a shift along the epipolar lines only changes heights. Where
/// nothing was, the floor may lie deeper than the level that was.
fn seam_error_px(
    graph: &ViewGraph,
    accuracy: &Accuracy,
    floor: &Floor,
    overlap: &Verified,
) -> Option<f64> {
    let cameras = overlap.cameras;
    let shared = graph.shared_floor(&accuracy.fit, cameras);
    let corners = verify::seam_errors(accuracy, cameras, shared.iter().map(|it| it.pixels))?;
    let beyond = shared.iter().filter(|point| !floor.extent.holds(point.place_cm)).count();
    let rim = unmatched_rim(floor, overlap.support.spots);
    let may_end = floor.has_spots_beneath || beyond as f64 > rim * shared.len() as f64;
    let plane_from_b = accuracy.fit.views[cameras[1]].plane_from_image.0;
    let bounds_px = corners.into_iter().map(|SeamError { residual, along_px, across_px }| {
        let spot = plane_from_b * residual.undistorted_b.push(1.0);
        let px_per_cm = residual.rate_px * spot.z;
        match (!may_end || floor.extent.holds((spot.xy() / spot.z).into()), floor.is_seen) {
            (true, true) => along_px.hypot(across_px),
            (true, false) => across_px,
            (false, _) => along_px.hypot(across_px).hypot(floor.cover_cm * px_per_cm),
        }
    });
    bounds_px.reduce(f64::max)
}
