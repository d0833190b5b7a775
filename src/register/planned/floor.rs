//! Which facets are the floor, and where else it could be.
//!
//! The floor is the deepest level that the overlaps show. Only the mat proves that nothing flat lies
//! on it, so without the mat it may lie as deep as the plan has it.

use nalgebra::{Vector1, Vector2};

use super::{
    facets::Facet,
    spots::{Spot, triangulate},
};
use crate::{
    geometry::{Point, convex, polygon},
    register::{
        Relief,
        bundle::{FacetHeights, Fit, PairMatches, RULER_SHARE},
        thresholds::{
            relief::{MIN_RAISED, MIN_RAISED_SHARE, RAISED_PX, TOP_QUANTILE},
            unit_px,
        },
    },
    rig::Plane,
    statistics::{median, quantile},
};

/// Two facets of one overlap are two levels from this step on.
const LEAST_STEP_CM: f64 = 0.1;
/// A facet beneath another may be of false matches, unless it has this share of the other's.
const LEAST_SHARE_BENEATH: f64 = 0.08;
/// The tops of blocks have less than this share of the matches that the level beneath them has.
const LEAST_BOARD_SHARE: f64 = 0.15;
/// A level that is this share of the depth nearer than planned, and that reaches over less than the
/// second share of the overlaps, is something that lies on the floor.
const CLEARLY_NEARER: f64 = 0.03;
const LEAST_EXTENT: f64 = 0.6;
/// Nothing that lies in a trainer box is thicker than this share of the depth: 4 cm in 16.5.
const THICKEST: f64 = 0.25;
/// Fewer matches beneath the floor may be false ones.
const MIN_BENEATH: usize = 4;
/// Matches speak for what lies within this share of the depth of their hull.
const MARGIN_SHARE: f64 = 0.04;

/// The part of the floor that matches lie over.
pub struct Extent {
    hull_cm: Vec<Point>,
    margin_cm: f64,
}

impl Extent {
    pub fn of<'a>(spots: impl Iterator<Item = &'a Spot>, depth_cm: f64) -> Self {
        let hull_cm = convex::hull(spots.map(|spot| spot.place_cm.into()));
        Self { hull_cm, margin_cm: MARGIN_SHARE * depth_cm }
    }

    pub fn holds(&self, point_cm: Point) -> bool {
        let is_within = |(from, to): (Point, Point)| {
            let [side, offset] = [to, point_cm].map(|at| Vector2::from(at) - Vector2::from(from));
            side.perp(&offset) >= -self.margin_cm * side.norm()
        };
        self.hull_cm.len() > 2 && polygon::edges(&self.hull_cm).all(is_within)
    }
}

/// Joins to the floor the deepest level of `facets`, or that of the mat. `shared_cm` are points all over
/// the overlaps.
pub fn choose(
    heights: FacetHeights,
    facets: &[Facet],
    has_mat: bool,
    (shared_cm, depth_cm): (&[Point], f64),
) -> FacetHeights {
    let count = |facet: usize| facets[facet].spots.len() as f64;
    let stands_on = |upper: usize, lower: usize| {
        facets[upper].pairing() == facets[lower].pairing()
            && (heights.height(upper) - heights.height(lower)) * depth_cm > LEAST_STEP_CM
            && count(lower) > LEAST_SHARE_BENEATH * count(upper)
    };
    let is_lowest = |&upper: &usize| has_mat || !(0..facets.len()).any(|it| stands_on(upper, it));
    let lowest = Vec::from_iter((0..facets.len()).filter(is_lowest));
    // Each facet that joins makes the heights of the rest surer, so the surest goes first.
    let grown = |seed: Option<usize>| {
        let (mut floor, mut left) = (heights.clone(), lowest.clone());
        let surest = |floor: &FacetHeights, left: &[usize]| {
            left.iter().copied().min_by(|&a, &b| floor.deviation(a).total_cmp(&floor.deviation(b)))
        };
        let mut next = seed.or_else(|| surest(&floor, &left));
        while let Some(facet) = next {
            floor.join_to_floor(facet);
            left.retain(|&other| other != facet);
            next = surest(&floor, &left);
        }
        floor
    };
    if has_mat {
        return grown(None);
    }
    let mut seeds = lowest.clone();
    let mut floor = heights.clone();
    while let Some(&seed) = seeds.iter().max_by_key(|&&facet| facets[facet].spots.len()) {
        floor = grown(Some(seed));
        let is_beneath = |facet| floor.height(facet) < 0.0 && !floor.may_be_floor(facet);
        seeds.retain(|&facet| facet != seed && is_beneath(facet));
        let total = |chosen: &[usize]| chosen.iter().map(|&facet| count(facet)).sum::<f64>();
        // However little shows round a large board, a step within one overlap is to be believed.
        let is_step = |&lower: &usize| (0..facets.len()).any(|upper| stands_on(upper, lower));
        let is_slight = total(&seeds) < LEAST_SHARE_BENEATH * total(&floor.on_floor);
        if is_slight && !seeds.iter().any(is_step) {
            break;
        }
    }
    let extent = Extent::of(floor.on_floor.iter().flat_map(|&it| &facets[it].spots), depth_cm);
    let within = shared_cm.iter().filter(|&&point_cm| extent.holds(point_cm)).count();
    let ends = (within as f64) < LEAST_EXTENT * shared_cm.len() as f64;
    if ends && (CLEARLY_NEARER..THICKEST).contains(&floor.nearer_than_planned()) {
        heights
    } else {
        floor
    }
}

/// What a fit says of the floor.
pub struct Floor {
    /// What the views are laid on.
    pub plane: Plane,
    /// Whether matches lie on it. If not, it is the plan's, unless what is seen rules that out.
    pub is_seen: bool,
    /// The height of the deepest matches over the fit's plane.
    pub lowest_cm: f64,
    /// The thickness of a board or a pad that could have been taken for it.
    pub cover_cm: f64,
    pub extent: Extent,
    /// Whether some matches lie deeper, though too few to make a facet.
    pub has_spots_beneath: bool,
    pub relief: Option<Relief>,
    /// Some of the deepest matches.
    deepest: Vec<PairMatches>,
}

/// What the plane of a fit rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Footing {
    Mat,
    /// Facets on which a board or a pad is seen to lie, so that they are not the top of one.
    Step,
    Facets,
    Plan,
}

impl Footing {
    /// Without the mat, for the `facets` that are `on_floor`.
    pub fn of(facets: &[Facet], on_floor: &[usize]) -> Self {
        let (floor, others): (Vec<_>, Vec<_>) =
            facets.iter().enumerate().partition(|(index, _)| on_floor.contains(index));
        let lies_on_floor = |(_, upper): &&(usize, &Facet)| {
            floor.iter().any(|(_, lower)| {
                upper.pairing() == lower.pairing()
                    && upper.parallax_cm() - lower.parallax_cm() > LEAST_STEP_CM
            })
        };
        let count = |(_, facet): &(usize, &Facet)| facet.spots.len() as f64;
        let on_top: f64 = others.iter().filter(lies_on_floor).map(count).sum();
        match floor.iter().map(count).sum::<f64>() {
            0.0 => Self::Plan,
            beneath if on_top > LEAST_BOARD_SHARE * beneath => Self::Step,
            _ => Self::Facets,
        }
    }
}

impl Floor {
    /// For a `fit` to the overlaps' `pairings`, whose plane is `fitted`.
    pub fn new(
        fit: &Fit,
        pairings: &[PairMatches],
        footing: Footing,
        [fitted, planned]: [Plane; 2],
    ) -> Self {
        let spots = triangulate(fit, pairings);
        let heights_cm = || spots.iter().map(|spot| spot.height_cm);
        let lowest_cm = quantile(heights_cm(), 1.0 - TOP_QUANTILE).unwrap_or(0.0);
        let is_seen = footing != Footing::Plan;
        let may_be_on_it = (0.0..THICKEST * planned.depth_cm).contains(&lowest_cm);
        let raised_cm = if is_seen || may_be_on_it { 0.0 } else { lowest_cm };
        let above_px = |spot: &Spot| (spot.height_cm - raised_cm) * spot.px_per_cm;
        let is_raised = |spot: &&Spot| {
            let lens = &fit.views[pairings[spot.pairing].cameras[0]].lens;
            above_px(spot) > RAISED_PX * unit_px(lens)
        };
        let raised = Vec::from_iter(spots.iter().filter(is_raised));
        let share = raised.len() as f64 / spots.len().max(1) as f64;
        let top = |measure: &dyn Fn(&Spot) -> f64| {
            quantile(raised.iter().map(|spot| measure(spot)), TOP_QUANTILE).unwrap_or(0.0)
        };
        let relief = (raised.len() >= MIN_RAISED && share >= MIN_RAISED_SHARE).then(|| Relief {
            share,
            parallax_px: top(&above_px),
            height_cm: Some(top(&|spot| spot.height_cm - raised_cm)),
            hides_floor: !is_seen,
            lowest_cm: (!is_seen).then_some(lowest_cm),
        });
        // A ruler may have missed as much as a board is thick.
        let deepest_cm = planned.depth_cm * (1.0 + RULER_SHARE);
        let gap_cm = (deepest_cm - fitted.depth_cm).min(THICKEST * planned.depth_cm);
        let cover_cm = match footing {
            Footing::Mat | Footing::Plan => 0.0,
            Footing::Step if gap_cm < CLEARLY_NEARER * planned.depth_cm => 0.0,
            Footing::Step | Footing::Facets => gap_cm.max(-lowest_cm).max(0.0),
        };
        let is_beneath = |spot: &Spot| above_px(spot) < -RAISED_PX.max(4.0 * spot.deviation_px);
        Self {
            plane: fitted.raised(raised_cm),
            is_seen,
            lowest_cm,
            cover_cm,
            extent: Extent::of(spots.iter().filter(|spot| !is_beneath(spot)), planned.depth_cm),
            has_spots_beneath: spots.iter().filter(|spot| is_beneath(spot)).count() >= MIN_BENEATH,
            relief,
            deepest: deepest(&spots, pairings, lowest_cm),
        }
    }

    /// The parallax of the deepest matches in any fit, by which its uncertainty is found.
    pub fn deepest_cm(&self, fit: &Fit) -> Option<Vector1<f64>> {
        let parallaxes = self.deepest.iter().flat_map(|pairing| {
            let plane_from_b = fit.views[pairing.cameras[1]].plane_from_image.0;
            let residuals = fit.residuals(pairing).into_iter().flatten();
            residuals.map(move |it| it.parallax / (plane_from_b * it.undistorted_b.push(1.0)).z)
        });
        Some(Vector1::new(median(parallaxes)))
    }
}

fn deepest(spots: &[Spot], pairings: &[PairMatches], lowest_cm: f64) -> Vec<PairMatches> {
    let alone = |spot: &Spot| {
        let PairMatches { cameras, matches, .. } = &pairings[spot.pairing];
        PairMatches::new(*cameras, vec![matches[spot.index]]).with_free_heights()
    };
    spots.iter().filter(|spot| spot.height_cm <= lowest_cm).map(alone).collect()
}
