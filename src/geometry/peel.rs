//! The largest convex polygon inside a region: the "potato peeling" problem (Goodman, 1981;
//! Chang and Yap, 1986), solved approximately by dynamic programming over sampled chords.
//!
//! Each side of that polygon lies along the border or pivots on a reflex corner. We offer a fan
//! of chords at every reflex corner, take the best polygon over all of them at once, and then
//! offer finer fans around its sides.

use std::f64::consts::{PI, TAU};

use super::{
    Point, Region,
    chords::{Arrangement, Chord, INSET},
    polygon::{edges, signed_area, without_flat_points},
    vector::{along, angle, cross, dot, heading, length, sub},
};

/// How closely to look: the angle between the chords of the first fans, and how often the fans
/// are then made finer. Area is flat in a chord's angle at its best, so loss goes with its square.
#[derive(Clone, Copy)]
struct Effort {
    fan_step: f64,
    refinements: usize,
}

const CAREFUL: Effort = Effort { fan_step: 4.0 * PI / 180.0, refinements: 2 };
const ROUGH: Effort = Effort { fan_step: 12.0 * PI / 180.0, refinements: 0 };
/// Room for what a rough look misses, which tests hold to under 3%.
const ROUGH_MARGIN: f64 = 1.05;
/// The factor by which each refinement narrows the fans.
const FINER: i32 = 4;
/// Chords of one kind past which they are thinned out, as time grows with their cube.
const MOST_CHORDS: usize = 400;

/// The largest convex polygon inside `region`, to within 0.5% of its area; no points if the
/// region is empty.
///
/// ```
/// use lapstitch::geometry::{Region, largest_convex};
///
/// let ell = [[0.0, 0.0], [4.0, 0.0], [4.0, 1.0], [1.0, 1.0], [1.0, 4.0], [0.0, 4.0]];
/// let area = Region::from_polygon(&largest_convex(&Region::from_polygon(&ell))).area();
/// assert!((area - 4.0).abs() < 0.001);
/// ```
pub fn largest_convex(region: &Region) -> Vec<Point> {
    largest(region, CAREFUL)
}

/// An area that the largest convex polygon does not reach, found in a fraction of the time.
pub fn convex_ceiling(region: &Region) -> f64 {
    ROUGH_MARGIN * signed_area(&largest(region, ROUGH))
}

fn largest(region: &Region, effort: Effort) -> Vec<Point> {
    let mut best = Vec::new();
    for rings in region.pieces() {
        if signed_area(&rings[0]) > signed_area(&best) {
            best = larger(best, peel(&rings, effort));
        }
    }
    best
}

fn larger(a: Vec<Point>, b: Vec<Point>) -> Vec<Point> {
    if signed_area(&b) > signed_area(&a) { b } else { a }
}

fn peel(rings: &[Vec<Point>], effort: Effort) -> Vec<Point> {
    let whitening = Whitening::of(&rings[0]);
    let round: Vec<Vec<Point>> =
        rings.iter().map(|ring| ring.iter().map(|&p| whitening.apply(p)).collect()).collect();
    let piece = Piece::new(&round);
    if piece.corners.is_empty() {
        return rings[0].clone();
    }
    let holes: Vec<Point> = round[1..].iter().map(|hole| hole[0]).collect();
    let flush = [piece.edge_chords(), thinned(piece.bitangents())].concat();
    let best_with = |fans: Vec<Chord>| {
        Arrangement::new([flush.clone(), fans].concat(), &holes, signed_area(&round[0])).largest()
    };
    let mut best = best_with(thinned(piece.fans(effort.fan_step)));
    let mut step = effort.fan_step;
    for _ in 0..effort.refinements {
        step /= f64::from(FINER);
        let fans = piece.fans_around(&best, step);
        best = larger(best, best_with(fans));
    }
    without_flat_points(best, INSET).into_iter().map(|p| whitening.undo(p)).collect()
}

fn thinned(chords: Vec<Chord>) -> Vec<Chord> {
    let stride = chords.len().div_ceil(MOST_CHORDS).max(1);
    chords.into_iter().step_by(stride).collect()
}

/// Coordinates in which a polygon is as wide as it is long, so that equal angles matter equally.
/// Convexity and ratios of areas are the same in them.
struct Whitening {
    centre: Point,
    axes: [Point; 2],
    spread: [f64; 2],
}

impl Whitening {
    fn of(outline: &[Point]) -> Self {
        // Moments of the outline as a wire, so that crowded points weigh no more than a long edge.
        let wire = || edges(outline).map(|(a, b)| (a, b, length(sub(b, a))));
        let total: f64 = wire().map(|(.., weight)| weight).sum();
        let mean = |of: &dyn Fn(Point) -> f64| {
            wire().map(|(a, b, weight)| weight * (of(a) + of(b))).sum::<f64>() / (2.0 * total)
        };
        let centre = [mean(&|p| p[0]), mean(&|p| p[1])];
        let moment = |u, v| mean(&|p| dot(sub(p, centre), u) * dot(sub(p, centre), v));
        let (x, y) = ([1.0, 0.0], [0.0, 1.0]);
        let long = heading(angle([moment(x, x) - moment(y, y), 2.0 * moment(x, y)]) / 2.0);
        let axes = [long, [-long[1], long[0]]];
        Self { centre, axes, spread: axes.map(|axis| moment(axis, axis).sqrt()) }
    }

    fn apply(&self, point: Point) -> Point {
        [0, 1].map(|i| dot(sub(point, self.centre), self.axes[i]) / self.spread[i])
    }

    fn undo(&self, point: Point) -> Point {
        (0..2).fold(self.centre, |sum, i| along(sum, self.axes[i], point[i] * self.spread[i]))
    }
}

/// A reflex corner, and the directions in which a chord can graze it.
struct ReflexVertex {
    at: Point,
    first_angle: f64,
    sweep: f64,
}

impl ReflexVertex {
    fn admits(&self, angle: f64) -> bool {
        (angle - self.first_angle).rem_euclid(TAU) < self.sweep
    }
}

/// One connected piece of a region.
struct Piece {
    border: Vec<(Point, Point)>,
    corners: Vec<ReflexVertex>,
}

impl Piece {
    fn new(rings: &[Vec<Point>]) -> Self {
        let turns = rings.iter().flat_map(|ring| edges(ring).zip(ring.iter().cycle().skip(2)));
        let corners = turns.filter_map(|((before, at), &after)| {
            let (arriving, leaving) = (sub(at, before), sub(after, at));
            let sweep = angle([dot(leaving, arriving), cross(leaving, arriving)]);
            (sweep > 0.0).then(|| ReflexVertex { at, first_angle: angle(leaving), sweep })
        });
        Self { corners: corners.collect(), border: rings.iter().flat_map(|r| edges(r)).collect() }
    }

    fn grazing(&self, corner: &ReflexVertex, angle: f64) -> Option<Chord> {
        Chord::new(&self.border, corner.at, angle, &[corner.at])
    }

    /// The border's edges, drawn on past their reflex ends.
    fn edge_chords(&self) -> Vec<Chord> {
        let (mut hollow, mut others) = (Vec::new(), Vec::new());
        for &(a, b) in &self.border {
            let is_reflex = |end: &Point| self.corners.iter().any(|corner| corner.at == *end);
            let pivots: Vec<Point> = [a, b].into_iter().filter(is_reflex).collect();
            let chord =
                Chord::new(&self.border, along(a, sub(b, a), 0.5), angle(sub(b, a)), &pivots);
            if pivots.len() == 2 { hollow.extend(chord) } else { others.extend(chord) }
        }
        // Only an edge of a hollow curve can be spared: its neighbours reach past it.
        [thinned(hollow), others].concat()
    }

    /// The chords that graze two corners.
    fn bitangents(&self) -> Vec<Chord> {
        let pairs = self.corners.iter().flat_map(|a| self.corners.iter().map(move |b| (a, b)));
        let chord = |(a, b): (&ReflexVertex, &ReflexVertex)| {
            let angle = angle(sub(b.at, a.at));
            (a.at != b.at && a.admits(angle) && b.admits(angle))
                .then(|| Chord::new(&self.border, a.at, angle, &[a.at, b.at]))?
                .filter(Chord::reaches_its_pivots)
        };
        pairs.filter_map(chord).collect()
    }

    fn fans(&self, step: f64) -> Vec<Chord> {
        let mut chords = Vec::new();
        for corner in &self.corners {
            let gaps = (corner.sweep / step).ceil();
            let angles = (1..gaps as u32).map(|i| corner.sweep * f64::from(i) / gaps);
            chords
                .extend(angles.filter_map(|turn| self.grazing(corner, corner.first_angle + turn)));
        }
        chords
    }

    /// Narrow fans at the corners that the sides of `polygon` graze.
    fn fans_around(&self, polygon: &[Point], step: f64) -> Vec<Chord> {
        let mut chords = Vec::new();
        for (a, b) in edges(polygon).filter(|&(a, b)| length(sub(b, a)) > 100.0 * INSET) {
            let side = angle(sub(b, a));
            let grazed = |corner: &&ReflexVertex| {
                cross(heading(side), sub(corner.at, a)).abs() < 4.0 * INSET
            };
            for corner in self.corners.iter().filter(grazed) {
                let angles = (-FINER..=FINER).map(|i| side + f64::from(i) * step);
                let admitted = angles.filter(|&angle| corner.admits(angle));
                chords.extend(admitted.filter_map(|angle| self.grazing(corner, angle)));
            }
        }
        chords
    }
}
