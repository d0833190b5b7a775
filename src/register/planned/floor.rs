//! Finds the floor under relief: the deepest well-supported plane, with its uncertainty.

use nalgebra::Vector2;

use super::planes::{Heights, Spot, planes, triangulate};
use crate::{
    register::{
        Relief,
        bundle::{Accuracy, Fit, PairMatches, RigModel},
        matching::quantile,
        thresholds::{
            adjust::SIGNIFICANT,
            relief::{
                FLOOR_SAMPLE, MIN_RELIEF, PARALLEL, PLANE_PX, REFUTING_DEPTH, ROUGHNESS, SHELL,
                TOP_QUANTILE,
            },
            unit_px,
        },
        verify::is_precise,
    },
    rig::Plane,
};

/// Where the floor is.
pub enum Floor {
    /// It is the plane of the fit.
    Fitted,
    /// It is the plane through these matches.
    Through(Vec<PairMatches>),
    /// It is parallel to the plane of the fit, which lies on it, and goes through these matches.
    Under(Vec<PairMatches>),
    /// Too little of it shows.
    Hidden,
}

impl Floor {
    /// The first of the planes that could be the floor that `is_telling`.
    pub fn find(
        model: &RigModel,
        fit: &Fit,
        pairings: &[PairMatches],
        is_telling: impl Fn(&Self) -> bool,
    ) -> Self {
        let spots = triangulate(fit, pairings, true);
        let is_held = pairings.iter().any(PairMatches::has_plane);
        let (depth_cm, fitted) = (model.plane(&fit.parameters).depth_cm, Heights::default());
        // A strip of floor beside a board tells its own tilt less well than the board does.
        let through = |spots: &[Spot], plane: &Heights, tolerance_px: f64| {
            let is_under = is_held && tolerance_px == PLANE_PX[2] && plane.slope() < PARALLEL;
            let sample = Self::sample(pairings, spots, plane, tolerance_px);
            if is_under { Self::Under(sample) } else { Self::Through(sample) }
        };
        if is_held && fitted.is_deepest(&spots, PLANE_PX[2]) {
            // The floor beside a thin board lies too close to count as beneath it.
            let is_lower = |spot: &Spot| fitted.above_px(spot) < -PLANE_PX[2];
            let lower = Vec::from_iter(spots.iter().copied().filter(is_lower));
            let Some(&plane) = planes(&lower, PLANE_PX[2], depth_cm).first() else {
                return Self::Fitted;
            };
            let floor = through(&lower, &plane, PLANE_PX[2]);
            return if is_telling(&floor) { floor } else { Self::Hidden };
        }
        let px_per_cm = quantile(spots.iter().map(|spot| spot.px_per_cm), 0.5).unwrap_or(0.0);
        let rough_px = (ROUGHNESS * depth_cm * px_per_cm).max(PLANE_PX[0]);
        let deepest = |(tolerance_px, is_rough): (f64, bool)| {
            let mut found = planes(&spots, tolerance_px, depth_cm).into_iter();
            let plane = found.find(|plane| plane.is_deepest(&spots, tolerance_px))?;
            let floor = through(&spots, &plane, tolerance_px);
            // No corner has a place on a rough floor that is truer than its roughness.
            let counts =
                if is_rough { plane.holds_most(&spots, tolerance_px) } else { is_telling(&floor) };
            counts.then_some(floor)
        };
        [(PLANE_PX[2], false), (rough_px, true)]
            .into_iter()
            .find_map(deepest)
            .unwrap_or(Self::Hidden)
    }

    /// Some of the matches whose `spots` are on `plane`.
    fn sample(
        pairings: &[PairMatches],
        spots: &[Spot],
        plane: &Heights,
        tolerance_px: f64,
    ) -> Vec<PairMatches> {
        let on_floor =
            Vec::from_iter(spots.iter().filter(|spot| plane.above_px(spot).abs() < tolerance_px));
        let empty = |pair: &PairMatches| PairMatches { cameras: pair.cameras, matches: Vec::new() };
        let mut sample: Vec<_> = pairings.iter().map(empty).collect();
        for Spot { index: [pair, index], .. } in
            on_floor.iter().step_by(on_floor.len().div_ceil(FLOOR_SAMPLE).max(1))
        {
            sample[*pair].matches.push(pairings[*pair].matches[*index]);
        }
        sample
    }

    /// Whether it is sure enough for the views of `members` to be laid on it, or to refute the plan.
    pub fn is_telling(
        &self,
        model: &RigModel,
        accuracy: &Accuracy,
        members: &[usize],
        planned: &Plane,
    ) -> bool {
        let moved = |fit: &Fit| {
            let mut moved = fit.clone();
            model.move_plane(&mut moved, &self.plane(model, fit)?);
            Some(moved)
        };
        let is_precise = |on_floor: Accuracy| {
            members.iter().all(|&camera| {
                let error_px = on_floor.corner_error_px(members[0], camera);
                error_px.is_some_and(|px| is_precise(&on_floor.fit.views[camera], px))
            })
        };
        let refutes =
            |(off, deviation): (f64, f64)| off.abs() > REFUTING_DEPTH.max(SIGNIFICANT * deviation);
        // A floor to which the matches could not be held is too small a patch to extend.
        (accuracy.has_plane && accuracy.on_plane(moved).is_some_and(is_precise))
            || self.log_depth(model, accuracy, planned).is_some_and(refutes)
    }

    /// The logarithm of its depth over the `planned` one, and the deviation of that.
    pub fn log_depth(
        &self,
        model: &RigModel,
        accuracy: &Accuracy,
        planned: &Plane,
    ) -> Option<(f64, f64)> {
        let measure = |fit: &Fit| Some((self.plane(model, fit)?.depth_cm / planned.depth_cm).ln());
        measure(&accuracy.fit).zip(accuracy.deviation(measure))
    }

    /// The floor as a fit has it, unless it is hidden.
    pub fn plane(&self, model: &RigModel, fit: &Fit) -> Option<Plane> {
        let fitted = model.plane(&fit.parameters);
        match self {
            Self::Fitted => Some(fitted),
            Self::Through(sample) => {
                Some(Heights::through(triangulate(fit, sample, false).iter())?.over(&fitted))
            }
            Self::Under(sample) => {
                Some(Heights::level_with(&triangulate(fit, sample, false))?.over(&fitted))
            }
            Self::Hidden => None,
        }
    }

    /// What stands on `floor`, if enough does to speak of.
    pub fn relief(
        &self,
        model: &RigModel,
        fit: &Fit,
        floor: &Plane,
        pairings: &[PairMatches],
    ) -> Option<Relief> {
        let mut on_floor = fit.clone();
        model.move_plane(&mut on_floor, floor);
        let (spots, level) = (triangulate(&on_floor, pairings, true), Heights::default());
        let raised: Vec<_> =
            spots.iter().filter(|spot| level.above_px(spot) > SHELL * PLANE_PX[2]).collect();
        let share = raised.len() as f64 / spots.len().max(1) as f64;
        let hides_floor = matches!(self, Self::Hidden);
        let top = |measure: &dyn Fn(&Spot) -> f64| {
            quantile(raised.iter().map(|spot| measure(spot)), TOP_QUANTILE).unwrap_or(0.0)
        };
        let unit_px = |spot: &Spot| unit_px(&fit.views[pairings[spot.index[0]].cameras[0]].lens);
        (hides_floor || (raised.len() >= MIN_RELIEF.0 && share >= MIN_RELIEF.1)).then(|| Relief {
            share,
            parallax_px: top(&|spot| level.above_px(spot) * unit_px(spot)),
            height_cm: Some(top(&|spot| level.above_cm(spot))),
            hides_floor,
            lowest_cm: quantile(spots.iter().map(|spot| level.above_cm(spot)), 1.0 - TOP_QUANTILE)
                .filter(|_| hides_floor),
        })
    }
}

/// Where the matches lie that are on the fit's plane.
pub fn places_on_plane_cm(fit: &Fit, pairings: &[PairMatches]) -> Vec<Vector2<f64>> {
    let is_on = |spot: &&Spot| Heights::default().above_px(spot).abs() < PLANE_PX[2];
    triangulate(fit, pairings, true).iter().filter(is_on).map(|spot| spot.place_cm.xy()).collect()
}
