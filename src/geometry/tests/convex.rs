//! `largest_convex` against known answers and a slow search.

use std::f64::consts::{PI, TAU};

use geo::Area;
use rand::Rng;

use super::{assert_inside, displaced, random_region, seeded, upright};
use crate::geometry::{
    Point, Region, convex, convex_ceiling, largest_convex,
    polygon::{bounds, edges, signed_area},
    vector::{along, angle, cross, dot, heading, sub},
};

/// The area found, once the polygon is shown to be convex and inside.
#[track_caller]
fn peeled(region: &Region) -> f64 {
    let found = largest_convex(region);
    assert_inside(&found, region);
    let area = signed_area(&found);
    let is_left =
        |(a, b): (Point, Point)| found.iter().all(|&p| cross(sub(b, a), sub(p, a)) > -1e-9 * area);
    assert!(edges(&found).all(is_left), "{found:?} is not convex");
    assert!(convex_ceiling(region) > 1.02 * area, "a rough look lost 3%");
    area
}

#[test]
fn finds_known_answers_however_they_are_turned() {
    let cross_of =
        |arm: f64| vec![upright([-arm, -1.0], [arm, 1.0]), upright([-1.0, -arm], [1.0, arm])];
    let frame = [
        ([0.0, 0.0], [9.0, 1.0]),
        ([0.0, 2.0], [9.0, 5.0]),
        ([0.0, 0.0], [4.0, 5.0]),
        ([5.0, 0.0], [9.0, 5.0]),
    ];
    let hexagram = [1.0, -1.0]
        .map(|s| (0..3).map(|i| heading(TAU * f64::from(i) / 3.0).map(|v| s * v)).collect());
    let cases: [(Vec<Vec<Point>>, f64); 7] = [
        (vec![upright([0.0, 0.0], [3.0, 2.0])], 6.0),
        // A long bar; the octagon through four corners; the larger of two pieces.
        (cross_of(10.0), 40.0),
        (cross_of(1.5), 7.0),
        (vec![upright([0.0, 0.0], [1.0, 1.0]), upright([5.0, 0.0], [7.0, 1.0])], 2.0),
        // A square less a small corner loses the triangle that the corner bisects.
        (vec![upright([0.0, 0.0], [10.0, 8.0]), upright([0.0, 0.0], [9.0, 10.0])], 96.0),
        (frame.map(|(low, high)| upright(low, high)).to_vec(), 27.0),
        (hexagram.to_vec(), 0.75 * 3f64.sqrt()),
    ];
    for (polygons, best) in cases {
        for turn in [0.0, 0.3, PI / 2.0] {
            let found = peeled(&Region::union_of(polygons.iter().map(|p| displaced(p, turn))));
            assert!((found / best - 1.0).abs() < 5e-4, "{found} for {best}");
        }
    }
    assert!(largest_convex(&Region::from_polygon(&[])).is_empty());
}

#[test]
fn follows_curved_borders() {
    // Half of a ring: the best is the segment of the outer circle that the inner one's tangent cuts off.
    let arc = |radius: f64| {
        (0..=400).map(move |i| along([0.0; 2], heading(PI * f64::from(i) / 400.0), radius))
    };
    let half_ring: Vec<Point> = arc(2.0).chain(arc(1.0).rev()).collect();
    let best = 4.0 * PI / 3.0 - 3f64.sqrt();
    assert!((peeled(&Region::from_polygon(&half_ring)) / best - 1.0).abs() < 2e-3);
}

/// Cuts the region by one line through each reflex corner, which leaves only convex pieces, and
/// anneals the lines' angles from many starts.
fn slow_search(region: &Region, seed: u64) -> f64 {
    let rings = region.pieces().concat();
    let turns = rings.iter().flat_map(|ring| edges(ring).zip(ring.iter().cycle().skip(2)));
    let corners: Vec<Point> = turns
        .filter(|&((a, b), &c)| cross(sub(b, a), sub(c, b)) < 0.0)
        .map(|((_, b), _)| b)
        .collect();
    let (low, high) = bounds(rings.iter().flatten()).unwrap();
    let area = |angles: &[f64]| {
        let cut = |kept: Vec<Point>, (&corner, &angle): (&Point, &f64)| {
            convex::clip(&kept, |p| dot(heading(angle), sub(p, corner)) - 1e-5)
        };
        let window = corners.iter().zip(angles).fold(upright(low, high), cut);
        let pieces = region.intersection(&Region::from_polygon(&window)).0;
        pieces.iter().map(Area::unsigned_area).fold(0.0, f64::max)
    };
    let mut random = seeded(seed);
    let mut anneal = |mut angles: Vec<f64>, moves: i32, widest: f64| {
        let mut best = area(&angles);
        for step in 0..moves {
            let spread = widest * 0.02f64.powf(f64::from(step) / f64::from(moves));
            let nudge = |&angle: &f64| angle + spread * random.random_range(-1.0f64..1.0).powi(5);
            let tried: Vec<f64> = angles.iter().map(nudge).collect();
            if let Some(found) = Some(area(&tried)).filter(|&found| found >= best) {
                (best, angles) = (found, tried);
            }
        }
        (best, angles)
    };
    let lattice = (0..49).map(|i| [i % 7, i / 7].map(|n| (f64::from(n) + 0.5) / 7.0));
    let facing = lattice.map(|t| [0, 1].map(|i| low[i] + t[i] * (high[i] - low[i])));
    let mut starts: Vec<_> = facing
        .map(|p| anneal(corners.iter().map(|&c| angle(sub(p, c))).collect(), 100, 2.0))
        .collect();
    starts.sort_by(|a, b| b.0.total_cmp(&a.0));
    starts.into_iter().take(5).map(|(_, angles)| anneal(angles, 1000, 0.5).0).fold(0.0, f64::max)
}

#[test]
fn matches_a_slow_independent_search() {
    let ratios: Vec<f64> = (0..9)
        .map(|seed| peeled(&random_region(seed)) / slow_search(&random_region(seed), seed))
        .collect();
    assert!(ratios.iter().all(|&ratio| ratio > 0.995), "{ratios:?}");
    // The slow search must be good enough to tell.
    assert!(2 * ratios.iter().filter(|&&ratio| ratio < 1.005).count() > ratios.len(), "{ratios:?}");
}

#[test]
fn is_always_convex_and_inside() {
    // On 665 the best is all but matched by another, and on 1136 a rough look misses most.
    (100..200).chain([665, 1136]).for_each(|seed| _ = peeled(&random_region(seed)));
}
