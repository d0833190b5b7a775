//! Registration without a plan: exhaustive pairwise matching, a maximum spanning tree of the view
//! graph (Prim), then bundle adjustment of one homography for each camera.

use std::cmp::Ordering;

use super::{
    AlignedCamera, Alignment, Assignment, Placement, Refusal, Registration, Sight, TestedOverlap,
    bundle::{Accuracy, FreeModel, Weighting, radial},
    dense::Dense,
    edges::{self, Edge, same_pair},
    evidence::CameraEvidence,
    feature_links::link_by_features,
    matching::{Texture, quantile},
    pixels::Scene,
    sight,
    thresholds::link::{FLAT_PX, LEFT_BY_DISTORTION, MAX_STRETCH, MIN_SPOTS},
    verify::{self, Verified},
};
use crate::{
    Result,
    geometry::{Homography, polygon},
    rig::Camera,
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
}

pub fn register(scene: &Scene, mut cameras: Vec<AlignedCamera>) -> Result<Registration> {
    let count = cameras.len();
    let textures = sight::textures(scene, count);
    let sights = sight::sights(scene, &textures);
    let reference = sights.iter().position(|&sight| sight != Sight::NoFrames).unwrap_or(0);
    let unmoved =
        |camera: &AlignedCamera| Camera::flat(camera.lens.clone(), Homography::identity());
    let start: Vec<_> = cameras.iter().map(unmoved).collect();
    let pairs: Vec<_> = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])).collect();
    let mut edges = link_by_features(scene, &start, &pairs)?;
    edges.iter_mut().for_each(|edge| refuse_sensor_pattern(edge, scene, &textures));
    let mut solution = Solution::new(scene, reference, &start, edges.clone(), false);
    let mut notes = Vec::new();
    let groups = edges::groups(count, &edges);
    let linked = groups.iter().filter(|&&group| group == groups[reference]).count();
    if solution.placed() < linked || solution.held_out_px() > FLAT_PX {
        let bent = Solution::new(scene, reference, &start, edges, true);
        if bent.is_clearly_better_than(&solution) {
            solution = bent;
            notes.push(format!(
                "the pictures fit only through a distorting lens (k1 {:+.3}), so they were \
                 undistorted; calibrate it for the best result",
                radial(&solution.accuracy.fit.views[reference].lens)[0]
            ));
        }
    }
    let Solution { tree, edges, accuracy, verified } = solution;

    let mut evidence: Vec<_> = (sights.into_iter().enumerate())
        .map(|(slot, sight)| CameraEvidence {
            sight,
            assignment: Assignment::as_planned(slot),
            corner_error_px: None,
        })
        .collect();
    for &camera in &tree.members {
        let view = &accuracy.fit.views[camera];
        let error = verify::camera_error_px(&accuracy, &verified, reference, camera);
        let has_company = tree.members.len() > 1 || count == 1;
        let registered = has_company
            && evidence[camera].sight != Sight::NoFrames
            && error.is_some_and(|(_, precise)| precise);
        evidence[camera].corner_error_px = error.map(|(error_px, _)| error_px);
        cameras[camera].lens = view.lens.clone();
        cameras[camera].placement = Some(view).filter(|view| is_drawable(view)).map(|view| {
            Placement { plane_from_image: view.plane_from_image, pose: None, registered }
        });
    }
    let name = cameras[reference].name.clone();
    if reference != 0 {
        notes.push(format!("`{}` gives no frames, so `{name}` is the reference", cameras[0].name));
    }
    Ok(Registration {
        overlaps: overlaps(&pairs, &edges, &verified, &tree),
        alignment: Alignment {
            format: Alignment::FORMAT,
            reference: name,
            plane: None,
            roi_cm: None,
            cameras,
        },
        cameras: evidence,
        scale: None,
        needed_overlap_cm2: None,
        notes,
        loaded: false,
        sets: scene.sets,
    })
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
            let tree = Tree::grow(reference, start, &mut edges);
            let model = FreeModel { start: tree.views.clone(), anchor: reference, fits_distortion };
            let (accuracy, mut verified) = adjust(scene, &model, &tree, &edges);
            if !verify::drop_refused(&mut edges, &verified, &mut dropped) {
                verified.append(&mut dropped);
                return Self { tree, edges, accuracy, verified };
            }
        }
    }

    fn is_clearly_better_than(&self, other: &Self) -> bool {
        match self.placed().cmp(&other.placed()) {
            Ordering::Equal => self.held_out_px() < LEFT_BY_DISTORTION * other.held_out_px(),
            order => order.is_gt(),
        }
    }

    /// The held-out error of a typical registered overlap; 0 if there is none.
    fn held_out_px(&self) -> f64 {
        let registered = self.verified.iter().filter(|verified| verified.evidence.registered);
        quantile(registered.filter_map(|verified| verified.evidence.held_out_px), 0.5)
            .unwrap_or(0.0)
    }

    /// How many cameras it vouches for.
    fn placed(&self) -> usize {
        let Self { tree, accuracy, verified, .. } = self;
        let error = |&camera| verify::camera_error_px(accuracy, verified, tree.members[0], camera);
        tree.members.iter().filter_map(error).filter(|&(_, precise)| precise).count()
    }
}

impl Tree {
    /// Chains the links with the most matches (Prim), refusing any that would blow up the canvas.
    fn grow(reference: usize, start: &[Camera], edges: &mut [Edge]) -> Self {
        let mut tree = Self { members: vec![reference], edges: Vec::new(), views: start.to_vec() };
        loop {
            let leading_out = edges.iter().enumerate().filter_map(|(index, edge)| {
                let (link, _) = edge.link.as_ref().ok()?;
                let inside = edge.cameras.map(|camera| tree.members.contains(&camera));
                (inside[0] != inside[1]).then_some((index, link, usize::from(inside[0])))
            });
            let Some((index, link, new)) =
                leading_out.max_by_key(|(_, link, _)| link.support.spots)
            else {
                return tree;
            };
            let cameras = edges[index].cameras;
            let view = link.views[1 - new].plane_from_image.inverse().map(|known_from_link| {
                let plane_from_image = tree.views[cameras[1 - new]].plane_from_image
                    * known_from_link
                    * link.views[new].plane_from_image;
                Camera::flat(start[cameras[new]].lens.clone(), plane_from_image)
            });
            match view.filter(is_drawable) {
                Some(view) => {
                    tree.views[cameras[new]] = view;
                    tree.members.push(cameras[new]);
                    tree.edges.push(cameras);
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

fn adjust(
    scene: &Scene,
    model: &FreeModel,
    tree: &Tree,
    edges: &[Edge],
) -> (Accuracy, Vec<Verified>) {
    let mut fit = model.starting_fit();
    fit.bundle_adjust(model, &edges::pairings(edges, &tree.members), Weighting::Independent);
    let dense = Dense::match_and_adjust(scene, model, &mut fit, &tree.members);
    let pairings = Dense::usable(&dense);
    fit.bundle_adjust(model, &pairings, Weighting::Correlated);
    let accuracy = Accuracy::new(fit, model, model, &pairings);
    let verified = verify::verify_all(&dense, &accuracy, edges);
    (accuracy, verified)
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
        (overlap.evidence.registered || (left_out && telling)).then_some(overlap)
    };
    pairs.iter().filter_map(describe).collect()
}
