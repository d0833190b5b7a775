//! The largest convex polygon whose sides lie on given chords of a region.
//!
//! Going round a convex polygon, its sides come in the order of their directions. So one pass
//! over the chords in that order finds the best way round from a given start, as a longest path
//! through their crossings. Area adds up along the way by the shoelace formula.

use std::f64::consts::TAU;

use super::{
    Point,
    vector::{along, angle, cross, dot, heading, sub},
};

/// How far a chord is set in from the border, in a region about one unit across. It keeps
/// every test of "inside" clear of rounding.
pub const INSET: f64 = 1e-7;

/// A directed segment from border to border, with room on its left.
#[derive(Clone, Debug)]
pub struct Chord {
    origin: Point,
    angle: f64,
    direction: Point,
    /// Its two ends, as distances from `origin`.
    reach: [f64; 2],
    /// The reflex corners that it grazes, likewise.
    pivots: Vec<f64>,
}

impl Chord {
    /// The chord at `angle` that passes just left of the border point `through`.
    pub fn new(
        border: &[(Point, Point)],
        through: Point,
        angle: f64,
        pivots: &[Point],
    ) -> Option<Self> {
        let direction = heading(angle);
        let origin = along(through, [-direction[1], direction[0]], INSET);
        let (mut reach, mut hits_ahead) = ([f64::MIN, f64::MAX], 0);
        for &(a, b) in border {
            let [side_a, side_b] = [a, b].map(|end| cross(direction, sub(end, origin)));
            if (side_a > 0.0) != (side_b > 0.0) {
                let hit = along(a, sub(b, a), side_a / (side_a - side_b));
                let t = dot(direction, sub(hit, origin));
                if t > 0.0 {
                    (reach[1], hits_ahead) = (reach[1].min(t), hits_ahead + 1);
                } else {
                    reach[0] = reach[0].max(t);
                }
            }
        }
        let pivots = pivots.iter().map(|&pivot| dot(direction, sub(pivot, origin))).collect();
        let angle = angle.rem_euclid(TAU);
        (hits_ahead % 2 == 1).then_some(Self { origin, angle, direction, reach, pivots })
    }

    /// Whether nothing stands between its pivots.
    pub fn reaches_its_pivots(&self) -> bool {
        self.pivots.iter().all(|&pivot| self.holds(pivot))
    }

    fn holds(&self, t: f64) -> bool {
        self.reach[0] <= t && t <= self.reach[1]
    }
}

/// A crossing as one of its two chords meets it.
#[derive(Clone, Copy)]
struct Stop {
    t: f64,
    /// The area swept from the chord's origin to here.
    swept: f64,
    crossing: u32,
    /// Whether a left turn here leads onto this chord, rather than off it.
    onto: bool,
}

/// Chords in the order of their directions, and where they cross.
pub struct Arrangement<'a> {
    chords: Vec<Chord>,
    stops: Vec<Vec<Stop>>,
    crossings: Vec<Point>,
    /// A point on the border of each hole.
    holes: &'a [Point],
    /// The area charged for going round a hole: more than any way round can gain.
    hole_charge: f64,
}

/// The best way found to a crossing: the area swept, and the crossing before it.
type Arrival = (f64, Option<u32>);
const UNREACHED: Arrival = (f64::NEG_INFINITY, None);

impl<'a> Arrangement<'a> {
    pub fn new(mut chords: Vec<Chord>, holes: &'a [Point], outline_area: f64) -> Self {
        chords.sort_by(|a, b| a.angle.total_cmp(&b.angle));
        let hole_charge = 2.0 * outline_area;
        let mut stops = vec![Vec::new(); chords.len()];
        let mut this =
            Self { chords, stops: Vec::new(), crossings: Vec::new(), holes, hole_charge };
        for (i, a) in this.chords.iter().enumerate() {
            for (j, b) in this.chords.iter().enumerate().skip(i + 1) {
                let (turn, apart) = (cross(a.direction, b.direction), sub(b.origin, a.origin));
                let [on_a, on_b] = [b, a].map(|other| cross(apart, other.direction) / turn);
                if turn.abs() < INSET || !a.holds(on_a) || !b.holds(on_b) {
                    continue;
                }
                let crossing = this.crossings.len() as u32;
                this.crossings.push(along(a.origin, a.direction, on_a));
                stops[i].push(Stop {
                    t: on_a,
                    swept: this.swept(a, on_a),
                    crossing,
                    onto: turn < 0.0,
                });
                stops[j].push(Stop {
                    t: on_b,
                    swept: this.swept(b, on_b),
                    crossing,
                    onto: turn > 0.0,
                });
            }
        }
        for stops in &mut stops {
            stops.sort_unstable_by(|a, b| a.t.total_cmp(&b.t));
        }
        Self { stops, ..this }
    }

    fn swept(&self, chord: &Chord, t: f64) -> f64 {
        let winding = self.holes.iter().map(|&hole| {
            let from = sub(chord.origin, hole);
            let to = along(from, chord.direction, t);
            angle([dot(from, to), cross(from, to)]) / TAU
        });
        t * cross(chord.origin, chord.direction) / 2.0 - self.hole_charge * winding.sum::<f64>()
    }

    /// The largest convex polygon that grazes a pivot; no points if there is none.
    pub fn largest(&self) -> Vec<Point> {
        let mut arrivals = vec![UNREACHED; self.crossings.len()];
        let (mut best_area, mut best) = (0.0, Vec::new());
        for (first, chord) in self.chords.iter().enumerate() {
            for &pivot in &chord.pivots {
                let (area, last) = self.go_round(first, pivot, &mut arrivals);
                if area > best_area {
                    let way = std::iter::successors(last, |&at| arrivals[at as usize].1);
                    (best_area, best) = (area, way.map(|at| self.crossings[at as usize]).collect());
                }
            }
        }
        best.reverse();
        best
    }

    /// The best way from `pivot` on chord `first` round to it again.
    fn go_round(&self, first: usize, pivot: f64, arrivals: &mut [Arrival]) -> Arrival {
        arrivals.fill(UNREACHED);
        let home = &self.stops[first];
        let (before, after) = home.split_at(home.partition_point(|stop| stop.t < pivot));
        let swept_to_pivot = self.swept(&self.chords[first], pivot);
        travel(after, (-swept_to_pivot, None), arrivals);
        for stops in self.stops[first + 1..].iter().chain(&self.stops[..first]) {
            travel(stops, UNREACHED, arrivals);
        }
        let (area, last) = travel(before, UNREACHED, arrivals);
        (area + swept_to_pivot, last)
    }
}

/// Carries the best way so far along one chord, picking up better ones where they turn onto it.
fn travel(stops: &[Stop], mut carried: Arrival, arrivals: &mut [Arrival]) -> Arrival {
    for stop in stops {
        let arrival = &mut arrivals[stop.crossing as usize];
        if !stop.onto {
            *arrival = (carried.0 + stop.swept, carried.1);
        } else if arrival.0 - stop.swept > carried.0 {
            carried = (arrival.0 - stop.swept, Some(stop.crossing));
        }
    }
    carried
}
