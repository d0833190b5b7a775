//! Finds the planes among triangulated matches, by sequential RANSAC.
//!
//! Any plane cuts a mound along a line, and touches its top. So a plane counts only if its matches
//! are spread out, and far outnumber those just above and below it.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use nalgebra::{Matrix2, Matrix3, Vector2, Vector3};
use rand::{SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use crate::{
    register::{
        bundle::{Fit, PairMatches},
        matching::eigenvalues,
        thresholds::{
            relief::{
                COVERED_PX, MAX_BENEATH, MAX_DIPS, MAX_PLANE_SLOPE, MAX_PLANES, MIN_PLANE_EXTENT,
                MIN_PLANE_SPOTS, MIN_ROUGH_SHARE, MIN_SHARPNESS, PLANE_DRAWS, PLANE_SPOT, SHELL,
            },
            unit_px,
        },
    },
    rig::Plane,
};

/// A match in three dimensions.
#[derive(Clone, Copy)]
pub struct Spot {
    /// Its pair and its place among that pair's matches.
    pub index: [usize; 2],
    /// x and y on the reference plane, and 1.
    pub place_cm: Vector3<f64>,
    height_cm: f64,
    /// Parallax to a cm of height, in units of the pixel tolerance.
    pub px_per_cm: f64,
}

/// A plane as heights over the reference plane: `a·x + b·y + c`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heights(Vector3<f64>);

/// Every match at its own height over the fit's plane, or only those that agree with the fit
/// and with each other.
pub fn triangulate(fit: &Fit, pairings: &[PairMatches], agreeing: bool) -> Vec<Spot> {
    let mut spots = Vec::new();
    for (pair, pairing) in pairings.iter().enumerate() {
        let [a, b] = pairing.cameras.map(|camera| &fit.views[camera]);
        let Some(centre) = b.centre_cm else { continue };
        let mut free = pairing.clone();
        free.free_heights();
        let kept = if agreeing { fit.agreement(&free) } else { vec![true; free.matches.len()] };
        for (index, residual) in fit.residuals(&free).into_iter().enumerate() {
            let spot = || {
                let residual = residual.filter(|_| kept[index])?;
                let mapped = b.plane_from_image.0 * residual.undistorted_b.push(1.0);
                // ρ, for the spot on the plane with a last coordinate of 1.
                let parallax = residual.parallax / mapped.z;
                let nearness = 1.0 - parallax / centre.z;
                let place = centre.xy() + (mapped.xy() / mapped.z - centre.xy()) / nearness;
                (nearness > 0.0).then(|| Spot {
                    index: [pair, index],
                    place_cm: place.push(1.0),
                    height_cm: parallax / nearness,
                    px_per_cm: residual.rate_px * mapped.z * nearness.powi(2) / unit_px(&a.lens),
                })
            };
            spots.extend(spot());
        }
    }
    if agreeing {
        drop_covered(&mut spots, fit, pairings);
    }
    spots
}

/// The visibility constraint: no camera sees a spot through a higher one. A repeating pattern gives
/// such spots, a period off and all in one false plane.
fn drop_covered(spots: &mut Vec<Spot>, fit: &Fit, pairings: &[PairMatches]) {
    let cells = |spot: &Spot| {
        let pairing = &pairings[spot.index[0]];
        let found = &pairing.matches[spot.index[1]];
        [0, 1].map(|i| {
            let side_px = COVERED_PX.0 * unit_px(&fit.views[pairing.cameras[i]].lens);
            let cell = [found.a_px, found.b_px][i].map(|along| (along / side_px) as i64);
            (found.moment, pairing.cameras[i], cell)
        })
    };
    let mut tops_cm = BTreeMap::new();
    for spot in spots.iter() {
        for cell in cells(spot) {
            let top_cm = tops_cm.entry(cell).or_insert(spot.height_cm);
            *top_cm = spot.height_cm.max(*top_cm);
        }
    }
    spots.retain(|spot| {
        cells(spot)
            .iter()
            .all(|cell| (tops_cm[cell] - spot.height_cm) * spot.px_per_cm < COVERED_PX.1)
    });
}

impl Heights {
    pub fn above_cm(&self, spot: &Spot) -> f64 {
        spot.height_cm - self.0.dot(&spot.place_cm)
    }

    /// How far above it a spot is, as parallax.
    pub fn above_px(&self, spot: &Spot) -> f64 {
        self.above_cm(spot) * spot.px_per_cm
    }

    pub fn raised(&self, by_cm: f64) -> Self {
        Self(self.0 + Vector3::z() * by_cm)
    }

    /// About how many `spots` are on it. What lies just off it counts against it.
    pub fn score(&self, spots: &[Spot], tolerance_px: f64) -> f64 {
        let vote = |spot: &Spot| match self.above_px(spot).abs() / tolerance_px {
            distance if distance < 1.0 => 1.0 - 0.5 * distance * distance,
            distance if distance < SHELL => -0.5,
            _ => 0.0,
        };
        spots.iter().map(vote).sum()
    }

    /// The plane itself, given the reference plane.
    pub fn over(&self, reference: &Plane) -> Plane {
        let turn = reference.world_from_plane();
        // The plane's z axis points away from the cameras, and heights toward them.
        let normal = turn * Vector3::new(self.0.x, self.0.y, 1.0).normalize();
        let point = turn * Vector3::z() * -self.0.z + Vector3::z() * reference.depth_cm;
        Plane { depth_cm: normal.dot(&point) / normal.z, normal: normal.into() }
    }

    /// Whether it is a surface of its own, and not a cut through others.
    pub fn is_well_supported(&self, spots: &[Spot], tolerance_px: f64, depth_cm: f64) -> bool {
        let within = |px: f64| spots.iter().filter(move |spot| self.above_px(spot).abs() < px);
        let count = within(tolerance_px).count();
        let cell = |spot: &Spot| {
            spot.place_cm.xy().map(|cm| (cm / (PLANE_SPOT * depth_cm)).floor() as i64)
        };
        let cells: BTreeSet<[i64; 2]> =
            within(tolerance_px).map(|spot| cell(spot).into()).collect();
        let places = || within(tolerance_px).map(|spot| spot.place_cm.xy());
        let middle = places().sum::<Vector2<f64>>() / count as f64;
        let moments = places().map(|place| (place - middle) * (place - middle).transpose());
        let extent_cm = eigenvalues(&(moments.sum::<Matrix2<f64>>() / count as f64))[0].sqrt();
        cells.len() >= MIN_PLANE_SPOTS
            && extent_cm >= MIN_PLANE_EXTENT * depth_cm
            && count as f64 >= MIN_SHARPNESS * (within(SHELL * tolerance_px).count() - count) as f64
    }

    /// Whether next to nothing lies beneath it.
    pub fn is_deepest(&self, spots: &[Spot], tolerance_px: f64) -> bool {
        let count =
            |test: &dyn Fn(f64) -> bool| spots.iter().filter(|s| test(self.above_px(s))).count();
        let (on, beneath) =
            (count(&|px| px.abs() < tolerance_px), count(&|px| px < -SHELL * tolerance_px));
        beneath as f64 <= MAX_BENEATH.0 + MAX_BENEATH.1 * on as f64
    }

    /// Whether most matches lie on it, and hardly any even a little beneath, as between organs.
    pub fn holds_most(&self, spots: &[Spot], tolerance_px: f64) -> bool {
        let share = |range: Range<f64>| {
            let within =
                spots.iter().filter(|spot| range.contains(&(self.above_px(spot) / tolerance_px)));
            within.count() as f64 / spots.len() as f64
        };
        share(-1.0..1.0) >= MIN_ROUGH_SHARE && share(f64::MIN..-MAX_DIPS.0) <= MAX_DIPS.1
    }

    /// The plane nearest to `spots`, by least squares on their parallax.
    pub fn through<'a>(spots: impl Iterator<Item = &'a Spot>) -> Option<Self> {
        let (mut information, mut sum) = (Matrix3::zeros(), Vector3::zeros());
        for spot in spots {
            let weighted = spot.place_cm * spot.px_per_cm.powi(2);
            information += weighted * spot.place_cm.transpose();
            sum += weighted * spot.height_cm;
        }
        Some(Self(information.cholesky()?.solve(&sum)))
    }

    /// The plane that is parallel to the reference, at the mean height of `spots`.
    pub fn level_with(spots: &[Spot]) -> Option<Self> {
        let sum_cm: f64 = spots.iter().map(|spot| spot.height_cm).sum();
        (!spots.is_empty()).then(|| Self(Vector3::z() * sum_cm / spots.len() as f64))
    }

    pub fn slope(&self) -> f64 {
        self.0.xy().norm()
    }

    fn refined(self, spots: &[Spot], tolerance_px: f64) -> Self {
        (0..2).fold(self, |plane, _| {
            let on = spots.iter().filter(|spot| plane.above_px(spot).abs() < tolerance_px);
            Self::through(on).unwrap_or(plane)
        })
    }
}

/// The well-supported planes, the largest first.
pub fn planes(spots: &[Spot], tolerance_px: f64, depth_cm: f64) -> Vec<Heights> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let (mut left, mut found) = (spots.to_vec(), Vec::new());
    // A cut that was no plane still counts against those beside it.
    let mut unexplained = spots.to_vec();
    for _ in 0..MAX_PLANES {
        let Some(best) = largest_plane(&mut left, tolerance_px, &mut random) else { break };
        let is_off = |spot: &Spot| best.above_px(spot).abs() >= tolerance_px;
        if best.is_well_supported(&unexplained, tolerance_px, depth_cm) {
            found.push(best);
            unexplained.retain(is_off);
        }
        left.retain(is_off);
    }
    found
}

/// By RANSAC. It leaves `spots` in the order of their heights.
pub fn largest_plane(
    spots: &mut [Spot],
    tolerance_px: f64,
    random: &mut ChaCha8Rng,
) -> Option<Heights> {
    // A floor between organs holds few of the matches, but most of the deepest.
    spots.sort_by(|a, b| a.height_cm.total_cmp(&b.height_cm));
    let draw = |round: usize| {
        let pool = &spots[..spots.len() >> (round % 4)];
        let three: [Spot; 3] = pool.choose_multiple_array(random)?;
        let places = Matrix3::from_rows(&three.map(|spot| spot.place_cm.transpose()));
        let plane = Heights(places.try_inverse()? * Vector3::from(three.map(|s| s.height_cm)));
        (plane.slope() < MAX_PLANE_SLOPE).then_some(plane)
    };
    let scored = |plane: Heights| (plane.score(spots, tolerance_px), plane);
    let drawn = (0..PLANE_DRAWS).filter_map(draw).map(scored);
    Some(drawn.max_by(|a, b| a.0.total_cmp(&b.0))?.1.refined(spots, tolerance_px))
}
