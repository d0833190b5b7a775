//! Normalised cross-correlation (NCC) with Hough voting: finds every alignment near an expected one
//! under which two coarse pictures agree.
//!
//! Camera `b` is redrawn as `a` should see it, which takes out the tilt between them. Each patch
//! of `a` is correlated at every shift, and the patches then vote together over shift, turn and
//! scale. A faint texture wins by many weak votes, and a repeating one shows all its peaks.

use nalgebra::{Matrix2, Vector2};

use super::{
    Match,
    warp::{contrast_normalised, warp},
};
use crate::{
    geometry::polygon,
    register::{
        prepare::{Image, Level, Pyramid},
        thresholds::search::{
            BEST_AND_NEAREST, BLANK_VOTES, HYPOTHESIS_SCORE_RATIO, MAX_PATCHES, MIN_PEAK_NCC,
            MIN_SCORE, PEAK_RADIUS, SCALES, SCORING_REACH, TURNS_DEG,
        },
        transfer::Transfer,
    },
};

/// A patch's side, in pixels of its level.
const SIDE: usize = 10;
/// Shifts that are correlated at once; a few vector registers' worth.
const LANES: usize = 16;

/// One patch of camera `a`, correlated at every shift.
pub(super) struct Patch {
    pub centre: Vector2<f64>,
    /// NaN where camera `b` sees too little.
    pub ncc_map: Image,
}

/// Rough matches for each plausible alignment, the likeliest first, from level `index` of `a`.
/// `reach` is the longest shift, as a share of the frame's diagonal.
pub fn search(
    moments: &[[&Pyramid; 2]],
    transfer: &Transfer,
    index: usize,
    reach: f64,
) -> Vec<Vec<Match>> {
    let Some([first, _]) = moments.first() else { return Vec::new() };
    let level = first.level(index);
    let [width, height] = level.image.size;
    let reach = (reach * (width as f64).hypot(height as f64)) as usize;
    let patches = correlate_all(moments, transfer, index, reach, MAX_PATCHES);
    let hough = HoughVotes::new(&patches, reach);
    let rough = |patch: &Patch, near: Vector2<f64>| {
        let shift = peak_near(&patch.ncc_map, near)? - Vector2::repeat(reach as f64);
        let b_px = transfer.apply(level.raw_from_level((patch.centre + shift).into()))?;
        let covariance = Matrix2::identity() * (0.4 * level.step_px).powi(2);
        Some(Match::new(level.raw_from_level(patch.centre.into()), b_px, covariance))
    };
    let matches_of = |(shift, warp): (Vector2<f64>, Matrix2<f64>)| {
        let near = |patch: &Patch| shift + warp * (patch.centre - hough.middle);
        patches.iter().filter_map(|patch| rough(patch, near(patch))).collect()
    };
    hough.peaks().into_iter().map(matches_of).collect()
}

/// Whether a search on level `index` that reached both alignments would keep the second.
pub fn is_competitive(moments: &[[&Pyramid; 2]], transfers: [&Transfer; 2], index: usize) -> bool {
    let [best, other] = transfers.map(|transfer| {
        let patches = correlate_all(moments, transfer, index, SCORING_REACH, MAX_PATCHES);
        HoughVotes::new(&patches, SCORING_REACH).best_score()
    });
    other >= HYPOTHESIS_SCORE_RATIO * best
}

pub(super) fn correlate_all(
    moments: &[[&Pyramid; 2]],
    transfer: &Transfer,
    index: usize,
    reach: usize,
    most: usize,
) -> Vec<Patch> {
    let most = most / moments.len().clamp(1, 2);
    moments.iter().flat_map(|[a, b]| correlate(a.level(index), b, transfer, reach, most)).collect()
}

/// Correlates up to about `most` patches in and around the expected overlap.
fn correlate(
    level: &Level,
    b: &Pyramid,
    transfer: &Transfer,
    reach: usize,
    most: usize,
) -> Vec<Patch> {
    let Some((low, high)) = polygon::bounds(&transfer.shared_grid()) else { return Vec::new() };
    let margin = (reach / 2 + SIDE / 2) as f64;
    let start = level.level_from_raw(low).map(|along| (along - margin).max(0.0) as usize);
    let end = level.level_from_raw(high).map(|along| (along + margin) as usize);
    let extent = [0, 1].map(|i| end[i].min(level.image.size[i]).saturating_sub(start[i]));
    if extent.iter().any(|&side| side < SIDE) {
        return Vec::new();
    }
    let origin = start.map(|along| along as isize - reach as isize);
    let size = [extent[0] + 2 * reach + LANES, extent[1] + 2 * reach];
    let target = Target::new(&contrast_normalised(&warp(b, transfer, level, origin, size)));
    let source = contrast_normalised(&level.image);
    let stride = ((extent[0] * extent[1]) as f64 / most as f64).sqrt().max(0.6 * SIDE as f64);
    let along = |axis: usize| {
        let room = extent[axis] - SIDE;
        let steps = (room as f64 / stride).round() as usize;
        (0..=steps).map(move |step| step * room / steps.max(1))
    };
    let patch = |[x, y]: [usize; 2]| {
        let template = unit_template(&source, [start[0] + x, start[1] + y])?;
        let centre = [start[0] + x, start[1] + y].map(|v| v as f64 + (SIDE - 1) as f64 / 2.0);
        let ncc_map = target.ncc_map(&template, [x, y], 2 * reach + 1);
        Some(Patch { centre: centre.into(), ncc_map })
    };
    along(1).flat_map(|y| along(0).map(move |x| [x, y])).filter_map(patch).collect()
}

/// A patch with no mean and unit length, unless much of it is masked.
fn unit_template(image: &Image, [left, top]: [usize; 2]) -> Option<Vec<f32>> {
    let values: Vec<_> =
        (top..top + SIDE).flat_map(|y| &image.row(y)[left..left + SIDE]).copied().collect();
    let seen = || values.iter().filter(|value| !value.is_nan());
    let count = seen().count();
    let mean = seen().sum::<f32>() / count as f32;
    let length = seen().map(|value| (value - mean).powi(2)).sum::<f32>().sqrt();
    let unit =
        values.iter().map(|value| if value.is_nan() { 0.0 } else { (value - mean) / length });
    (4 * count >= 3 * SIDE * SIDE && length > 1e-3).then(|| unit.collect())
}

/// The redrawn picture of camera `b`.
struct Target {
    /// Zero where masked.
    values: Image,
    /// One over the length of the patch that starts at each pixel; NaN if much of it is masked.
    weights: Image,
}

impl Target {
    fn new(image: &Image) -> Self {
        let area = (SIDE * SIDE) as f32;
        let values = image.map(|value| if value.is_nan() { 0.0 } else { value });
        let counts = image.map(|value| f32::from(!value.is_nan())).window_sums(SIDE);
        let squares = values.map(|value| value * value).window_sums(SIDE);
        let power =
            squares.zip(&values.window_sums(SIDE), |squares, sum| squares - sum * sum / area);
        let weigh = |power: f32, count| {
            if count < 0.75 * area { f32::NAN } else { 1.0 / power.max(1e-3).sqrt() }
        };
        Self { weights: power.zip(&counts, weigh), values }
    }

    fn ncc_map(&self, template: &[f32], [left, top]: [usize; 2], span: usize) -> Image {
        let mut ncc_map = Image::filled([span; 2], f32::NAN);
        for (y, row) in ncc_map.values.chunks_exact_mut(span).enumerate() {
            for (block, out) in row.chunks_mut(LANES).enumerate() {
                let x = left + block * LANES;
                let weights = &self.weights.row(top + y)[x..x + out.len()];
                if weights.iter().all(|weight| weight.is_nan()) {
                    continue;
                }
                let mut sums = [0.0; LANES];
                for (down, taps) in template.chunks_exact(SIDE).enumerate() {
                    let line = &self.values.row(top + y + down)[x..x + SIDE + LANES - 1];
                    for (across, tap) in taps.iter().enumerate() {
                        (0..LANES).for_each(|lane| sums[lane] += tap * line[across + lane]);
                    }
                }
                (0..out.len()).for_each(|lane| out[lane] = sums[lane] * weights[lane]);
            }
        }
        ncc_map
    }
}

/// The patches' votes over every shift, each with the turn and scale that suit it best.
struct HoughVotes {
    middle: Vector2<f64>,
    scores: Image,
    /// For each shift, how it changes with the distance from `middle`.
    warps: Vec<Matrix2<f64>>,
}

impl HoughVotes {
    fn new(patches: &[Patch], reach: usize) -> Self {
        let span = 2 * reach + 1;
        let middle = patches.iter().map(|patch| patch.centre).sum::<Vector2<f64>>()
            / patches.len().max(1) as f64;
        let votes: Vec<_> = patches.iter().map(|patch| votes(&patch.ncc_map)).collect();
        let mut voters = Image::filled([span; 2], BLANK_VOTES);
        for patch in patches {
            voters = voters.zip(&patch.ncc_map, |count, c| count + f32::from(!c.is_nan()));
        }
        let mut best = Image::filled([span; 2], 0.0);
        let mut warps = vec![Matrix2::zeros(); span * span];
        for (turn, scale) in TURNS_DEG.into_iter().flat_map(|t| SCALES.map(|scale| (t, scale))) {
            let (sin, cos) = turn.to_radians().sin_cos();
            let warp = Matrix2::new(cos, -sin, sin, cos) * scale - Matrix2::identity();
            let mut sums = Image::filled([span; 2], 0.0);
            for (patch, votes) in patches.iter().zip(&votes) {
                let offset = (warp * (patch.centre - middle)).map(|along| along.round() as isize);
                add_shifted(&mut sums, votes, offset.into());
            }
            for ((best, chosen), sum) in best.values.iter_mut().zip(&mut warps).zip(sums.values) {
                if sum > *best {
                    (*best, *chosen) = (sum, warp);
                }
            }
        }
        Self { middle, scores: best.zip(&voters, |sum, voters| sum / voters), warps }
    }

    fn best_score(&self) -> f32 {
        self.scores.values.iter().copied().fold(0.0, f32::max)
    }

    /// The best shift and its rivals, as places in a patch's correlations.
    fn peaks(&self) -> Vec<(Vector2<f64>, Matrix2<f64>)> {
        let (span, scores) = (self.scores.size[0], &self.scores.values);
        let least = MIN_SCORE.max(HYPOTHESIS_SCORE_RATIO * self.best_score());
        let mut order: Vec<_> = (0..scores.len()).filter(|&at| scores[at] >= least).collect();
        order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let apart =
            |a: usize, b: usize| (a % span).abs_diff(b % span).max((a / span).abs_diff(b / span));
        let mut peaks: Vec<usize> = Vec::new();
        for at in order {
            let around = |along: usize| along.saturating_sub(1)..(along + 2).min(span);
            let on_a_slope = around(at / span)
                .any(|y| around(at % span).any(|x| scores[y * span + x] > scores[at]));
            if !on_a_slope && peaks.iter().all(|&peak| apart(at, peak) > PEAK_RADIUS) {
                peaks.push(at);
            }
        }
        let [best, nearest] = BEST_AND_NEAREST;
        if let Some(rest) = peaks.get_mut(best..) {
            rest.sort_by_key(|&at| apart(at, scores.len() / 2));
        }
        peaks.truncate(best + nearest);
        let place = |at: usize| Vector2::new((at % span) as f64, (at / span) as f64);
        peaks.into_iter().map(|at| (place(at), self.warps[at])).collect()
    }
}

/// A patch's say on each shift. Cubing lets one sure patch outvote many vague ones, and the
/// mean is taken off so that a patch that fits anywhere favours nothing.
fn votes(ncc_map: &Image) -> Image {
    let cubes = ncc_map.map(|ncc| ncc.max(0.0).powi(3));
    let seen = ncc_map.values.iter().filter(|value| !value.is_nan()).count();
    let mean = cubes.values.iter().sum::<f32>() / seen.max(1) as f32;
    // The blur allows for turns and scales between those that are tried.
    cubes.zip(ncc_map, |cube, c| if c.is_nan() { 0.0 } else { cube - mean }).smoothed()
}

/// Adds to each pixel of `sums` the pixel of `votes` that lies `[right, down]` from it.
fn add_shifted(sums: &mut Image, votes: &Image, [right, down]: [isize; 2]) {
    let span = sums.size[0];
    let [skip_out, skip_in] = [-right, right].map(|skip| (skip.max(0) as usize).min(span));
    for (y, row) in sums.values.chunks_exact_mut(span).enumerate() {
        if let Some(source) = y.checked_add_signed(down).filter(|&source| source < span) {
            let votes = &votes.row(source)[skip_in..];
            row[skip_out..].iter_mut().zip(votes).for_each(|(sum, vote)| *sum += vote);
        }
    }
}

/// The highest correlation within two pixels of `near`, if it is high enough.
fn peak_near(ncc_map: &Image, near: Vector2<f64>) -> Option<Vector2<f64>> {
    let around = |along: f64| {
        let last = ncc_map.size[0] as isize - 1;
        ((along.round() as isize - 2).max(0)..=(along.round() as isize + 2).min(last))
            .map(|v| v as usize)
    };
    let places = around(near.y).flat_map(|y| around(near.x).map(move |x| (x, y)));
    let valued = places.map(|(x, y)| (ncc_map.row(y)[x], Vector2::new(x as f64, y as f64)));
    let high = valued.filter(|(ncc, _)| *ncc >= MIN_PEAK_NCC);
    high.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, place)| place)
}
