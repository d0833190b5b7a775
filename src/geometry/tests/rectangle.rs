//! `largest_rectangle` against known answers and a slow search.

use std::f64::consts::{PI, TAU};

use super::{assert_inside, displaced, random_region, upright};
use crate::geometry::{
    Point, Region, largest_rectangle,
    polygon::{bounds, contains, edges, signed_area},
    vector::{dot, heading, length, sub},
};

/// The area found, once the polygon is shown to be a rectangle, as asked and inside.
#[track_caller]
fn fitted(region: &Region, aspect: Option<f64>, upright: bool) -> f64 {
    let found = largest_rectangle(region, aspect, upright);
    assert_inside(&found, region);
    let (width, height) = (sub(found[1], found[0]), sub(found[2], found[1]));
    assert!(dot(width, height).abs() < 1e-6 && (!upright || width[1] == 0.0));
    assert!(aspect.is_none_or(|aspect| (length(width) / length(height) - aspect).abs() < 1e-9));
    signed_area(&found)
}

#[test]
fn finds_known_answers() {
    let bar = upright([0.0, 0.0], [40.0, 2.0]);
    let circle: Vec<Point> = (0..360).map(|i| heading(TAU * f64::from(i) / 360.0)).collect();
    let triangle = vec![[0.0, 0.0], [10.0, 0.0], [3.0, 4.0]];
    let diamond = displaced(&upright([0.0, 0.0], [2.0, 2.0]), PI / 4.0);
    for (polygon, aspect, upright, best) in [
        (displaced(&bar, 0.41), None, false, 80.0),
        (displaced(&bar, 2.0), Some(16.0 / 9.0), false, 4.0 * 16.0 / 9.0),
        (bar.clone(), None, true, 80.0),
        (bar, Some(0.5), true, 2.0),
        (circle.clone(), None, false, 2.0),
        (circle, Some(4.0 / 3.0), true, 1.92),
        (displaced(&triangle, 1.0), None, false, 10.0),
        (diamond.clone(), None, true, 2.0),
        (diamond, Some(1.0), false, 4.0),
    ] {
        let found = fitted(&Region::from_polygon(&polygon), aspect, upright);
        assert!((found / best - 1.0).abs() < 1e-3, "{found} for {best}");
    }
    assert!(largest_rectangle(&Region::from_polygon(&[]), None, false).is_empty());
}

/// Tries every band between two of many levels, and in it every gap that no edge enters.
fn slow_search(region: &Region, aspect: Option<f64>, angle: f64, levels: u32) -> f64 {
    let rings: Vec<Vec<Point>> =
        region.pieces().concat().iter().map(|ring| displaced(ring, angle)).collect();
    let (low, high) = bounds(rings.iter().flatten()).unwrap();
    let level = |i: u32| low[1] + (high[1] - low[1]) * f64::from(i) / f64::from(levels);
    let mut best = 0.0f64;
    for (top, bottom) in
        (0..levels).flat_map(|i| (i + 1..=levels).map(move |j| (level(i), level(j))))
    {
        let height = bottom - top;
        let in_band = |(a, b): &(Point, Point)| a[1].max(b[1]) > top && a[1].min(b[1]) < bottom;
        let shadow = |(a, b): (Point, Point)| {
            let x = |y: f64| a[0] + (y.clamp(top, bottom) - a[1]) / (b[1] - a[1]) * (b[0] - a[0]);
            [x(a[1]).min(x(b[1])), x(a[1]).max(x(b[1]))]
        };
        let mut shadows: Vec<_> =
            rings.iter().flat_map(|ring| edges(ring)).filter(in_band).map(shadow).collect();
        shadows.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let mut left = low[0];
        for [right, next] in shadows {
            let width = (right - left).max(0.0);
            let area =
                aspect.map_or(width * height, |aspect| aspect * height.min(width / aspect).powi(2));
            let middle = [(left + right) / 2.0, (top + bottom) / 2.0];
            if area > best && rings.iter().filter(|ring| contains(ring, middle)).count() % 2 == 1 {
                best = area;
            }
            left = left.max(next);
        }
    }
    best
}

#[test]
fn matches_a_slow_independent_search() {
    for seed in 0..9 {
        let (region, aspect) = (random_region(seed), (seed % 2 == 0).then_some(16.0 / 9.0));
        let mut angles: Vec<_> = (0..180)
            .map(|i| f64::from(i).to_radians())
            .map(|a| (slow_search(&region, aspect, a, 50), a))
            .collect();
        angles.sort_by(|a, b| b.0.total_cmp(&a.0));
        let turned = angles[..8]
            .iter()
            .map(|&(_, a)| slow_search(&region, aspect, a, 300))
            .fold(0.0, f64::max);
        for (upright, slow) in [(false, turned), (true, slow_search(&region, aspect, 0.0, 500))] {
            let ratio = fitted(&region, aspect, upright) / slow;
            assert!((0.998..1.05).contains(&ratio), "{ratio} for region {seed}");
        }
    }
}
