//! Finds each overlap's level surfaces, or *facets*, by seeded region growing (Besl and Jain, 1988).
//!
//! An overlap tells the heights within it far better than its own height against the others', and a
//! slight error of a lens or a lean bends them all. So a facet is grown as a gentle quadric, to within
//! the matches' own noise, which parts a thin board from the floor beside it.

use std::collections::BTreeSet;

use nalgebra::{Matrix6, Vector2, Vector6};
use rayon::prelude::*;

use super::spots::Spot;
use crate::statistics::median;

/// A floor, a board, and one more.
const MAX_FACETS: usize = 3;
/// Spots that each is grown from, at evenly spread heights.
const SEEDS: usize = 12;
/// The neighbours that a seed starts with. Their number then doubles.
const FIRST_NEIGHBOURS: usize = 6;
/// A spot lies on a facet within so many standard deviations.
const GATE: f64 = 2.5;
/// No match is truer than this, since a patch's texture is not centred in it.
const LEAST_DEVIATION_PX: f64 = 0.08;
/// The priors of a facet's slope and curvature, with lengths in units of the depth.
const SLOPE: f64 = 0.05;
const CURVATURE: f64 = 0.05;
/// Past so many of those, squared and summed, it is the side or the top of something.
const MAX_BEND: f64 = 16.0;
/// The side of a distinct spot, as a share of the depth: about a patch.
const SPOT_SHARE: f64 = 0.03;
/// Fewer distinct spots can lie level by chance.
const MIN_SPOTS: usize = 14;
/// Any surface cuts a mound along a line. So among its spots, those on it must be this many times
/// those that are just off it, within `SHELL` gates.
const MIN_SHARPNESS: f64 = 2.5;
const SHELL: f64 = 3.0;

/// An overlap with no smooth facet may have one that is rough by this share of the depth, if that holds
/// the second share of its spots.
const ROUGHNESS: f64 = 0.006;
const MIN_ROUGH_SHARE: f64 = 0.6;

/// Spots of one overlap that lie level.
pub struct Facet {
    pub spots: Vec<Spot>,
    /// Whether they do so only roughly, as on a cloth or a belt.
    pub is_rough: bool,
}

impl Facet {
    pub fn pairing(&self) -> usize {
        self.spots[0].pairing
    }

    pub fn parallax_cm(&self) -> f64 {
        median(self.spots.iter().map(|spot| spot.parallax_cm))
    }
}

/// Among `spots`, which come pairing by pairing.
pub fn find(spots: &[Spot], depth_cm: f64) -> Vec<Facet> {
    let overlaps = spots.par_chunk_by(|a, b| a.pairing == b.pairing);
    let facets = overlaps.flat_map_iter(|spots| {
        let smooth = of_overlap(spots, depth_cm, 0.0);
        if !smooth.is_empty() {
            return smooth;
        }
        let mut rough = of_overlap(spots, depth_cm, ROUGHNESS * depth_cm);
        rough.retain(|facet| facet.spots.len() as f64 >= MIN_ROUGH_SHARE * spots.len() as f64);
        rough
    });
    facets.collect()
}

fn of_overlap(spots: &[Spot], depth_cm: f64, roughness_cm: f64) -> Vec<Facet> {
    let widened = |spot: &Spot| {
        let beyond_px = LEAST_DEVIATION_PX.hypot(roughness_cm * spot.px_per_cm);
        Spot { deviation_px: spot.deviation_px.hypot(beyond_px), ..*spot }
    };
    let mut left = Vec::from_iter(spots.iter().map(widened));
    left.sort_by(|a, b| a.height_cm.total_cmp(&b.height_cm));
    let mut facets = Vec::new();
    while facets.len() < MAX_FACETS && left.len() >= MIN_SPOTS {
        let seeds = left.iter().step_by(left.len().div_ceil(SEEDS));
        let grown = seeds.filter_map(|seed| Quadric::grown(seed, &left, depth_cm));
        let sound = grown.filter_map(|quadric| Some((quadric.support(&left)?, quadric)));
        let Some((_, best)) = sound.max_by_key(|(count, _)| *count) else { break };
        let spots = left.extract_if(.., |spot| best.gates_off(spot) < 1.0).collect();
        facets.push(Facet { spots, is_rough: roughness_cm > 0.0 });
    }
    facets
}

/// Height as a quadratic in place, round a seed.
struct Quadric {
    origin_cm: Vector2<f64>,
    depth_cm: f64,
    coefficients: Vector6<f64>,
}

impl Quadric {
    /// Refits to the seed's nearest neighbours that lie on it, and ever more of them.
    fn grown(seed: &Spot, spots: &[Spot], depth_cm: f64) -> Option<Self> {
        let apart = |spot: &Spot| (spot.place_cm - seed.place_cm).norm_squared();
        let mut nearest = Vec::from_iter(spots);
        nearest.sort_by(|a, b| apart(a).total_cmp(&apart(b)));
        let coefficients = Vector6::ith(0, seed.height_cm / depth_cm);
        let mut quadric = Self { origin_cm: seed.place_cm, depth_cm, coefficients };
        let priors = Vector6::new(1.0, SLOPE, SLOPE, CURVATURE, CURVATURE, CURVATURE);
        let mut count = FIRST_NEIGHBOURS;
        // The last rounds take in all, so that it settles.
        while count < 8 * spots.len() {
            let mut information = Matrix6::from_diagonal(&priors.map(|prior| prior.powi(-2)));
            let mut sums = Vector6::zeros();
            for spot in nearest.iter().take(count).filter(|spot| quadric.gates_off(spot) < 1.0) {
                let (terms, weight) =
                    (quadric.terms(spot), (depth_cm / deviation_cm(spot)).powi(2));
                information.syger(weight, &terms, &terms, 1.0);
                sums += terms * (weight * spot.height_cm / depth_cm);
            }
            quadric.coefficients = information.cholesky()?.solve(&sums);
            count *= 2;
        }
        let bend = quadric.coefficients.component_div(&priors).rows(1, 5).norm_squared();
        (bend < MAX_BEND).then_some(quadric)
    }

    /// How many `spots` lie on it, if it is a surface of its own and no cut through others.
    fn support(&self, spots: &[Spot]) -> Option<usize> {
        let within = |gates: f64| spots.iter().filter(move |spot| self.gates_off(spot) < gates);
        let cell = |spot: &Spot| -> [i64; 2] {
            spot.place_cm.map(|cm| (cm / (SPOT_SHARE * self.depth_cm)).floor() as i64).into()
        };
        let cells = BTreeSet::from_iter(within(1.0).map(cell));
        let is_among = |spot: &&Spot| {
            let [x, y] = cell(spot);
            (x - 1..=x + 1).any(|x| cells.range([x, y - 1]..=[x, y + 1]).next().is_some())
        };
        let (count, near) = (within(1.0).count(), within(SHELL).filter(is_among).count());
        (cells.len() >= MIN_SPOTS && count as f64 >= MIN_SHARPNESS * (near - count) as f64)
            .then_some(count)
    }

    fn terms(&self, spot: &Spot) -> Vector6<f64> {
        let [x, y]: [f64; 2] = ((spot.place_cm - self.origin_cm) / self.depth_cm).into();
        Vector6::new(1.0, x, y, x * x, x * y, y * y)
    }

    fn gates_off(&self, spot: &Spot) -> f64 {
        let height_cm = self.depth_cm * self.coefficients.dot(&self.terms(spot));
        (spot.height_cm - height_cm).abs() / (GATE * deviation_cm(spot))
    }
}

fn deviation_cm(spot: &Spot) -> f64 {
    spot.deviation_px / spot.px_per_cm
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A grid of spots in a box 30 cm deep, in which 1 mm of height is 0.2 px.
    fn facets(height_cm: impl Fn(f64, f64) -> f64) -> Vec<usize> {
        let spot = |index: usize| {
            let [x, y] = [index % 20, index / 20].map(|step| step as f64 - 9.5);
            let (height_cm, place_cm) = (height_cm(x, y), Vector2::new(x, y));
            let (parallax_cm, px_per_cm, deviation_px) = (height_cm, 2.0, 0.03);
            Spot { pairing: 0, index, place_cm, height_cm, parallax_cm, px_per_cm, deviation_px }
        };
        let spots = Vec::from_iter((0..400).map(spot));
        find(&spots, 30.0).iter().map(|facet| facet.spots.len()).collect()
    }

    #[test]
    fn a_thin_board_is_parted_from_a_floor_that_seems_bent_and_a_mound_is_no_facet() {
        let dome_cm = |x: f64, y: f64| 0.02 * x - 0.001 * (x * x + y * y);
        let board_cm = |x: f64, y: f64| if x.abs() < 6.0 && y.abs() < 5.0 { 0.3 } else { 0.0 };
        assert_eq!(facets(|x, y| dome_cm(x, y) + board_cm(x, y)), [280, 120]);
        assert_eq!(facets(|x, y| 4.0 - 0.03 * (x * x + y * y)), [0; 0]);
    }
}
