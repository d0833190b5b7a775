//! Registration without a plan: exhaustive pairwise matching, a maximum spanning tree of the view
//! graph (Prim), then bundle adjustment of one homography for each camera.

use std::cmp::Ordering;

use rayon::prelude::*;

use super::{
    Refusal, Registration, Relief, Sight, TestedOverlap,
    bundle::{Accuracy, Fit, FreeModel, PairMatches, Weighting, radial},
    dense::Dense,
    edges::{self, Edge, same_pair},
    evidence::CameraEvidence,
    feature_links::link_by_features,
    link::Epipolar,
    matching::{Sweep, Texture},
    prepare::Scene,
    sight,
    thresholds::{
        link::{FLAT_PX, LEFT_BY_DISTORTION, MAX_STRETCH, MIN_SPOTS},
        relief::{MIN_RAISED, MIN_RAISED_SHARE, RAISED_PX, TOP_QUANTILE},
        unit_px,
    },
    transfer::Transfer,
    verify::{self, SeamError, Verified},
};
use crate::{
    Result,
    geometry::{Homography, polygon},
    rig::{AlignedCamera, Alignment, Camera, Placement},
    statistics::quantile,
};

/// The cameras that the links lead to from the reference.
struct Tree {
    members: Vec<usize>,
    edges: Vec<[usize; 2]>,
    views: Vec<Camera>,
}

/// One fit of all that the links allow.
struct Solution {
    tree: Tree,
    edges: Vec<Edge>,
    accuracy: Accuracy,
    verified: Vec<Verified>,
    relief: Option<Relief>,
}

pub fn register(scene: &Scene, cameras: Vec<AlignedCamera>) -> Result<Registration> {
    let edges = link_all(scene, &cameras)?;
    Ok(solve(scene, cameras, edges))
}

/// The same, but `None` at once if some camera has no way to the others.
pub fn register_if_all_link(
    scene: &Scene,
    cameras: Vec<AlignedCamera>,
) -> Result<Option<Registration>> {
    let edges = link_all(scene, &cameras)?;
    let groups = edges::groups(cameras.len(), &edges);
    Ok(groups.iter().all(|&group| group == groups[0]).then(|| solve(scene, cameras, edges)))
}

fn unmoved(cameras: &[AlignedCamera]) -> Vec<Camera> {
    cameras.iter().map(|it| Camera::flat(it.lens.clone(), Homography::identity())).collect()
}

fn all_pairs(count: usize) -> Vec<[usize; 2]> {
    (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])).collect()
}

fn link_all(scene: &Scene, cameras: &[AlignedCamera]) -> Result<Vec<Edge>> {
    link_by_features(scene, &unmoved(cameras), &all_pairs(cameras.len()))
}

fn solve(scene: &Scene, mut cameras: Vec<AlignedCamera>, mut edges: Vec<Edge>) -> Registration {
    let (count, start) = (cameras.len(), unmoved(&cameras));
    let textures = sight::textures(scene, count);
    let sights = sight::sights(scene, &textures);
    let reference = sights.iter().position(|&sight| sight != Sight::NoFrames).unwrap_or(0);
    edges.iter_mut().for_each(|edge| refuse_sensor_pattern(edge, scene, &textures));
    let mut solution = Solution::new(scene, reference, &start, edges.clone(), false);
    let mut notes = Vec::new();
    let groups = edges::groups(count, &edges);
    let linked = groups.iter().filter(|&&group| group == groups[reference]).count();
    if solution.placed() < linked || solution.held_out_px() > FLAT_PX {
        let bent = Solution::new(scene, reference, &start, edges.clone(), true);
        if bent.is_clearly_better_than(&solution) {
            solution = bent;
            notes.push(format!(
                "the pictures fit only through a distorting lens (k1 {:+.3}), so they were \
                 undistorted; calibrate it for the best result",
                radial(&solution.accuracy.fit.views[reference].lens)[0]
            ));
        }
    }
    // A distorting lens can pass for relief, so relief is tried only where no lens explains all.
    let is_explained = !notes.is_empty() && solution.placed() == linked;
    if !is_explained {
        edges.par_iter_mut().for_each(|edge| {
            if let Ok((link, _)) = &mut edge.link {
                *link = link.clone().with_relief(&scene.of_both(edge.cameras));
            }
        });
        if edges.iter().any(|edge| epipolar(edge).is_some()) {
            let raised = Solution::new(scene, reference, &start, edges.clone(), false);
            if raised.placed() >= solution.placed() {
                (solution, notes) = (raised, Vec::new());
            }
        }
    }
    let errors_px: Vec<_> = (0..count).map(|camera| solution.corner_error_px(camera)).collect();
    let Solution { tree, edges, accuracy, verified, relief } = solution;

    let mut evidence: Vec<_> = (sights.into_iter().enumerate())
        .map(|(slot, sight)| CameraEvidence::unmeasured(slot, sight))
        .collect();
    for &camera in &tree.members {
        let view = &accuracy.fit.views[camera];
        let has_company = tree.members.len() > 1 || count == 1;
        let registered = has_company && evidence[camera].sight != Sight::NoFrames;
        evidence[camera].corner_error_px = errors_px[camera];
        cameras[camera].lens = view.lens.clone();
        cameras[camera].placement = Some(view).filter(|view| is_drawable(view)).map(|view| {
            Placement { plane_from_image: view.plane_from_image, pose: None, registered }
        });
    }
    let name = cameras[reference].name.clone();
    if reference != 0 {
        notes.push(format!("`{}` gives no frames, so `{name}` is the reference", cameras[0].name));
    }
    Registration {
        overlaps: overlaps(&all_pairs(count), &edges, &verified, &tree),
        alignment: Alignment {
            format: Alignment::FORMAT,
            reference: name,
            plane: None,
            floor_cm: None,
            roi_cm: None,
            cameras,
        },
        cameras: evidence,
        scale: None,
        alternatives: Vec::new(),
        relief,
        termination: accuracy.termination,
        is_plan_set_aside: false,
        needed_overlap_cm2: None,
        notes,
        loaded: false,
        sets: scene.sets,
    }
}

/// Pictures that agree pixel for pixel are copies of one, or else only their sensors' noise or an
/// overlay agrees.
fn refuse_sensor_pattern(edge: &mut Edge, scene: &Scene, textures: &[Texture]) {
    let Ok((link, _)) = &edge.link else { return };
    if link.is_pixel_for_pixel() {
        let textured = edge.cameras.iter().all(|&c| textures[c].spots().len() >= MIN_SPOTS);
        if !(textured && link.holds_broadly(&scene.of_both(edge.cameras))) {
            edge.link = Err(Refusal::TooLittleTexture);
        }
    }
}

impl Solution {
    /// Fits, drops the links that fail their tests, and fits again until none does.
    fn new(
        scene: &Scene,
        reference: usize,
        start: &[Camera],
        mut edges: Vec<Edge>,
        fits_distortion: bool,
    ) -> Self {
        let mut dropped = Vec::new();
        loop {
            let mut tree =
                Tree { members: vec![reference], edges: Vec::new(), views: start.to_vec() };
            tree.grow(&mut edges);
            let mut model = FreeModel::flat(tree.views.clone(), reference);
            model.fits_distortion = fits_distortion;
            model.epipoles = edges
                .iter()
                .filter_map(|edge| Some((edge.cameras, epipolar(edge)?.epipole)))
                .collect();
            let (accuracy, mut verified, relief) = adjust(scene, &model, &tree, &edges);
            let (placed, count) = (tree.members.len(), dropped.len());
            tracing::debug!("adjust: {placed} cameras without a plan, {count} links dropped");
            if scene.abandon.is_due() || !drop_worst(&mut edges, &verified, &mut dropped) {
                verified.append(&mut dropped);
                return Self { tree, edges, accuracy, verified, relief };
            }
        }
    }

    /// The error to expect at a member's corners against the reference. Over relief no one plane
    /// joins two cameras that do not overlap, so the errors of the overlaps between are added up.
    fn corner_error_px(&self, camera: usize) -> Option<f64> {
        let Self { tree, accuracy, .. } = self;
        let place = tree.members.iter().position(|&member| member == camera)?;
        if place == 0 || self.edges.iter().all(|edge| epipolar(edge).is_none()) {
            return accuracy.corner_error_px(tree.members[0], camera);
        }
        let parent = tree.edges[place - 1].into_iter().find(|&end| end != camera)?;
        Some(accuracy.corner_error_px(parent, camera)?.hypot(self.corner_error_px(parent)?))
    }

    fn is_clearly_better_than(&self, other: &Self) -> bool {
        match self.placed().cmp(&other.placed()) {
            Ordering::Equal => self.held_out_px() < LEFT_BY_DISTORTION * other.held_out_px(),
            order => order.is_gt(),
        }
    }

    /// The held-out error of a typical registered overlap; 0 if there is none.
    fn held_out_px(&self) -> f64 {
        let registered = self.verified.iter().filter(|verified| verified.evidence.joins());
        quantile(registered.filter_map(|verified| verified.evidence.held_out_px), 0.5)
            .unwrap_or(0.0)
    }

    fn placed(&self) -> usize {
        self.tree.members.len()
    }
}

/// Unlinks the edges that contradict the fit most, and keeps their evidence in `dropped`. One wrong link can
/// spoil those beside it, so they get another chance. Returns whether there was any.
fn drop_worst(edges: &mut [Edge], verified: &[Verified], dropped: &mut Vec<Verified>) -> bool {
    let refused = verified.iter().filter(|it| !it.evidence.joins());
    let linked = refused.filter_map(|it| Some((edges::link_between(edges, it.cameras)?, it)));
    let badness =
        |it: &Verified| it.evidence.held_out_px.unwrap_or(1e9) / (it.support.agreement + 1e-3);
    let (mut linked, mut touched) = (Vec::from_iter(linked), Vec::new());
    linked.sort_by(|a, b| badness(b.1).total_cmp(&badness(a.1)));
    for (index, worst) in linked {
        if !worst.cameras.iter().any(|camera| touched.contains(camera)) {
            edges[index].link = Err(worst.evidence.refusal.unwrap_or(Refusal::Inconsistent));
            dropped.push(worst.clone());
        }
        touched.extend(worst.cameras);
    }
    !touched.is_empty()
}

impl Tree {
    /// Chains the links with the most matches (Prim), refusing any that would blow up the canvas.
    fn grow(&mut self, edges: &mut [Edge]) {
        loop {
            let leading_out = edges.iter().enumerate().filter_map(|(index, edge)| {
                let (link, _) = edge.link.as_ref().ok()?;
                let inside = edge.cameras.map(|camera| self.members.contains(&camera));
                (inside[0] != inside[1]).then_some((index, link, usize::from(inside[0])))
            });
            let Some((index, link, new)) =
                leading_out.max_by_key(|(_, link, _)| link.support.spots)
            else {
                return;
            };
            let cameras = edges[index].cameras;
            let view = link.views[1 - new].plane_from_image.inverse().map(|known_from_link| {
                let plane_from_image = self.views[cameras[1 - new]].plane_from_image
                    * known_from_link
                    * link.views[new].plane_from_image;
                Camera::flat(self.views[cameras[new]].lens.clone(), plane_from_image)
            });
            match view.filter(is_drawable) {
                Some(view) => {
                    self.views[cameras[new]] = view;
                    self.members.push(cameras[new]);
                    self.edges.push(cameras);
                }
                None => edges[index].link = Err(Refusal::Degenerate),
            }
        }
    }
}

fn is_drawable(view: &Camera) -> bool {
    let Some((low, high)) = view.footprint().and_then(|outline| polygon::bounds(&outline)) else {
        return false;
    };
    let [width, height] = view.lens.resolution.map(f64::from);
    let stretch = (high[0] - low[0]).hypot(high[1] - low[1]) / width.hypot(height);
    (1.0 / MAX_STRETCH..MAX_STRETCH).contains(&stretch)
}

fn epipolar(edge: &Edge) -> Option<Epipolar> {
    edge.link.as_ref().ok()?.0.epipolar
}

fn adjust(
    scene: &Scene,
    model: &FreeModel,
    tree: &Tree,
    edges: &[Edge],
) -> (Accuracy, Vec<Verified>, Option<Relief>) {
    let mut fit = model.starting_fit();
    fit.bundle_adjust(model, &edges::pairings(edges, &tree.members), Weighting::Independent);
    let sweep = |fit: &Fit, cameras: [usize; 2]| {
        let reach_px =
            epipolar(edges.iter().find(|edge| same_pair(edge.cameras, cameras))?)?.reach_px;
        Sweep::of_pixels(fit.baseline(cameras)?, &fit.views[cameras[0]], reach_px)
    };
    let dense = Dense::match_and_adjust(scene, model, &mut fit, &tree.members, &sweep);
    let pairings = Dense::usable(&dense);
    let termination = fit.bundle_adjust(model, &pairings, Weighting::Correlated);
    let relief = relief(&fit, &pairings);
    let accuracy = Accuracy::new(fit, termination, model, model, &pairings);
    let seam_error_px = |&Verified { cameras, .. }: &Verified| {
        let transfer = Transfer::new(cameras.map(|camera| &accuracy.fit.views[camera]));
        let shared =
            transfer.shared_grid().into_iter().filter_map(|a| Some([a, transfer.apply(a)?]));
        let corners = verify::seam_errors(&accuracy, cameras, shared)?;
        // Over relief the plane is only a convention.
        let is_flat = accuracy.fit.baseline(cameras).is_none();
        let bound_px = |it: &SeamError| it.across_px.hypot(if is_flat { it.along_px } else { 0.0 });
        corners.iter().map(bound_px).reduce(f64::max)
    };
    let verified = verify::verify_all(&dense, &accuracy, edges, &[], &seam_error_px);
    (accuracy, verified, relief)
}

/// How far the matches lie off the plane that the pictures are joined on, if enough do.
fn relief(fit: &Fit, pairings: &[PairMatches]) -> Option<Relief> {
    let (mut off_plane_px, mut count) = (Vec::new(), 0);
    for pairing in pairings {
        let least_px = RAISED_PX * unit_px(&fit.views[pairing.cameras[0]].lens);
        let all = fit.residuals(pairing).into_iter().zip(fit.agreement(pairing));
        for residual in all.filter_map(|(residual, agrees)| residual.filter(|_| agrees)) {
            off_plane_px.extend(Some(residual.parallax_px.abs()).filter(|&px| px > least_px));
            count += 1;
        }
    }
    let share = off_plane_px.len() as f64 / f64::from(count);
    let is_notable = off_plane_px.len() >= MIN_RAISED && share >= MIN_RAISED_SHARE;
    let parallax_px = quantile(off_plane_px, TOP_QUANTILE).filter(|_| is_notable)?;
    Some(Relief { share, parallax_px, height_cm: None, hides_floor: false, lowest_cm: None })
}

/// The pairs that registered, and why the others did not where a camera was left out.
fn overlaps(
    pairs: &[[usize; 2]],
    edges: &[Edge],
    verified: &[Verified],
    tree: &Tree,
) -> Vec<TestedOverlap> {
    let describe = |&pair: &[usize; 2]| {
        let in_tree = tree.edges.iter().any(|&edge| same_pair(edge, pair));
        let overlap = verify::outcome(pair, in_tree, edges, verified);
        let left_out = pair.iter().any(|camera| !tree.members.contains(camera));
        // Among many pictures most pairs do not overlap, which is not worth a word.
        let telling = pairs.len() == 1 || overlap.evidence.refusal != Some(Refusal::NoMatch);
        (overlap.evidence.joins() || (left_out && telling)).then_some(overlap)
    };
    pairs.iter().filter_map(describe).collect()
}
