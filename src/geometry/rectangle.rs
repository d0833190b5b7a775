//! The largest inscribed rectangle of a region, by a sweep in strips and Nelder–Mead refinement.
//!
//! A scan in strips finds a rough best at each of many angles. The most promising are then
//! moved, turned and reshaped, each always as large as the border allows about its centre.

use std::f64::consts::PI;

use super::{
    Point, Region,
    nelder_mead::{Sample, maximize},
    polygon::{bounds, edges},
    vector::{along, angle, cross, dot, heading, length, sub},
};

/// Evenly spread angles to scan, and how many of the longest edges lend theirs as well.
const EVEN_ANGLES: u32 = 36;
const EDGE_ANGLES: usize = 12;
/// Strips in a scan. With only one angle to try it can be much finer.
const STRIPS: usize = 40;
const UPRIGHT_STRIPS: usize = 400;
/// Rounds of climbing: how many rectangles stay in, their first step as a share of their size,
/// and their moves.
const ROUNDS: [(usize, f64, usize); 5] =
    [(16, 0.05, 30), (6, -0.03, 60), (3, 0.02, 100), (2, -0.01, 100), (1, 0.002, 150)];

/// A rectangle of no set size: its centre's x and y, its angle, and ln(width / height).
type RectangleParams = [f64; 4];
type Edge = (Point, Point);

/// The corners of the largest rectangle inside `region`, to within 0.5% of its area; none if the
/// region is empty. The side from the first corner to the second is its width.
///
/// `aspect` is width over height. An `upright` rectangle has its width along x.
///
/// ```
/// use lapstitch::geometry::{Region, largest_rectangle};
///
/// let triangle = Region::from_polygon(&[[0.0, 0.0], [4.0, 0.0], [0.0, 2.0]]);
/// let rectangle = largest_rectangle(&triangle, None, true);
/// assert!((Region::from_polygon(&rectangle).area() - 2.0).abs() < 0.001);
/// ```
pub fn largest_rectangle(region: &Region, aspect: Option<f64>, upright: bool) -> Vec<Point> {
    let rings: Vec<Vec<Point>> = region.pieces().concat();
    let border: Vec<Edge> = rings.iter().flat_map(|ring| edges(ring)).collect();
    let area = |form: RectangleParams| 4.0 * fitting_scale(&border, form).powi(2);
    let (angles, strips) =
        if upright { (vec![0.0], UPRIGHT_STRIPS) } else { (angles_to_scan(&border), STRIPS) };
    let mut starts: Vec<Sample<4>> = (angles.into_iter())
        .filter_map(|angle| scan(&border, angle, strips, aspect))
        .map(|form| (form, area(form)))
        .collect();
    for (kept, share, moves) in ROUNDS {
        starts.sort_by(|a, b| b.1.total_cmp(&a.1));
        starts.truncate(kept);
        for start in &mut starts {
            let shift = share * start.1.sqrt();
            let unless = |held: bool, step: f64| if held { 0.0 } else { step };
            let steps =
                [shift, shift, unless(upright, share), unless(aspect.is_some(), 2.0 * share)];
            *start = maximize(area, start.0, steps, moves);
        }
    }
    let best = starts.first().filter(|(_, area)| *area > 0.0);
    best.map_or_else(Vec::new, |&(form, _)| corners(form, fitting_scale(&border, form)))
}

fn angles_to_scan(border: &[Edge]) -> Vec<f64> {
    let mut sides: Vec<Point> = border.iter().map(|&(a, b)| sub(b, a)).collect();
    sides.sort_by(|a, b| length(*b).total_cmp(&length(*a)));
    let along_sides = sides.into_iter().take(EDGE_ANGLES).map(angle);
    let mut angles: Vec<f64> = (along_sides.flat_map(|angle| [angle, angle + PI / 2.0]))
        .chain((0..EVEN_ANGLES).map(|i| PI * f64::from(i) / f64::from(EVEN_ANGLES)))
        .map(|angle| (angle + PI / 2.0).rem_euclid(PI) - PI / 2.0)
        .collect();
    angles.sort_by(f64::total_cmp);
    angles.dedup_by(|a, b| *a - *b < 1e-6);
    angles
}

/// The best rectangle at `angle` whose top and bottom lie between strips.
fn scan(
    border: &[Edge],
    angle: f64,
    strips: usize,
    aspect: Option<f64>,
) -> Option<RectangleParams> {
    let across = heading(angle);
    let turn = |p: Point| [dot(across, p), cross(across, p)];
    let turned: Vec<Edge> = border.iter().map(|&(a, b)| (turn(a), turn(b))).collect();
    let (low, high) = bounds(turned.iter().map(|edge| &edge.0))?;
    let pitch = (high[1] - low[1]) / strips as f64;
    let level = |strip: usize| low[1] + (strip as f64 + 0.5) * pitch;
    let rows: Vec<_> = (0..strips).map(|strip| stretches_inside(&turned, level(strip))).collect();
    let (mut best_area, mut best) = (0.0, None);
    let (mut open, mut narrowed) = (Vec::new(), Vec::new());
    for first in 0..strips {
        open.clone_from(&rows[first]);
        for (last, row) in rows.iter().enumerate().skip(first) {
            narrowed.clear();
            let pairs = open.iter().flat_map(|a| row.iter().map(move |b| (a, b)));
            let shared = pairs.map(|(a, b)| [a[0].max(b[0]), a[1].min(b[1])]);
            let tallest = (strips - first) as f64 * pitch;
            narrowed.extend(shared.filter(|[left, right]| (right - left) * tallest > best_area));
            std::mem::swap(&mut open, &mut narrowed);
            if open.is_empty() {
                break;
            }
            let height = ((last - first) as f64 + 0.5) * pitch;
            for &[left, right] in &open {
                let ratio = aspect.unwrap_or((right - left) / height);
                let area = ratio * height.min((right - left) / ratio).powi(2);
                if area > best_area {
                    let middle = [(left + right) / 2.0, (level(first) + level(last)) / 2.0];
                    (best_area, best) = (area, Some((middle, ratio)));
                }
            }
        }
    }
    let back = [across[0], -across[1]];
    best.map(|(middle, ratio)| [dot(back, middle), cross(back, middle), angle, ratio.ln()])
}

/// The ranges of x in which the line at `y` is inside.
fn stretches_inside(border: &[Edge], y: f64) -> Vec<[f64; 2]> {
    let mut hits: Vec<f64> = border.iter().filter_map(|&edge| x_at(edge, y)).collect();
    hits.sort_unstable_by(f64::total_cmp);
    hits.chunks_exact(2).map(|pair| [pair[0], pair[1]]).collect()
}

fn x_at((a, b): Edge, y: f64) -> Option<f64> {
    ((a[1] > y) != (b[1] > y)).then(|| a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0]))
}

/// Half the side of a square as large as the largest rectangle of this form that fits.
fn fitting_scale(border: &[Edge], [x, y, angle, log_ratio]: RectangleParams) -> f64 {
    let (across, stretch) = (heading(angle), (log_ratio / 2.0).exp());
    // In these coordinates the rectangle is an upright square about the origin.
    let squared = |p: Point| {
        let offset = sub(p, [x, y]);
        [dot(across, offset) / stretch, cross(across, offset) * stretch]
    };
    let (mut scale, mut inside) = (f64::MAX, false);
    for &(a, b) in border {
        let (a, b) = (squared(a), squared(b));
        inside ^= x_at((a, b), 0.0).is_some_and(|hit| hit > 0.0);
        // A square and a segment are apart along x, along y or across the segment.
        let gap = |i: usize| a[i].min(b[i]).max(-a[i].max(b[i]));
        let off_line = cross(a, b).abs() / ((b[0] - a[0]).abs() + (b[1] - a[1]).abs());
        scale = scale.min(off_line.max(gap(0)).max(gap(1)));
    }
    if inside { scale } else { 0.0 }
}

fn corners([x, y, angle, log_ratio]: RectangleParams, scale: f64) -> Vec<Point> {
    let (across, stretch) = (heading(angle), (log_ratio / 2.0).exp());
    let corner = |[u, v]: Point| {
        along(
            along([x, y], across, u * scale * stretch),
            [-across[1], across[0]],
            v * scale / stretch,
        )
    };
    [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner).to_vec()
}
