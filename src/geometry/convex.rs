//! Convex polygons whose area is positive: clipping (Sutherland and Hodgman, 1974), hulls, width and
//! separation.

use geo::{ConvexHull, MultiPoint};

use super::{
    Point,
    polygon::edges,
    vector::{along, cross, length, sub},
};

/// The part of `polygon` where the linear function `margin` is not negative.
pub fn clip(polygon: &[Point], margin: impl Fn(Point) -> f64) -> Vec<Point> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (a, b) in edges(polygon) {
        let (at_a, at_b) = (margin(a), margin(b));
        if at_a >= 0.0 {
            kept.push(a);
        }
        if at_a * at_b < 0.0 {
            kept.push(along(a, sub(b, a), at_a / (at_a - at_b)));
        }
    }
    kept
}

/// What two convex polygons share; no points if they are apart.
pub fn intersection(a: &[Point], b: &[Point]) -> Vec<Point> {
    let start = if b.is_empty() { Vec::new() } else { a.to_vec() };
    edges(b).fold(start, |kept, (from, to)| clip(&kept, |p| cross(sub(to, from), sub(p, from))))
}

/// The width of the narrowest strip that holds the polygon.
pub fn width(polygon: &[Point]) -> f64 {
    let across = |(a, b): (Point, Point)| {
        let offsets = polygon.iter().map(|&p| cross(sub(b, a), sub(p, a)));
        let (low, high) = offsets.fold((0.0, 0.0), |(low, high), d| (d.min(low), d.max(high)));
        (high - low) / length(sub(b, a))
    };
    edges(polygon).filter(|(a, b)| a != b).map(across).reduce(f64::min).unwrap_or(0.0)
}

/// The least convex polygon round some points.
pub fn hull(points: impl IntoIterator<Item = Point>) -> Vec<Point> {
    let hull = points.into_iter().collect::<MultiPoint>().convex_hull();
    hull.exterior().lines().map(|edge| edge.start.into()).collect()
}

/// The widest gap between two polygons across an edge of either, by the separating axis theorem.
/// Where they overlap it is negative, by the least move that parts them.
pub fn separation(a: &[Point], b: &[Point]) -> f64 {
    let beyond = |ours: &[Point], theirs: &[Point]| {
        let across = |(from, to): (Point, Point)| {
            let offsets = theirs.iter().map(|&p| cross(sub(p, from), sub(to, from)));
            offsets.fold(f64::MAX, f64::min) / length(sub(to, from))
        };
        edges(ours).filter(|(from, to)| from != to).map(across).fold(f64::MIN, f64::max)
    };
    if a.is_empty() || b.is_empty() { 0.0 } else { beyond(a, b).max(beyond(b, a)) }
}
