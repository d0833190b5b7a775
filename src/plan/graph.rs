//! The two rules of feasibility: a connected stitch graph, and coverage without a hole.

use petgraph::unionfind::UnionFind;

use super::{candidate::Layer, problem::Problem, score::TIE_CM2};
use crate::geometry::{Point, Region, Shape, convex, polygon::signed_area};

/// Every pair of places in a list of `count`, each once.
pub fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(move |a| (a + 1..count).map(move |b| (a, b)))
}

impl Problem<'_> {
    /// For each camera of `array`, a label that it shares with those it can be stitched to.
    pub fn groups(&self, array: &[usize]) -> Vec<usize> {
        let mut groups = UnionFind::new(array.len());
        for (a, b) in pairs(array.len()) {
            if !groups.equiv(a, b) && self.joins(array[a], array[b]) {
                groups.union(a, b);
            }
        }
        groups.into_labeling()
    }

    pub fn is_connected(&self, array: &[usize]) -> bool {
        self.groups(array).windows(2).all(|pair| pair[0] == pair[1])
    }

    /// What `array` covers of one layer.
    pub fn coverage(&self, array: &[usize], layer: usize) -> Region {
        Region::union_of(array.iter().map(|&i| &self.candidates[i].layers[layer].outline_cm))
    }

    /// The coverage of the floor, unless some layer has a hole or a build could give it one.
    pub fn whole_coverage(&self, array: &[usize]) -> Option<Region> {
        let layers = self.candidates[*array.first()?].layers.len();
        let may_open = |layer: usize| {
            may_close_a_gap(
                &array.iter().map(|&i| &self.candidates[i].layers[layer]).collect::<Vec<_>>(),
            )
        };
        let whole =
            |layer: usize| Some(self.coverage(array, layer)).filter(|union| !has_hole(union));
        (1..layers)
            .rev()
            .all(|layer| !may_open(layer) && whole(layer).is_some())
            .then(|| whole(0))?
    }
}

fn has_hole(union: &Region) -> bool {
    union.holes().iter().any(|hole| signed_area(hole).abs() >= TIE_CM2)
}

/// Whether two views that may or may not meet could, by meeting, turn a bay into a hole.
///
/// The holes of a union of convex sets depend only on which pairs and triples of them meet. A
/// new meeting adds none if each point of it must lie in some third view that is sure to meet both.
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
