//! Measures of one simple polygon, given as its points without the first repeated.

use super::Point;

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
