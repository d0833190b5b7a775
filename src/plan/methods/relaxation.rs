//! A bound on the largest inscribed region, by relaxing the number of cameras: no array holds a
//! larger one than all the candidates that are still open hold together.

use crate::{
    geometry::{Region, convex, largest_rectangle, polygon::signed_area},
    plan::{Objective, problem::Problem},
};

/// Past this many corners, the candidates' convex hull stands in for their union.
const MOST_CORNERS: usize = 20_000;
/// The largest rectangle is found to within 0.5%.
const SEARCH_MARGIN: f64 = 1.005;

/// A value of the objective that no choice among `candidates` exceeds.
pub fn ceiling_cm2(problem: &Problem, candidates: impl Iterator<Item = usize> + Clone) -> f64 {
    let outlines = candidates.map(|i| &problem.candidates[i].floor().outline_cm);
    let hull = || convex::hull(outlines.clone().flatten().copied());
    let reach = match problem.objective {
        Objective::Area | Objective::Roi | Objective::Sharp => return f64::INFINITY,
        Objective::Convex => return signed_area(&hull()),
        _ if outlines.clone().flatten().count() > MOST_CORNERS => Region::from_polygon(&hull()),
        Objective::Rectangle => Region::union_of(outlines),
    };
    SEARCH_MARGIN * signed_area(&largest_rectangle(&reach, problem.rig.aspect_ratio, false))
}
