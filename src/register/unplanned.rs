//! Registration without a plan: every pair is tried, and the tree is built from the matches.

use super::{
    AlignedCamera, Alignment, Placement, Refusal, Registration, Seat, Sight, TestedOverlap,
    dense::Dense,
    evidence::CameraEvidence,
    fit::{Accuracy, FreeModel, Weighing},
    guess::link_by_features,
    judge::{self, Judged},
    network::{self, Edge, same_pair},
    pixels::Scene,
    sight,
    view::View,
};
use crate::{
    Result,
    geometry::{Homography, polygon},
};

/// On the reference's plane a view may be this many times longer or shorter than in its own frame.
const MOST_STRETCH: f64 = 6.0;

/// The cameras that the links lead to from the reference.
struct Tree {
    members: Vec<usize>,
    edges: Vec<[usize; 2]>,
    views: Vec<View>,
}

pub fn register(scene: &Scene, mut cameras: Vec<AlignedCamera>) -> Result<Registration> {
    let count = cameras.len();
    let sights = sight::sights(scene, &sight::textures(scene, count));
    let reference = sights.iter().position(|&sight| sight != Sight::NoFrames).unwrap_or(0);
    let unmoved = |camera: &AlignedCamera| View {
        lens: camera.lens.clone(),
        plane_from_image: Homography::identity(),
    };
    let start: Vec<_> = cameras.iter().map(unmoved).collect();
    let pairs: Vec<_> = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b])).collect();
    let mut edges = link_by_features(scene, &start, &pairs)?;
    let mut dropped = Vec::new();
    let (tree, accuracy, mut judged) = loop {
        let tree = Tree::grow(reference, &start, &mut edges);
        let (accuracy, judged) = adjust(scene, reference, &tree, &edges);
        if !judge::drop_refused(&mut edges, &judged, &mut dropped) {
            break (tree, accuracy, judged);
        }
    };
    judged.append(&mut dropped);

    let mut evidence: Vec<_> = (sights.into_iter().enumerate())
        .map(|(slot, sight)| CameraEvidence {
            sight,
            seat: Seat::as_planned(slot),
            corner_error_px: None,
        })
        .collect();
    for &camera in &tree.members {
        let view = &accuracy.fit.views[camera];
        let error = judge::camera_error_px(&accuracy, &judged, reference, camera);
        let has_company = tree.members.len() > 1 || count == 1;
        let registered = has_company
            && evidence[camera].sight != Sight::NoFrames
            && error.is_some_and(|(_, precise)| precise);
        evidence[camera].corner_error_px = error.map(|(error_px, _)| error_px);
        cameras[camera].placement = Some(view).filter(|view| is_drawable(view)).map(|view| {
            Placement { plane_from_image: view.plane_from_image, pose: None, registered }
        });
    }
    let name = cameras[reference].name.clone();
    let note = format!("`{}` gives no frames, so `{name}` is the reference", cameras[0].name);
    Ok(Registration {
        overlaps: overlaps(&pairs, &edges, &judged, &tree),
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
        notes: (reference != 0).then_some(note).into_iter().collect(),
        loaded: false,
        sets: scene.sets,
    })
}

impl Tree {
    /// Chains the links with the most matches (Prim), refusing any that would blow up the canvas.
    fn grow(reference: usize, start: &[View], edges: &mut [Edge]) -> Self {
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
            let view = link.views[1 - new].plane_from_image.inverse().map(|known_from_link| View {
                lens: start[cameras[new]].lens.clone(),
                plane_from_image: tree.views[cameras[1 - new]].plane_from_image
                    * known_from_link
                    * link.views[new].plane_from_image,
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

fn is_drawable(view: &View) -> bool {
    let Some((low, high)) = view.footprint().and_then(|outline| polygon::bounds(&outline)) else {
        return false;
    };
    let [width, height] = view.lens.resolution.map(f64::from);
    let stretch = (high[0] - low[0]).hypot(high[1] - low[1]) / width.hypot(height);
    (1.0 / MOST_STRETCH..MOST_STRETCH).contains(&stretch)
}

fn adjust(scene: &Scene, reference: usize, tree: &Tree, edges: &[Edge]) -> (Accuracy, Vec<Judged>) {
    let model = FreeModel { start: tree.views.clone(), anchor: reference };
    let mut fit = model.starting_fit();
    fit.settle(&model, &network::pairings(edges, &tree.members), Weighing::Independent);
    let dense = Dense::settled(scene, &model, &mut fit, &tree.members);
    let pairings = Dense::usable(&dense);
    fit.settle(&model, &pairings, Weighing::Correlated);
    let accuracy = Accuracy::new(fit, &model, &model, &pairings);
    let judged = judge::judge_all(&dense, &accuracy, edges);
    (accuracy, judged)
}

/// The pairs that registered, and why the others did not where a camera was left out.
fn overlaps(
    pairs: &[[usize; 2]],
    edges: &[Edge],
    judged: &[Judged],
    tree: &Tree,
) -> Vec<TestedOverlap> {
    let describe = |&pair: &[usize; 2]| {
        let in_tree = tree.edges.iter().any(|&edge| same_pair(edge, pair));
        let overlap = judge::outcome(pair, in_tree, edges, judged);
        let left_out = pair.iter().any(|camera| !tree.members.contains(camera));
        // Among many pictures most pairs do not overlap, which is not worth a word.
        let telling = pairs.len() == 1 || overlap.evidence.refusal != Some(Refusal::NoMatch);
        (overlap.evidence.registered || (left_out && telling)).then_some(overlap)
    };
    pairs.iter().filter_map(describe).collect()
}
