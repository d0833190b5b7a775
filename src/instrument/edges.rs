//! Places a band's edges to a fraction of a pixel, by the steepest change of colour across each in the
//! frame itself (as in RAPiD; Harris and Stennett, 1990). Where one camera sees alone, the height rests on that width.

use super::detect::Band;
use crate::{
    depth::{Colour, Vec2, distance, left_of},
    statistics::median,
};

/// An edge is looked for at so many places along it, in so many samples across it.
const SECTIONS: usize = 14;
const SAMPLES: usize = 13;
/// Those reach this many cells to either side, but no further in than this share of the way to the axis.
const REACH: f32 = 1.5;
const MAX_INWARD_FRACTION: f32 = 0.6;
/// The edge is the outermost change with this share of the steepest. On steel, a highlight is steeper.
const MIN_SLOPE_FRACTION: f32 = 0.3;
/// An edge is found if half of its sections lie within this many cells of its line.
const MAX_RESIDUAL: f32 = 0.15;

/// The colours of a camera's frame, evenly spaced between two places on the lattice.
pub type Profile<'a> = &'a dyn Fn(usize, [Vec2; 2]) -> [Colour; SAMPLES];

/// The same band with sharp edges, if both are found in that `camera`'s frame.
pub fn sharpened(band: &Band, camera: usize, profile: Profile) -> Option<Band> {
    let across = left_of((band.ends[1] - band.ends[0]).try_normalize(1e-3)?);
    let edge = |side: f32| {
        let section = |number: usize| {
            let share = (number as f32 + 0.5) / SECTIONS as f32;
            let half_width =
                band.half_widths[0] + share * (band.half_widths[1] - band.half_widths[0]);
            let [inner, outer] =
                [half_width - REACH.min(MAX_INWARD_FRACTION * half_width), half_width + REACH];
            let middle = band.ends[0].lerp(&band.ends[1], share);
            let colours =
                profile(camera, [inner, outer].map(|aside| middle + across * side * aside));
            (share, inner + outline(&colours) * (outer - inner))
        };
        line(&std::array::from_fn(section))
    };
    let (left, right) = (edge(1.0)?, edge(-1.0)?);
    Some(Band {
        ends: [0, 1].map(|end| band.ends[end] + across * (left[end] - right[end]) / 2.0),
        half_widths: [0, 1].map(|end| (left[end] + right[end]) / 2.0),
        is_sharp: true,
        ..*band
    })
}

/// Where the edge lies among colours that run outward, as a share of the way along them.
fn outline(colours: &[Colour; SAMPLES]) -> f32 {
    let slopes: [f32; SAMPLES - 2] = std::array::from_fn(|i| distance(colours[i], colours[i + 2]));
    let least = MIN_SLOPE_FRACTION * slopes.into_iter().fold(0.0, f32::max);
    let is_peak = |&i: &usize| slopes[i] >= least && slopes[i] >= slopes[i - 1];
    let peak = (1..slopes.len()).rfind(is_peak).unwrap_or(0);
    let (mut sum, mut total) = (0.0, 1e-6);
    for i in peak.saturating_sub(2)..slopes.len().min(peak + 3) {
        let weight = (slopes[i] - slopes[peak] / 2.0).max(0.0);
        (sum, total) = (sum + weight * (i + 1) as f32, total + weight);
    }
    sum / total / (SAMPLES - 1) as f32
}

/// The values at 0 and at 1 of a Theil–Sen line through some points, if they lie along it.
fn line(points: &[(f32, f32); SECTIONS]) -> Option<[f32; 2]> {
    let pairs = (0..SECTIONS)
        .flat_map(|a| points[a..].iter().skip(SECTIONS / 4).map(move |b| (points[a], b)));
    let slope = median(pairs.map(|(a, b)| (b.1 - a.1) / (b.0 - a.0)));
    let starts = points.map(|(share, aside)| aside - slope * share);
    let start = median(starts);
    (median(starts.map(|own| (own - start).abs())) <= MAX_RESIDUAL)
        .then_some([start, start + slope])
}
