//! Bundle adjustment in three dimensions, for a scene that is not flat.
//!
//! Every match first gets a height of its own. Epipolar lines alone hardly tell cameras that lean
//! apart from a scene that is deeper (the bas-relief ambiguity), or from lenses that distort. So if
//! many matches turn out to share a plane, they are then held to it.

use std::mem::take;

use rayon::prelude::*;

use super::{
    planes::{Heights, Spot, planes, triangulate},
    steps,
};
use crate::register::{
    bundle::{Fit, PairMatches, Residual, RigModel, Weighting},
    dense::{Dense, Look, has_moved_far},
    edges::same_pair,
    link::Link,
    matching::{Match, Sweep, Tracker, quantile},
    pixels::Scene,
    thresholds::{
        relief::{
            CLEARLY_OFF, HEIGHTS, MAX_PLANE_COST, MIN_SEARCHED_SHARE, PLANE_PX, PROBE_PATCHES,
            PROBED_OFF_PLANE, shows_relief,
        },
        track::MAX_ROUNDS,
        unit_px,
    },
    transfer::Transfer,
};

/// The heights that are searched.
pub fn sweep(fit: &Fit, cameras: [usize; 2]) -> Option<Sweep> {
    Sweep::of_heights(cameras.map(|camera| &fit.views[camera]), HEIGHTS)
}

/// Whether the overlaps of a flat fit show relief: in its residuals, or to a few swept patches.
pub fn shows(scene: &Scene, fit: &Fit, dense: &[Dense]) -> bool {
    dense.par_iter().any(|dense| {
        let (cameras, residuals) = (dense.pairing.cameras, fit.residuals(&dense.pairing));
        let views = cameras.map(|camera| &fit.views[camera]);
        let agreeing = residuals.iter().zip(fit.agreement(&dense.pairing)).filter(|(_, ok)| *ok);
        let parts: Vec<_> = agreeing
            .filter_map(|(r, _)| Some(r.as_ref()?.along_and_across(r.as_ref()?.axis?)))
            .collect();
        let rms = |i: usize| {
            (parts.iter().map(|part| part[i] * part[i]).sum::<f64>() / parts.len() as f64).sqrt()
        };
        if dense.is_usable() && shows_relief(rms(0), rms(1), &views[0].lens) {
            return true;
        }
        let moments = scene.of_both(cameras);
        let Some(level) = moments.first().map(|[a, _]| a.coarse() - 1) else { return false };
        let tracker = Tracker::new(&moments, views).sweeping(sweep(fit, cameras));
        let mut probed =
            PairMatches { cameras, matches: tracker.track(level, PROBE_PATCHES).matches };
        probed.free_heights();
        let is_off = |found: &Match, residual: Residual| {
            let deviation_px = (found.covariance.trace() / 2.0).sqrt();
            let least_px =
                (CLEARLY_OFF.0 * unit_px(&views[0].lens)).max(CLEARLY_OFF.1 * deviation_px);
            residual.parallax_px.abs() > least_px
        };
        let all = probed.matches.iter().zip(fit.residuals(&probed)).zip(fit.agreement(&probed));
        let raised = all
            .filter(|((found, own), agrees)| *agrees && own.is_some_and(|own| is_off(found, own)))
            .count();
        raised >= PROBED_OFF_PLANE.0
            && raised as f64 >= PROBED_OFF_PLANE.1 * probed.matches.len() as f64
    })
}

/// Sweeps the overlaps of `members` and fits them, in turns. The plane that matches are held to is
/// the largest, or the floor if that is `needed`.
pub fn match_and_adjust(
    scene: &Scene,
    model: &RigModel,
    fit: &mut Fit,
    members: &[usize],
    links: &[PairMatches],
    floor_is_needed: bool,
) -> Vec<Dense> {
    let mut dense = Vec::new();
    for round in 0..MAX_ROUNDS {
        dense = Dense::among(scene, fit, members, &sweep, Look::Quick);
        let (mut pairings, before) = (Dense::usable(&dense), fit.clone());
        if round == 0 {
            pairings.extend(out_of_reach(scene, fit, &dense, links));
        }
        fit.bundle_adjust(model, &pairings, Weighting::Independent);
        let is_last = round + 1 == MAX_ROUNDS || !has_moved_far(&before, fit, &pairings);
        hold_to_plane(model, fit, &mut dense, floor_is_needed);
        if is_last {
            break;
        }
    }
    dense
}

/// One more round, with a close look.
pub fn match_closely(
    scene: &Scene,
    model: &RigModel,
    fit: &mut Fit,
    members: &[usize],
    floor_is_needed: bool,
) -> Vec<Dense> {
    let mut dense = Dense::among(scene, fit, members, &sweep, Look::Close);
    fit.bundle_adjust(model, &Dense::usable(&dense), Weighting::Independent);
    hold_to_plane(model, fit, &mut dense, floor_is_needed);
    dense
}

/// Matches for the overlaps that the sweep missed. Where each overlap of the tree lies at a height
/// of its own, the first fit leaves the others some way off, and it is those that close the loops.
fn out_of_reach(
    scene: &Scene,
    fit: &Fit,
    dense: &[Dense],
    links: &[PairMatches],
) -> Vec<PairMatches> {
    let search = |dense: &Dense| {
        let cameras = dense.pairing.cameras;
        let views = cameras.map(|camera| &fit.views[camera]);
        let linked = links.iter().find(|link| same_pair(link.cameras, cameras)).cloned();
        let mut pairing = linked.or_else(|| {
            let is_large = Transfer::new(views).shared_share() >= MIN_SEARCHED_SHARE;
            let link =
                is_large.then(|| Link::find_over_relief(&scene.of_both(cameras), views, false));
            Some(PairMatches { cameras, matches: link?.ok()?.matches })
        })?;
        pairing.free_heights();
        Some(pairing)
    };
    dense.par_iter().filter(|dense| !dense.is_usable()).filter_map(search).collect()
}

/// Holds matches to a plane and fits again, unless there is none or the poses would suffer.
fn hold_to_plane(model: &RigModel, fit: &mut Fit, dense: &mut [Dense], floor_is_needed: bool) {
    let (free, reference) = (Dense::usable(dense), model.plane(&fit.parameters));
    let spots = triangulate(fit, &free, true);
    let moved_to = |plane: Heights| {
        let mut moved = fit.clone();
        model.move_plane(&mut moved, &plane.over(&reference));
        moved
    };
    let by_steps = || {
        let (foot, mut pairings) = (steps::at_foot(&spots)?, free.clone());
        for Spot { index: [pair, index], .. } in &foot {
            pairings[*pair].matches[*index].off_plane = false;
        }
        let mut start = moved_to(Heights::level_with(&foot)?);
        start.bundle_adjust(model, &pairings, Weighting::Independent);
        Some(start)
    };
    let by_size = || {
        let mut found = planes(&spots, PLANE_PX[0], reference.depth_cm).into_iter();
        found.find(|plane| !floor_is_needed || plane.is_deepest(&spots, PLANE_PX[0])).map(moved_to)
    };
    let tighten = |mut held: Fit| {
        let mut pairings = free.clone();
        for tolerance_px in PLANE_PX {
            pairings.iter_mut().for_each(|pairing| label(&held, pairing, tolerance_px));
            held.bundle_adjust(model, &pairings, Weighting::Independent);
        }
        let spots = triangulate(&held, &free, true);
        let holds = costs_little(&held, fit, &free)
            && Heights::default().is_well_supported(&spots, PLANE_PX[2], reference.depth_cm);
        holds.then_some(held)
    };
    if let Some(held) = by_steps().and_then(tighten).or_else(|| tighten(by_size()?)) {
        dense.iter_mut().for_each(|dense| label(&held, &mut dense.pairing, PLANE_PX[2]));
        *fit = held;
    }
}

/// A board or a pad gives a second plane beside the floor's. Returns the model, the fit and the
/// pairings with the matches on it held too, unless there is none or the poses would suffer.
pub fn hold_to_second_plane(
    model: &RigModel,
    fit: &Fit,
    pairings: &[PairMatches],
) -> Option<(RigModel, Fit, Vec<PairMatches>)> {
    let (reference, tolerance_px) = (model.plane(&fit.parameters), PLANE_PX[2]);
    let is_free = |spot: &Spot| pairings[spot.index[0]].matches[spot.index[1]].off_plane;
    let spots = Vec::from_iter(triangulate(fit, pairings, true).into_iter().filter(is_free));
    let has_first = pairings.iter().any(PairMatches::has_plane);
    let plane = *planes(&spots, tolerance_px, reference.depth_cm).first().filter(|_| has_first)?;
    let (mut model, mut held) = (model.clone(), fit.clone());
    let first_view = model.add_second_plane(&mut held, &plane.over(&reference));
    let mut split = Vec::new();
    for _ in 0..2 {
        let parts = |pairing: &PairMatches| {
            let mut second = pairing.clone();
            second.cameras = pairing.cameras.map(|camera| first_view + camera);
            label(&held, &mut second, tolerance_px);
            let mut first = PairMatches { cameras: pairing.cameras, matches: Vec::new() };
            for (found, on_second) in pairing.matches.iter().zip(take(&mut second.matches)) {
                if found.off_plane && !on_second.off_plane {
                    second.matches.push(on_second);
                } else {
                    first.matches.push(*found);
                }
            }
            [first, second]
        };
        split = pairings.iter().flat_map(parts).filter(|pair| !pair.matches.is_empty()).collect();
        held.bundle_adjust(&model, &split, Weighting::Independent);
    }
    costs_little(&held, fit, pairings).then_some((model, held, split))
}

/// Whether the matches lie about as near their epipolar lines in `held` as in `free`.
fn costs_little(held: &Fit, free: &Fit, pairings: &[PairMatches]) -> bool {
    let mut pairings = pairings.to_vec();
    pairings.iter_mut().for_each(PairMatches::free_heights);
    let epipolar_px = |fit: &Fit| {
        let residuals = pairings.iter().flat_map(|pairing| fit.residuals(pairing)).flatten();
        quantile(residuals.map(|residual| residual.error_px.norm()), 0.5).unwrap_or(0.0)
    };
    epipolar_px(held) <= MAX_PLANE_COST.0 * epipolar_px(free) + MAX_PLANE_COST.1
}

/// Marks which matches lie on the fit's plane.
fn label(fit: &Fit, pairing: &mut PairMatches, tolerance_px: f64) {
    pairing.free_heights();
    for spot in triangulate(fit, std::slice::from_ref(pairing), false) {
        pairing.matches[spot.index[1]].off_plane =
            Heights::default().above_px(&spot).abs() >= tolerance_px;
    }
}
