//! Which source is which camera, as a quadratic assignment problem: every ordered pair of sources is
//! registered as every overlap of the stitch tree, and the best permutation is found by enumeration.

use rayon::prelude::*;

use super::measure::{Frames, registrar};
use crate::{
    Error, Result,
    plan::{Plan, PlannedOverlap},
};

/// The pairs to try grow with the cube of this, and the permutations with its factorial.
const MAX_CAMERAS: usize = 8;

pub struct Identity {
    /// For each of the plan's cameras.
    pub sources: Vec<usize>,
    /// The cameras whose source differs between equally good answers, or that no overlap bears out.
    pub unsure: Vec<usize>,
}

/// For each overlap of the tree: its cameras, and the inliers of each pair of sources in their place.
type Evidence = Vec<([usize; 2], Vec<Vec<usize>>)>;

/// `frames` are in the sources' order.
pub fn identify(plan: &Plan, frames: Frames) -> Result<Identity> {
    let count = plan.cameras.len();
    if count > MAX_CAMERAS {
        return Err(Error::input(
            format!(
                "{count} cameras are more than the {MAX_CAMERAS} that can be told apart in a short time"
            ),
            "cover each in turn, and choose its source by hand",
        ));
    }
    let tree = plan.overlaps.iter().filter(|overlap| overlap.in_tree);
    let evidence: Evidence = tree.filter_map(|overlap| try_pairs(plan, overlap, frames)).collect();
    let mut scored = Vec::new();
    permute(&mut (0..count).collect::<Vec<_>>(), 0, &mut |sources| {
        let inliers = || evidence.iter().map(|([a, b], inliers)| inliers[sources[*a]][sources[*b]]);
        let linked = inliers().filter(|&inliers| inliers > 0).count();
        // The order as given wins among answers that link as many, since it may be known.
        let is_given = sources.is_sorted();
        scored.push(((linked, is_given, inliers().sum::<usize>()), sources.to_vec()));
    });
    let ((most, ..), sources) = scored.iter().max().cloned().unwrap_or_default();
    let is_unsure = |&camera: &usize| {
        scored
            .iter()
            .any(|((linked, ..), other)| *linked == most && other[camera] != sources[camera])
    };
    Ok(Identity { unsure: (0..count).filter(is_unsure).collect(), sources })
}

fn try_pairs(
    plan: &Plan,
    overlap: &PlannedOverlap,
    frames: Frames,
) -> Option<([usize; 2], Vec<Vec<usize>>)> {
    let cameras = [plan.index_of(&overlap.a)?, plan.index_of(&overlap.b)?];
    let pair = Plan {
        reference: overlap.a.clone(),
        cameras: cameras.map(|camera| plan.cameras[camera].clone()).into(),
        overlaps: vec![overlap.clone()],
        ..plan.clone()
    };
    // A frame that does not fit the camera's lens is an error here, and so is not that camera's.
    let inliers = |a: usize, b: usize| {
        let frames = [Some(frames[a].filter(|_| a != b)?), Some(frames[b]?)];
        let registration = registrar(&pair, &frames).ok()?.solve_quickly().ok()?;
        let evidence = &registration.overlaps.first()?.evidence;
        evidence.registered.then_some(evidence.inliers)
    };
    let row = |a| (0..frames.len()).map(|b| inliers(a, b).unwrap_or(0)).collect();
    Some((cameras, (0..frames.len()).into_par_iter().map(row).collect()))
}

fn permute(items: &mut [usize], fixed: usize, visit: &mut impl FnMut(&[usize])) {
    if fixed == items.len() {
        visit(items);
    }
    for other in fixed..items.len() {
        items.swap(fixed, other);
        permute(items, fixed + 1, visit);
        items.swap(fixed, other);
    }
}
