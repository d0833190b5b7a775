//! Finds the floor under relief: the deepest well-supported plane, with its uncertainty.

use nalgebra::Vector2;

use super::planes::{Heights, Spot, planes, triangulate};
use crate::{
    register::{
        Relief,
        bundle::{Fit, PairMatches, RigModel},
        matching::quantile,
        thresholds::{
            relief::{FLOOR_SAMPLE, MIN_RELIEF, PLANE_PX, ROUGHNESS, SHELL, TOP_QUANTILE},
            unit_px,
        },
    },
    rig::Plane,
};

/// Where the floor is.
pub enum Floor {
    /// It is the plane of the fit.
    Fitted,
    /// It is the plane through these matches.
    Through(Vec<PairMatches>),
    /// Too little of it shows.
    Hidden,
}

impl Floor {
    pub fn find(model: &RigModel, fit: &Fit, pairings: &[PairMatches]) -> Self {
        let spots = triangulate(fit, pairings, true);
        let is_held = pairings.iter().flat_map(|pair| &pair.matches).any(|found| !found.off_plane);
        if is_held && Heights::default().is_deepest(&spots, PLANE_PX[2]) {
            return Self::Fitted;
        }
        let depth_cm = model.plane(&fit.parameters).depth_cm;
        let px_per_cm = quantile(spots.iter().map(|spot| spot.px_per_cm), 0.5).unwrap_or(0.0);
        let rough_px = (ROUGHNESS * depth_cm * px_per_cm).max(PLANE_PX[0]);
        let deepest = |tolerance_px: f64| {
            let mut found = planes(&spots, tolerance_px, depth_cm).into_iter();
            let plane = found.find(|plane| plane.is_deepest(&spots, tolerance_px))?;
            Some(Vec::from_iter(
                spots.iter().filter(|spot| plane.above_px(spot).abs() < tolerance_px),
            ))
        };
        let Some(on_floor) = [PLANE_PX[2], rough_px].into_iter().find_map(deepest) else {
            return Self::Hidden;
        };
        let empty = |pair: &PairMatches| PairMatches { cameras: pair.cameras, matches: Vec::new() };
        let mut sample: Vec<_> = pairings.iter().map(empty).collect();
        for Spot { index: [pair, index], .. } in
            on_floor.iter().step_by(on_floor.len().div_ceil(FLOOR_SAMPLE).max(1))
        {
            sample[*pair].matches.push(pairings[*pair].matches[*index]);
        }
        Self::Through(sample)
    }

    /// The floor as a fit has it, unless it is hidden.
    pub fn plane(&self, model: &RigModel, fit: &Fit) -> Option<Plane> {
        let fitted = model.plane(&fit.parameters);
        match self {
            Self::Fitted => Some(fitted),
            Self::Through(sample) => {
                Some(Heights::through(triangulate(fit, sample, false).iter())?.over(&fitted))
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
