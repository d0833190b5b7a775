//! Matches that need no plane: each patch's own peak of NCC, kept by a ratio test against its next
//! best, and confirmed by Lucas-Kanade on the level below.

use nalgebra::Vector2;

use super::{
    Match,
    lucas_kanade::Template,
    search::{Patch, correlate_all},
};
use crate::{
    picture::Image,
    register::{
        prepare::Pyramid,
        thresholds::{
            link::{REACH, UNEXPLAINED},
            relief::MIN_OFF_PLANE_NCC,
            search::{MIN_PEAK_NCC, PEAK_RADIUS},
        },
        transfer::Transfer,
    },
    rig::Camera,
};

/// Of about so many `patches` on level `index` of `a`. A peak stands alone if it leaves
/// less than `ratio` of what the next best leaves unexplained.
pub fn distinctive_matches(
    moments: &[[&Pyramid; 2]],
    views: [&Camera; 2],
    index: usize,
    ratio: f32,
    patches: usize,
) -> Vec<Match> {
    let transfer = Transfer::new(views);
    let of_moment = |&[a, b]: &[&Pyramid; 2]| -> Vec<Match> {
        let (level, finer) = (a.level(index), a.level(index - 1));
        let [width, height] = level.image.size;
        let reach = (REACH * (width as f64).hypot(height as f64)) as usize;
        let confirmed = |patch: &Patch| {
            let shift_px =
                (sole_peak(&patch.ncc_map, ratio)? - Vector2::repeat(reach as f64)) * level.step_px;
            let (template, a_px) =
                Template::around(finer, level.raw_from_level(patch.centre.into()))?;
            let local = transfer.local((Vector2::from(a_px) + shift_px).into())?;
            let found = template.find(b, &local, finer.step_px, None).ok()?;
            (found.score.ncc >= MIN_OFF_PLANE_NCC)
                .then(|| found.as_match(a_px, &local, finer.step_px))
        };
        let most = patches / moments.len().min(2);
        correlate_all(&[[a, b]], &transfer, index, reach, most)
            .iter()
            .filter_map(confirmed)
            .collect()
    };
    moments.iter().flat_map(of_moment).collect()
}

/// The highest correlation, if it leaves clearly less unexplained than any away from it.
fn sole_peak(ncc_map: &Image, ratio: f32) -> Option<Vector2<f64>> {
    let span = ncc_map.size[0];
    let high = || ncc_map.values.iter().enumerate().filter(|&(_, &ncc)| ncc > 0.0);
    let (at, best) =
        high().max_by(|a, b| a.1.total_cmp(b.1)).filter(|&(_, &best)| best >= MIN_PEAK_NCC)?;
    let is_apart = |other: usize| {
        (other % span).abs_diff(at % span).max((other / span).abs_diff(at / span)) >= PEAK_RADIUS
    };
    let contested = high()
        .any(|(other, ncc)| ratio * (1.0 - ncc) < 1.0 - best + UNEXPLAINED && is_apart(other));
    (!contested).then(|| Vector2::new((at % span) as f64, (at / span) as f64))
}
