//! The time lag between two cameras, by cross-correlating their motion along epipolar lines.
//!
//! On the floor, parallax is a shift along the baseline, so a moving thing is on the same line in
//! both views whatever its height. The NCC of each line's amount of motion proposes lags. What
//! enters the overlap does so earlier in one view, which biases those by a frame or two; so each is
//! refined by stereo matching of the changes themselves, with a disparity for each line and tick.

use std::{cell::RefCell, collections::HashMap, ops::RangeInclusive};

use super::{
    motion::{CELLS, Motion},
    sight::Sight,
};
use crate::geometry::{Point, polygon};

/// The grid has at most this many lines, and cells to a line.
const MAX_SIDE: usize = 96;
const MIN_SHARED_CELLS: usize = 100;
/// The disparity of a thing at three eighths of the cameras' height, in baselines; and in cells.
const MAX_DISPARITY: f64 = 0.6;
const MAX_DISPARITY_CELLS: usize = 14;
/// Lines are summed into this many bands for the proposals, from which a mean over this many ticks
/// either way is taken off.
const BANDS: usize = 12;
const TREND_TICKS: usize = 3;
const PROPOSALS: usize = 3;
/// Both cameras must show motion in the overlap for so many of the ticks that a lag pairs.
pub const MIN_TICKS: usize = 6;
/// A lag is believed if it scores this well, and this much better than the lags two ticks off.
const MIN_SCORE: f64 = 0.45;
const MIN_PROMINENCE: f64 = 0.08;
/// Among lags that score within this of each other, as in a repeated movement, the least is taken.
const AS_GOOD: f64 = 0.05;

/// One camera's changes on the grid: for each tick and line, its cells unless none has changed.
struct Rectified {
    ticks: Vec<Vec<Option<Vec<i16>>>>,
    /// For each line, which cells the camera sees.
    seen: Vec<Vec<i16>>,
}

pub struct Pair {
    views: [Rectified; 2],
    max_disparity: usize,
    is_registered: bool,
    scores: RefCell<HashMap<isize, f64>>,
}

/// What is in the second camera at some tick is in the first `ticks` later.
#[derive(Clone, Copy)]
pub struct Lag {
    pub ticks: isize,
    pub prominence: f64,
}

impl Pair {
    /// `None` if they share too little floor.
    pub fn new(sights: [&Sight; 2], motions: [&Motion; 2]) -> Option<Self> {
        if !sights[0].may_meet(sights[1]) {
            return None;
        }
        let [from, to] = [sights[0].foot()?, sights[1].foot()?];
        let baseline = (to[0] - from[0]).hypot(to[1] - from[1]);
        let (sin, cos) = (to[1] - from[1]).atan2(to[0] - from[0]).sin_cos();
        let turned = |[x, y]: Point, sin: f64| [cos * x + sin * y, cos * y - sin * x];
        let probes = (0..CELLS / 4).map(|at| [(at % 32) as f64 / 31.0, (at / 32) as f64 / 23.0]);
        let shared =
            probes.filter_map(|probe| sights[0].spot(probe)).filter(|&spot| sights[1].sees(spot));
        let shared: Vec<Point> = shared.map(|spot| turned(spot, sin)).collect();
        let (low, high) =
            polygon::bounds(&shared).filter(|_| 4 * shared.len() >= MIN_SHARED_CELLS)?;

        let area = sights.map(|sight| polygon::signed_area(&sight.footprint));
        let longest = (high[0] - low[0]).max(high[1] - low[1]);
        let cell = (area[0].min(area[1]) / CELLS as f64).sqrt().max(longest / MAX_SIDE as f64);
        let max_disparity = ((MAX_DISPARITY * baseline / cell) as usize).min(MAX_DISPARITY_CELLS);
        let [length, lines] = [0, 1].map(|axis| ((high[axis] - low[axis]) / cell) as usize + 1);
        let spot = |along: usize, line: usize| {
            let along = along as f64 - max_disparity as f64;
            turned([low[0] + along * cell, low[1] + line as f64 * cell], -sin)
        };
        let grid: Vec<Vec<Point>> = (0..lines)
            .map(|line| (0..length + 2 * max_disparity).map(|along| spot(along, line)).collect())
            .collect();
        let views = [
            Rectified::new(&grid, sights[0], motions[0])?,
            Rectified::new(&grid, sights[1], motions[1])?,
        ];
        let is_registered = sights.iter().all(|sight| sight.is_registered);
        Some(Self { views, max_disparity, is_registered, scores: RefCell::default() })
    }

    /// The lag, if the motion shows one clearly.
    pub fn lag(&self) -> Option<Lag> {
        let peaks: Vec<isize> =
            self.proposals().into_iter().chain([0]).map(|lag| self.climb(lag)).collect();
        let best = peaks.iter().map(|&lag| self.score(lag)).fold(0.0, f64::max);
        let ticks = peaks
            .into_iter()
            .filter(|&lag| self.score(lag) > best - AS_GOOD)
            .min_by_key(|lag| lag.abs())?;
        let prominence = self.score(ticks) - self.score(ticks - 2).max(self.score(ticks + 2));
        let is_inside = [-2, 2].iter().all(|step| self.lags().contains(&(ticks + step)));
        // A camera that is a degree off its plan seems a tick out of step.
        let lag = match self.is_registered {
            true => Lag { ticks, prominence },
            false => {
                Lag { ticks: if ticks.abs() > 1 { ticks } else { 0 }, prominence: prominence / 4.0 }
            }
        };
        (is_inside && best >= MIN_SCORE && prominence >= MIN_PROMINENCE).then_some(lag)
    }

    /// Those that pair at least a third of the shorter file.
    fn lags(&self) -> RangeInclusive<isize> {
        let [first, second] = self.views.each_ref().map(|view| view.ticks.len() as isize);
        let least = (first.min(second) / 3).max(MIN_TICKS as isize);
        least - second..=first - least
    }

    fn climb(&self, mut lag: isize) -> isize {
        while let Some(better) = [lag - 1, lag + 1, lag - 2, lag + 2]
            .into_iter()
            .find(|&near| self.score(near) > self.score(lag))
        {
            lag = better;
        }
        lag
    }

    /// The highest peaks of the NCC between the bands' amounts of motion.
    fn proposals(&self) -> Vec<isize> {
        let [first, second] = [0, 1].map(|own| self.views[own].profile(&self.views[1 - own]));
        let ncc = |lag: isize| {
            let pairs = paired(&first, &second, lag).flat_map(|(a, b)| a.iter().zip(b));
            let [ab, aa, bb] =
                pairs.fold([0.0; 3], |[ab, aa, bb], (a, b)| [ab + a * b, aa + a * a, bb + b * b]);
            (lag, ab / (aa * bb).sqrt().max(f32::EPSILON))
        };
        let curve: Vec<_> = self.lags().map(ncc).collect();
        let mut peaks: Vec<_> = curve
            .windows(3)
            .filter(|it| it[1].1 > it[0].1.max(it[2].1).max(0.0))
            .map(|it| it[1])
            .collect();
        peaks.sort_by(|a, b| b.1.total_cmp(&a.1));
        peaks.into_iter().take(PROPOSALS).map(|(lag, _)| lag).collect()
    }

    /// From 0 to 1: the product of the two cameras' changes, each line at its best disparity, over
    /// the mean of their squares.
    fn score(&self, lag: isize) -> f64 {
        *self.scores.borrow_mut().entry(lag).or_insert_with(|| {
            let [first, second] = &self.views;
            let (mut product, mut squares, mut active) = (0, 0, 0);
            for (a, b) in
                paired(&first.ticks, &second.ticks, lag).filter(|_| self.lags().contains(&lag))
            {
                let before = product;
                for (line, (a, b)) in a.iter().zip(b).enumerate() {
                    let (a, b) =
                        (a.as_deref().unwrap_or_default(), b.as_deref().unwrap_or_default());
                    let shifts =
                        (0..=self.max_disparity).map(|shift| (dot(after(a, shift), b), shift));
                    // With nothing to match, the line is taken as it lies on the floor.
                    let (best, shift) =
                        shifts.fold((0, 0), |best, it| if it.0 > best.0 { it } else { best });
                    product += best;
                    squares += squared(after(a, shift), &second.seen[line])
                        + squared(b, after(&first.seen[line], shift));
                }
                active += usize::from(product > before);
            }
            if active < MIN_TICKS { 0.0 } else { 2.0 * product as f64 / squares as f64 }
        })
    }
}

impl Rectified {
    fn new(grid: &[Vec<Point>], sight: &Sight, motion: &Motion) -> Option<Self> {
        let size = motion.ticks.first()?.size;
        let place = |&spot: &Point| {
            let shares = sight.shares(spot)?;
            let [x, y] = [0, 1]
                .map(|axis| ((shares[axis] * size[axis] as f64) as usize).min(size[axis] - 1));
            Some(y * size[0] + x)
        };
        let places: Vec<Vec<Option<usize>>> =
            grid.iter().map(|line| line.iter().map(place).collect()).collect();
        let ticks = motion.ticks.iter().map(|changes| {
            let cells = |line: &Vec<Option<usize>>| {
                let cells: Vec<i16> =
                    line.iter().map(|at| at.map_or(0, |at| changes.values[at].into())).collect();
                cells.iter().any(|&change| change != 0).then_some(cells)
            };
            places.iter().map(cells).collect()
        });
        let seen = places.iter().map(|line| line.iter().map(|at| at.is_some().into()).collect());
        Some(Self { ticks: ticks.collect(), seen: seen.collect() })
    }

    /// For each tick and band, the amount of motion on the floor that the `other` sees too, high-passed.
    fn profile(&self, other: &Self) -> Vec<[f32; BANDS]> {
        let amounts = self.ticks.iter().map(|lines| {
            let mut bands = [0.0; BANDS];
            for (line, (cells, seen)) in lines.iter().zip(&other.seen).enumerate() {
                bands[line * BANDS / lines.len()] +=
                    squared(cells.as_deref().unwrap_or_default(), seen) as f32;
            }
            bands.map(f32::sqrt)
        });
        let amounts: Vec<[f32; BANDS]> = amounts.collect();
        let high_passed = |tick: usize| {
            let near = &amounts
                [tick.saturating_sub(TREND_TICKS)..amounts.len().min(tick + TREND_TICKS + 1)];
            std::array::from_fn(|band| {
                amounts[tick][band]
                    - near.iter().map(|it| it[band]).sum::<f32>() / near.len() as f32
            })
        };
        (0..amounts.len()).map(high_passed).collect()
    }
}

fn paired<'a, T>(
    first: &'a [T],
    second: &'a [T],
    lag: isize,
) -> impl Iterator<Item = (&'a T, &'a T)> {
    first.iter().skip(lag.max(0) as usize).zip(second.iter().skip((-lag).max(0) as usize))
}

fn after(cells: &[i16], skipped: usize) -> &[i16] {
    cells.get(skipped..).unwrap_or_default()
}

fn dot(a: &[i16], b: &[i16]) -> i64 {
    a.iter().zip(b).map(|(&a, &b)| i32::from(a) * i32::from(b)).sum::<i32>().into()
}

/// The sum of the squares of the cells that are `seen`.
fn squared(cells: &[i16], seen: &[i16]) -> i64 {
    cells
        .iter()
        .zip(seen)
        .map(|(&cell, &seen)| i32::from(cell * seen) * i32::from(cell))
        .sum::<i32>()
        .into()
}
