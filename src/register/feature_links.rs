//! Links overlaps with no idea of where they are: SIFT and RANSAC propose, and correlation checks.

use std::collections::{BTreeMap, btree_map::Entry};

use rayon::prelude::*;

use super::{
    Method, Refusal,
    edges::Edge,
    link::Effort,
    matching::Features,
    prepare::Scene,
    thresholds::search::{MAX_FEATURE_MOMENTS, MAX_FEATURE_PIXELS},
};
use crate::{Result, rig::Camera};

/// An edge for each pair. The first camera of a pair keeps its view, and the second is moved.
pub fn link_by_features(
    scene: &Scene,
    views: &[Camera],
    pairs: &[[usize; 2]],
) -> Result<Vec<Edge>> {
    let unlinked = |&cameras: &[usize; 2]| {
        let unseen = scene.of_both(cameras).is_empty();
        Edge { cameras, link: Err(if unseen { Refusal::NoFrames } else { Refusal::NoMatch }) }
    };
    let mut edges: Vec<_> = pairs.iter().map(unlinked).collect();
    for moment in
        scene.moments().step_by(scene.moments().len().div_ceil(MAX_FEATURE_MOMENTS).max(1))
    {
        let mut features = BTreeMap::new();
        let mut guesses = Vec::new();
        for (index, &[a, b]) in pairs.iter().enumerate().filter(|&(i, _)| edges[i].link.is_err()) {
            if scene.abandon.is_due() {
                break;
            }
            let (Some(frame_a), Some(frame_b)) = (&moment[a], &moment[b]) else { continue };
            for (camera, frame) in [(a, frame_a), (b, frame_b)] {
                if let Entry::Vacant(entry) = features.entry(camera) {
                    entry.insert(Features::of(frame, &views[camera].lens, MAX_FEATURE_PIXELS)?);
                }
            }
            if let Some(a_from_b) = features[&a].homography_from(&features[&b])? {
                let plane_from_image = views[a].plane_from_image * a_from_b;
                guesses.push((index, Camera::flat(views[b].lens.clone(), plane_from_image)));
            }
        }
        let verify = |(index, moved): &(usize, Camera)| {
            let pair = pairs[*index];
            (
                *index,
                Edge::find(scene, pair, [&views[pair[0]], moved], Method::Features, Effort::Full),
            )
        };
        for (index, edge) in guesses.par_iter().map(verify).collect::<Vec<_>>() {
            edges[index] = edge;
        }
    }
    Ok(edges)
}
