//! Derives the overlap that a scene needs from how thickly its matches lie.

use super::view_graph::ViewGraph;
use crate::{
    geometry::{Region, polygon},
    register::{
        Refusal, TestedOverlap,
        thresholds::verify::{GROWTH, MAX_SHARE, SEAM_PX, WANTED_SPOTS},
        verify::Verified,
    },
};

/// `None` if nothing was matched, or if no overlap would be enough.
pub fn needed_overlap_cm2(
    graph: &ViewGraph,
    verified: &[Verified],
    overlaps: &[TestedOverlap],
) -> Option<f64> {
    let footprint =
        |source: usize| &graph.prior.cameras[graph.assignments[source].slot].footprint_cm;
    let area_cm2 = |source: usize| polygon::signed_area(footprint(source)).abs();
    let sources = 0..graph.cameras.len();

    let measured = verified.iter().filter(|verified| verified.support.spots > 0).map(|verified| {
        let [width, height] = graph.cameras[verified.cameras[0]].lens.resolution.map(f64::from);
        let searched_cm2 =
            area_cm2(verified.cameras[0]) * verified.support.searched_px2 / (width * height);
        (verified.support.spots as f64, searched_cm2)
    });
    // Where no overlap linked, the spots that each camera sees alone stand in for matches.
    let seen = sources.clone().map(|s| (graph.textures[s].spots().len() as f64, area_cm2(s)));
    let spots_per_cm2 = density(measured).or(density(seen))?;

    let starved = overlaps.iter().filter(|overlap| {
        let lacking =
            [Refusal::TooLittleTexture, Refusal::Clustered, Refusal::Imprecise, Refusal::NoOverlap];
        overlap.in_tree
            && overlap.evidence.refusal.is_some_and(|refusal| lacking.contains(&refusal))
    });
    let grown_cm2 = |overlap: &TestedOverlap| {
        let [a, b] = overlap.cameras.map(|source| Region::from_polygon(footprint(source)));
        // A seam's error falls about as the area grows; aim for half of what may pass.
        let growth = 2.0 * overlap.evidence.seam_error_px.unwrap_or(0.0) / SEAM_PX;
        a.intersection(&b).area() * growth.clamp(GROWTH[0], GROWTH[1])
    };
    let blameless = starved.filter(|overlap| overlap.cameras.iter().all(|&s| graph.has_texture(s)));
    let least_cm2 = blameless.map(grown_cm2).fold(0.0, f64::max);
    let most_cm2 = MAX_SHARE * sources.map(area_cm2).fold(f64::INFINITY, f64::min);
    let needed_cm2 = WANTED_SPOTS / spots_per_cm2;
    (needed_cm2 < most_cm2).then(|| needed_cm2.max(least_cm2.min(most_cm2)).ceil())
}

/// Of (count, area) pairs, unless there is nothing to count.
fn density(counts: impl Iterator<Item = (f64, f64)>) -> Option<f64> {
    let (count, area) = counts.fold((0.0, 0.0), |sum, each| (sum.0 + each.0, sum.1 + each.1));
    (count > 0.0 && area > 0.0).then(|| count / area)
}
