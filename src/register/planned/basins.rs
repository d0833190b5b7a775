//! Holds to one plane the scraps of floor that show between organs.
//!
//! They are too small to measure the floor by. But lenses that distort and cameras that lean apart bend
//! the scene into a dome, and a few level scraps far apart show that.

use std::collections::HashSet;

use nalgebra::Matrix2;

use super::planes::{Heights, Spot, triangulate};
use crate::register::{
    bundle::{Fit, PairMatches, RigModel, Weighting},
    thresholds::{
        adjust::MAX_STRAIN,
        close::{
            BASIN_RADIUS, BENEATH, FALSE_SHARE, LEAST_HELD, LEVEL, MAX_BASIN_OFFSET,
            MAX_LEVEL_SHARE, UNEVEN_PX,
        },
        relief::{MAX_BENEATH, MIN_SHARPNESS, SHELL},
        unit_px,
    },
};

/// From a `fit` to `free` heights, the fit and the pairings with the basins held; `None` if there are
/// none, or they contradict the epipolar lines.
pub fn hold(
    model: &RigModel,
    fit: &Fit,
    free: &[PairMatches],
    planned_cm: f64,
) -> Option<(Fit, Vec<PairMatches>)> {
    let mut before = fit.clone();
    before.bundle_adjust(model, free, Weighting::Correlated);
    let found = find(&triangulate(&before, free, true), planned_cm);
    let (mut held, mut kept) = (before.clone(), found.clone());
    let level = Heights::level_with(&found)?;
    model.move_plane(&mut held, &level.over(&model.plane(&before.parameters)));
    let indices: HashSet<_> = found.iter().map(|spot| spot.index).collect();
    let mut pairings = Vec::new();
    for _ in 0..2 {
        pairings = labelled(&held, free, &kept, BASIN_RADIUS * planned_cm);
        held.bundle_adjust(model, &pairings, Weighting::Independent);
        kept = triangulate(&held, free, true);
        kept.retain(|spot| {
            Heights::default().above_px(spot).abs() < LEVEL.1 && indices.contains(&spot.index)
        });
    }
    held.bundle_adjust(model, &pairings, Weighting::Correlated);
    let offset = (model.plane(&held.parameters).depth_cm / planned_cm).ln();
    (kept.len() >= LEAST_HELD.0
        && kept.len() as f64 >= LEAST_HELD.1 * found.len() as f64
        && offset.abs() < MAX_BASIN_OFFSET
        && before.strain(model, free, &held) < MAX_STRAIN)
        .then_some((held, pairings))
}

/// The spots that are level with their neighbours, and have next to nothing beneath them.
fn find(spots: &[Spot], depth_cm: f64) -> Vec<Spot> {
    let rise_cm = |from: &Spot, to: &Spot| {
        Heights::default().above_cm(to) - Heights::default().above_cm(from)
    };
    let is_level = |spot: &&Spot| {
        let within = |px: f64| {
            let near = neighbours(spot, spots, BASIN_RADIUS * depth_cm);
            near.filter(|other| rise_cm(spot, other).abs() * spot.px_per_cm < px).count()
        };
        let count = within(LEVEL.1);
        count >= LEVEL.0 && count as f64 >= MIN_SHARPNESS * (within(SHELL * LEVEL.1) - count) as f64
    };
    let is_deepest = |spot: &Spot| {
        let is_beneath = |other: &&Spot| {
            let is_elsewhere = other.index[0] != spot.index[0];
            let slack_cm = SHELL * LEVEL.1 / spot.px_per_cm
                + BENEATH.0 * (other.place_cm - spot.place_cm).norm()
                + BENEATH.1 * depth_cm * f64::from(is_elsewhere);
            rise_cm(spot, other) < -slack_cm
        };
        spots.iter().filter(is_beneath).count() as f64
            <= MAX_BENEATH.0 + FALSE_SHARE * spots.len() as f64
    };
    let mut level = Vec::from_iter(spots.iter().filter(is_level).copied());
    let is_scarce = level.len() as f64 <= MAX_LEVEL_SHARE * spots.len() as f64;
    level.retain(|spot| is_scarce && is_deepest(spot));
    level
}

/// The spots of the same overlap within `radius_cm`, itself included.
fn neighbours<'a>(
    spot: &'a Spot,
    spots: &'a [Spot],
    radius_cm: f64,
) -> impl Iterator<Item = &'a Spot> {
    spots.iter().filter(move |other| {
        other.index[0] == spot.index[0]
            && (other.place_cm - spot.place_cm).norm_squared() < radius_cm * radius_cm
    })
}

/// The pairings with `basins` on the plane. Neighbours share the floor's unevenness, so each has as
/// many times its variance.
fn labelled(fit: &Fit, free: &[PairMatches], basins: &[Spot], radius_cm: f64) -> Vec<PairMatches> {
    let mut pairings = free.to_vec();
    for spot in basins {
        let PairMatches { cameras, matches } = &mut pairings[spot.index[0]];
        let found = &mut matches[spot.index[1]];
        let axis = fit.reprojection(*cameras).residual(found).and_then(|residual| residual.axis);
        let along = axis.map_or(Matrix2::identity(), |axis| axis * axis.transpose());
        let uneven_px = UNEVEN_PX * unit_px(&fit.views[cameras[0]].lens);
        let sharers = neighbours(spot, basins, radius_cm).count() as f64 / found.sharing;
        found.covariance += along * uneven_px.powi(2) * sharers;
        found.off_plane = false;
    }
    pairings
}
