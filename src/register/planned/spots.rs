//! Triangulation: each match at its own height over the plane of a fit.

use std::collections::HashMap;

use nalgebra::Vector2;

use crate::register::{
    bundle::{Fit, PairMatches},
    thresholds::unit_px,
};

/// A match is covered by one in the same square of this side that is higher by as much parallax. No
/// surface that two cameras see is that steep.
const COVERED_PX: f64 = 24.0;

/// A match in three dimensions.
#[derive(Clone, Copy)]
pub struct Spot {
    /// The index of its pairing, and its own among that pairing's matches.
    pub pairing: usize,
    pub index: usize,
    pub place_cm: Vector2<f64>,
    pub height_cm: f64,
    /// Its ρ, which is about its height near the plane.
    pub parallax_cm: f64,
    /// Parallax to a cm of that.
    pub px_per_cm: f64,
    /// The standard deviation of its parallax.
    pub deviation_px: f64,
}

/// The matches that agree with the fit and with each other, pairing by pairing.
pub fn triangulate(fit: &Fit, pairings: &[PairMatches]) -> Vec<Spot> {
    let mut spots = Vec::new();
    for (pairing, free) in pairings.iter().map(PairMatches::with_free_heights).enumerate() {
        let b = &fit.views[free.cameras[1]];
        let Some(centre) = b.centre_cm else { continue };
        let (residuals, agrees) = (fit.residuals(&free), fit.agreement(&free));
        let noise = fit.noise(&free, &residuals);
        let spot = |index: usize| {
            let residual = residuals[index].filter(|_| agrees[index])?;
            let mapped = b.plane_from_image.0 * residual.undistorted_b.push(1.0);
            let parallax_cm = residual.parallax / mapped.z;
            let nearness = 1.0 - parallax_cm / centre.z;
            (nearness > 0.0).then(|| Spot {
                pairing,
                index,
                place_cm: centre.xy() + (mapped.xy() / mapped.z - centre.xy()) / nearness,
                height_cm: parallax_cm / nearness,
                parallax_cm,
                px_per_cm: residual.rate_px * mapped.z,
                deviation_px: noise.deviation_along_px(&free.matches[index], &residual),
            })
        };
        spots.extend((0..residuals.len()).filter_map(spot));
    }
    drop_covered(&mut spots, fit, pairings);
    spots
}

/// The visibility constraint: no camera sees a spot through a higher one. A repeating pattern gives
/// such spots, a period off and all in one false plane.
fn drop_covered(spots: &mut Vec<Spot>, fit: &Fit, pairings: &[PairMatches]) {
    let side_px = |camera: usize| COVERED_PX * unit_px(&fit.views[camera].lens);
    let cells = |spot: &Spot| {
        let PairMatches { cameras, matches, .. } = &pairings[spot.pairing];
        let found = &matches[spot.index];
        [(cameras[0], found.a_px), (cameras[1], found.b_px)].map(|(camera, pixel)| {
            (found.moment, camera, pixel.map(|along| (along / side_px(camera)) as i64))
        })
    };
    let mut tops_cm = HashMap::new();
    for spot in spots.iter() {
        for cell in cells(spot) {
            let top_cm = tops_cm.entry(cell).or_insert(spot.height_cm);
            *top_cm = spot.height_cm.max(*top_cm);
        }
    }
    spots.retain(|spot| {
        let is_clear = |cell: &(_, usize, _)| {
            (tops_cm[cell] - spot.height_cm) * spot.px_per_cm < side_px(cell.1)
        };
        cells(spot).iter().all(is_clear)
    });
}
