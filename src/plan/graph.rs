//! The two rules of feasibility: a connected stitch graph, and coverage without a hole.

use petgraph::unionfind::UnionFind;

use super::{
    candidate::{Candidate, Layer},
    score::TIE_CM2,
};
use crate::geometry::{Point, Region, Shape, convex, polygon::signed_area};

/// Every pair of places in a list of `count`, each once.
pub fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

/// For each of `count` vertices, a label that it shares with its connected component.
pub fn components(count: usize, is_edge: impl Fn(usize, usize) -> bool) -> Vec<usize> {
    let mut components = UnionFind::new(count);
    for (a, b) in pairs(count) {
        if !components.equiv(a, b) && is_edge(a, b) {
            components.union(a, b);
        }
    }
    components.into_labeling()
}

/// What `cameras` cover of one layer.
pub fn coverage(cameras: &[&Candidate], layer: usize) -> Region {
    Region::union_of(cameras.iter().map(|camera| &camera.layers[layer].outline_cm))
}

/// The coverage of the floor, unless some layer has a hole or a build could give it one.
pub fn whole_coverage(cameras: &[&Candidate]) -> Option<Region> {
    let may_open = |layer: usize| {
        may_close_a_gap(&cameras.iter().map(|camera| &camera.layers[layer]).collect::<Vec<_>>())
    };
    let whole = |layer: usize| Some(coverage(cameras, layer)).filter(|union| !has_hole(union));
    (1..cameras.first()?.layers.len())
        .rev()
        .all(|layer| !may_open(layer) && whole(layer).is_some())
        .then(|| whole(0))?
}

fn has_hole(union: &Region) -> bool {
    union.holes().iter().any(|hole| signed_area(hole).abs() >= TIE_CM2)
}

/// Whether two views that may or may not meet could, by meeting, turn a bay into a hole.
///
/// The holes of a union of convex sets depend only on which pairs and triples of them meet (the
/// nerve theorem). A new meeting adds none if each point of it must lie in some third view that
/// is sure to meet both.
fn may_close_a_gap(views: &[&Layer]) -> bool {
    let shared = |a: &[Point], b: &[Point]| {
        Some(convex::intersection(a, b)).filter(|shared| signed_area(shared) > TIE_CM2)
    };
    let surely_meet = |a: &Layer, b: &Layer| shared(&a.core_cm, &b.core_cm).is_some();
    pairs(views.len()).map(|(a, b)| (views[a], views[b])).any(|(a, b)| {
        let Some(contact) = shared(&a.reach_cm, &b.reach_cm) else { return false };
        let is_bridged = || {
            let bridges =
                views.iter().filter(|third| surely_meet(third, a) && surely_meet(third, b));
            let (contact, bridged) =
                (Shape::new(&contact), Shape::union_of(bridges.map(|v| &v.core_cm)));
            contact.area() - contact.overlap(&bridged) < TIE_CM2
        };
        !surely_meet(a, b) && !is_bridged()
    })
}
