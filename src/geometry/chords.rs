//! The largest convex polygon whose sides lie on given chords of a region, by dynamic programming
//! over their arrangement.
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

/// A crossing as one of its two chords meets it. A left turn there leads onto one chord and off
/// the other: the first reads the best area swept up to the crossing, and the second writes it.
#[derive(Clone, Copy)]
struct Event {
    t: f64,
    /// The area swept from the chord's origin to here.
    swept: f64,
    reads: u32,
    writes: u32,
}

/// What an event reads or writes when it should not. They spare the inner loop a branch.
const NEVER_WRITTEN: u32 = 0;
const NEVER_READ: u32 = 1;
const UNREACHED: f64 = f64::NEG_INFINITY;

/// A point where two chords cross, and the one that a left turn there leaves.
#[derive(Clone, Copy, Default)]
struct Crossing {
    at: Point,
    leaves: usize,
}

/// Chords in the order of their directions, and where they cross.
pub struct Arrangement<'a> {
    chords: Vec<Chord>,
    events: Vec<Vec<Event>>,
    crossings: Vec<Crossing>,
    /// A point on the border of each hole.
    holes: &'a [Point],
    /// The area charged for going round a hole: more than any way round can gain.
    hole_charge: f64,
}

impl<'a> Arrangement<'a> {
    pub fn new(mut chords: Vec<Chord>, holes: &'a [Point], outline_area: f64) -> Self {
        chords.sort_by(|a, b| a.angle.total_cmp(&b.angle));
        let mut events = vec![Vec::new(); chords.len()];
        let crossings = vec![Crossing::default(); NEVER_READ as usize + 1];
        let hole_charge = 2.0 * outline_area;
        let mut this = Self { chords, events: Vec::new(), crossings, holes, hole_charge };
        for (i, a) in this.chords.iter().enumerate() {
            for (j, b) in this.chords.iter().enumerate() {
                let (turn, apart) = (cross(a.direction, b.direction), sub(b.origin, a.origin));
                if turn < INSET {
                    continue;
                }
                let [on_a, on_b] = [b, a].map(|other| cross(apart, other.direction) / turn);
                if a.holds(on_a) && b.holds(on_b) {
                    let id = this.crossings.len() as u32;
                    this.crossings
                        .push(Crossing { at: along(a.origin, a.direction, on_a), leaves: i });
                    let event = |chord, t, reads, writes| Event {
                        t,
                        swept: this.swept(chord, t),
                        reads,
                        writes,
                    };
                    events[i].push(event(a, on_a, NEVER_WRITTEN, id));
                    events[j].push(event(b, on_b, id, NEVER_READ));
                }
            }
        }
        for events in &mut events {
            events.sort_unstable_by(|a, b| a.t.total_cmp(&b.t));
        }
        Self { events, ..this }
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
                let home = &self.events[first];
                let (before, after) = home.split_at(home.partition_point(|event| event.t < pivot));
                arrivals.fill(UNREACHED);
                relax(after, 0.0, &mut arrivals);
                for events in self.events[first + 1..].iter().chain(&self.events[..first]) {
                    relax(events, UNREACHED, &mut arrivals);
                }
                let area = relax(before, UNREACHED, &mut arrivals);
                if area > best_area {
                    (best_area, best) = (area, self.backtrack(first, before, &arrivals));
                }
            }
        }
        best
    }

    /// The corners of the way round that left chord `first` and came back along `last_events`.
    fn backtrack(&self, first: usize, last_events: &[Event], arrivals: &[f64]) -> Vec<Point> {
        let (mut corners, mut events) = (Vec::new(), last_events);
        let carried = |event: &&Event| arrivals[event.reads as usize] - event.swept;
        let crossing = |event: &Event| self.crossings[event.reads as usize];
        let turn_of = |chord: usize| (chord + self.chords.len() - first) % self.chords.len();
        let mut turn = self.chords.len();
        // Only a chord that had its turn earlier can have led here.
        while let Some(entry) =
            (events.iter().filter(|event| turn_of(crossing(event).leaves) < turn))
                .max_by(|a, b| carried(a).total_cmp(&carried(b)))
        {
            let Crossing { at, leaves } = crossing(entry);
            corners.push(at);
            turn = turn_of(leaves);
            let earlier = &self.events[leaves];
            events =
                &earlier[..earlier.iter().take_while(|event| event.writes != entry.reads).count()];
        }
        corners.reverse();
        corners
    }
}

/// Carries the best area so far along one chord, picking up better ones where they turn onto it.
fn relax(events: &[Event], mut carried: f64, arrivals: &mut [f64]) -> f64 {
    for event in events {
        let joining = arrivals[event.reads as usize] - event.swept;
        carried = if joining > carried { joining } else { carried };
        arrivals[event.writes as usize] = carried + event.swept;
    }
    carried
}
