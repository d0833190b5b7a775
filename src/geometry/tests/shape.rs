//! `Shape` against `geo`.

use rand::Rng;

use super::{displaced, seeded, star, upright};
use crate::geometry::{Point, Region, Shape};

/// Compares the union of all but the last polygon, and what it shares with the last.
#[track_caller]
fn assert_agrees(polygons: &[Vec<Point>]) {
    let (last, rest) = polygons.split_last().unwrap();
    let (ours, theirs) = (Shape::union_of(rest), Region::union_of(rest));
    let shared = theirs.intersection(&Region::from_polygon(last)).area();
    let last = Shape::new(last);
    for (ours, theirs) in [
        (ours.area(), theirs.area()),
        (ours.overlap(&last), shared),
        (last.overlap(&ours), shared),
        (ours.intersection(&last).area(), shared),
        (ours.intersection(&last).overlap(&ours), shared),
        (last.union(&ours).area(), Region::union_of(polygons).area()),
    ] {
        assert!((ours - theirs).abs() < 1e-5, "{ours} against {theirs} for {polygons:?}");
    }
}

#[test]
fn agrees_on_any_simple_polygons_turning_either_way() {
    let mut random = seeded(2);
    for round in 0..500 {
        let mut polygons: Vec<_> =
            (0..2 + round % 6).map(|i| star(&mut random, 3 + i * 2, 2.0..9.0)).collect();
        polygons[round % 2].reverse();
        assert_agrees(&polygons);
    }
}

#[test]
fn agrees_on_touching_coincident_and_nested_polygons() {
    let mut random = seeded(3);
    for round in 0..3000 {
        // On so small a lattice edges coincide all the time; turned, they do so up to rounding.
        let angle =
            [0.0, std::f64::consts::FRAC_PI_2, 1e-13, random.random_range(0.0..6.0)][round % 4];
        let tile = |_| {
            let [x, y, width, height] =
                [0..3, 0..3, 1..4, 1..4].map(|range| f64::from(random.random_range(range)));
            displaced(&upright([x, y], [x + width, y + height]), angle)
        };
        assert_agrees(&(0..2 + round % 7).map(tile).collect::<Vec<_>>());
    }
}

#[test]
fn is_exact_where_the_answer_is_plain() {
    let square = displaced(&upright([0.0, 0.0], [2.0, 2.0]), 0.3);
    let beside = displaced(&upright([2.0, 0.0], [4.0, 2.0]), 0.3);
    assert!((Shape::union_of([&square; 9]).area() - 4.0).abs() < 1e-10);
    assert!(Shape::new(&square).overlap(&Shape::new(&beside)) < 1e-10);
    assert_eq!(Shape::new(&square).overlap(&Shape::default()), 0.0);
}
