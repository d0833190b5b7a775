//! Seeded tests against `geo`, known answers and slow independent methods.

mod convex;
mod rectangle;
mod shape;

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{
    Point, Region,
    polygon::{is_simple, signed_area},
    vector::{along, heading},
};

fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

fn upright([left, top]: Point, [right, bottom]: Point) -> Vec<Point> {
    vec![[left, top], [right, top], [right, bottom], [left, bottom]]
}

/// The polygon turned about the origin and moved far from it.
fn displaced(polygon: &[Point], angle: f64) -> Vec<Point> {
    let [cos, sin] = heading(angle);
    polygon.iter().map(|&[x, y]| [cos * x - sin * y + 170.0, sin * x + cos * y - 40.0]).collect()
}

/// A simple polygon of `count` points at `radii` from a random centre.
fn star(random: &mut ChaCha8Rng, count: usize, radii: std::ops::Range<f64>) -> Vec<Point> {
    let centre = [0; 2].map(|_| random.random_range(-8.0..8.0));
    let start = random.random_range(0.0..TAU);
    let point = |i: usize| {
        let angle = start + TAU * (i as f64 + random.random_range(0.0..0.45)) / count as f64;
        along(centre, heading(angle), random.random_range(radii.clone()))
    };
    (0..count).map(point).collect()
}

/// By turns a spiky polygon, a union of quadrilaterals, and a long thin union with a hole.
fn random_region(seed: u64) -> Region {
    let mut random = seeded(seed);
    let quads: Vec<_> = (0..4).map(|_| star(&mut random, 4, 6.0..11.0)).collect();
    match seed % 3 {
        0 => Region::from_polygon(&star(&mut random, 11, 3.0..12.0)),
        1 => Region::union_of(quads),
        _ => {
            let stretched =
                |quad: &[Point]| quad.iter().map(|&[x, y]| [4.0 * x, y]).collect::<Vec<_>>();
            let whole = Region::union_of(quads[..3].iter().map(|quad| stretched(quad)));
            let hole = Region::from_polygon(&stretched(&star(&mut random, 3, 1.0..2.0)));
            Region(geo::BooleanOps::difference(&whole.0, &hole.0))
        }
    }
}

#[track_caller]
fn assert_inside(polygon: &[Point], region: &Region) {
    let (whole, inside) =
        (signed_area(polygon), region.intersection(&Region::from_polygon(polygon)).area());
    assert!(whole > 0.0 && inside > whole * (1.0 - 1e-6), "{inside} of {whole} is inside");
}

#[test]
fn only_simple_polygons_are_simple() {
    let mut random = seeded(1);
    assert!((3..40).all(|count| is_simple(&star(&mut random, count, 1.0..9.0))));
    assert!(is_simple(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [3.0, 0.0], [3.0, 1.0]]));
    let faulty: [&[Point]; 6] = [
        &[],
        &[[0.0, 0.0], [1.0, 1.0], [2.0, 2.0]],
        &[[0.0, 0.0], [3.0, 2.0], [3.0, 0.0], [0.0, 1.0]],
        &[[0.0, 0.0], [4.0, 0.0], [4.0, 4.0], [2.0, 0.0], [0.0, 4.0]],
        &[[0.0, 0.0], [4.0, 0.0], [2.0, 0.0], [2.0, 2.0]],
        &[[0.0, 0.0], [4.0, 0.0], [4.0, 0.0], [2.0, 2.0]],
    ];
    assert!(!faulty.into_iter().any(is_simple));
}

#[test]
fn the_width_of_an_overlap_is_across_its_narrow_way() {
    let [a, b] = [upright([0.0, 0.0], [30.0, 10.0]), upright([5.0, 9.5], [40.0, 20.0])];
    let shared = super::convex::intersection(&displaced(&a, 0.7), &displaced(&b, 0.7));
    assert!((super::convex::width(&shared) - 0.5).abs() < 1e-9);
    assert!((signed_area(&shared) - 12.5).abs() < 1e-9);
}

#[test]
fn the_euler_characteristic_is_pieces_less_holes() {
    let mut with_holes = 0;
    for seed in 0..300 {
        let mut random = seeded(seed);
        let stars: Vec<_> = (4..9).map(|count| star(&mut random, count, 1.0..9.0)).collect();
        let union = Region::union_of(&stars);
        let found =
            super::euler_characteristic(&stars.iter().map(Vec::as_slice).collect::<Vec<_>>());
        assert_eq!(found, union.outlines().len() as i32 - union.holes().len() as i32, "{seed}");
        with_holes += usize::from(!union.holes().is_empty());
    }
    assert!(with_holes > 30);
}
