//! Measures of one simple polygon, given as its points without the first repeated.

use super::{
    Point,
    vector::{cross, dot, length, sub},
};

/// Each edge as (start, end).
pub fn edges(polygon: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    polygon.iter().copied().zip(polygon.iter().copied().cycle().skip(1))
}

/// Positive when the points turn from +x toward +y.
pub fn signed_area(polygon: &[Point]) -> f64 {
    edges(polygon).map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / 2.0
}

/// Whether `point` is inside.
pub fn contains(polygon: &[Point], [x, y]: Point) -> bool {
    let crosses = |&(a, b): &(Point, Point)| {
        (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
    };
    edges(polygon).filter(crosses).count() % 2 == 1
}

/// The least and the greatest coordinates, if there are points.
pub fn bounds<'a>(points: impl IntoIterator<Item = &'a Point>) -> Option<(Point, Point)> {
    points.into_iter().fold(None, |so_far, &[x, y]| {
        let (low, high) = so_far.unwrap_or(([x, y], [x, y]));
        Some(([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]))
    })
}

/// The same polygon with a positive area.
pub(crate) fn turning_left(mut polygon: Vec<Point>) -> Vec<Point> {
    if signed_area(&polygon) < 0.0 {
        polygon.reverse();
    }
    polygon
}

/// Whether the polygon encloses some area and its edges meet only at their shared ends.
pub(crate) fn is_simple(polygon: &[Point]) -> bool {
    let sides: Vec<_> = edges(polygon).collect();
    let count = sides.len();
    let folds_back = |i: usize| {
        let [first, second] = [i, (i + 1) % count].map(|i| sub(sides[i].1, sides[i].0));
        cross(first, second) == 0.0 && dot(first, second) <= 0.0
    };
    let meets_a_later_side =
        |i: usize| (i + 2..count - usize::from(i == 0)).any(|j| segments_meet(sides[i], sides[j]));
    signed_area(polygon) != 0.0 && !(0..count).any(|i| folds_back(i) || meets_a_later_side(i))
}

fn segments_meet((a, b): (Point, Point), (c, d): (Point, Point)) -> bool {
    let straddles = |from: Point, to: Point, p: Point, q: Point| {
        cross(sub(to, from), sub(p, from)) * cross(sub(to, from), sub(q, from)) <= 0.0
    };
    let boxes_meet =
        (0..2).all(|i| a[i].min(b[i]) <= c[i].max(d[i]) && c[i].min(d[i]) <= a[i].max(b[i]));
    boxes_meet && straddles(a, b, c, d) && straddles(c, d, a, b)
}

/// Drops each point that lies within `slack` of the line through its neighbours.
pub(crate) fn without_flat_points(mut polygon: Vec<Point>, slack: f64) -> Vec<Point> {
    let (mut at, mut kept_in_a_row) = (0, 0);
    while polygon.len() >= 3 && kept_in_a_row < polygon.len() {
        let count = polygon.len();
        at %= count;
        let before = polygon[(at + count - 1) % count];
        let base = sub(polygon[(at + 1) % count], before);
        if cross(base, sub(polygon[at], before)).abs() <= slack * length(base) {
            polygon.remove(at);
            kept_in_a_row = 0;
        } else {
            at += 1;
            kept_in_a_row += 1;
        }
    }
    if polygon.len() < 3 { Vec::new() } else { polygon }
}
