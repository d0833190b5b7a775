//! Draws a shaft by view-dependent texture mapping (Debevec, Taylor and Malik, 1996): a ribbon along
//! its axis, each segment coloured by the cameras nearest to its viewpoint that see it whole.
//!
//! A segment that no camera sees, where views part or another instrument is in the way, repeats the
//! nearest one that is seen.

use super::{
    array::distance,
    background::Change,
    feed::Feed,
    head::Drawn,
    lattice::{Vec2, project},
    marks::{Marks, SEGMENT, segments},
    quad::{Cover, Quad, UNMOVED, Vertex},
    shaft::{Instrument, JAWS, shows},
    strip::colour_across,
    viewpoint::Viewpoints,
};

/// Cameras whose shares differ by less than this are mixed.
const FADE: f32 = 0.25;
/// The ribbon's edges fade out over this many cells.
const SOFT_EDGE: f32 = 0.8;
/// Near the tip, a segment within this distance of the shaft's colour is taken not to be jaws.
const PLAIN: f32 = 40.0;
/// The ribbon is painted as if this many cells lower, so that the head goes on top.
const UNDER_HEAD: f32 = 6.0;
/// It is raised with its head, less and less up to this many jaws' lengths from the tip.
const EASED_JAWS: f32 = 3.0;
/// The ribbon ends where cameras look at more than this many segments in a row and see no shaft.
const MOST_DENIED: usize = 5;

/// A cross-section as the picture shows it.
#[derive(Clone, Copy)]
struct Station {
    along: f32,
    middle: Vec2,
    left: Vec2,
}

/// How well a camera can colour a segment.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Fitness {
    None,
    /// Another instrument is in front of it.
    Occluded,
    /// The frame cuts it.
    Partial,
    Whole,
}

/// Room that is used again for every shaft.
#[derive(Default)]
pub struct Ribbon {
    stations: Vec<Station>,
    /// For each segment, the best camera that sees it whole, if one does and it is plain shaft.
    sources: Vec<Option<usize>>,
    /// For each segment and then each camera, its share if it sees the segment whole.
    shares: Vec<Option<f32>>,
}

impl Ribbon {
    /// Appends the quads of instrument `number`, and marks what they take from each camera. It leads to
    /// its `head`.
    pub fn draw(
        &mut self,
        (instruments, number, head): (&[Instrument], usize, Drawn),
        feeds: &[Feed],
        viewpoints: &Viewpoints,
        marks: &mut [Marks],
        quads: &mut Vec<Quad>,
    ) {
        let instrument = &instruments[number];
        self.place(instrument, head, feeds, viewpoints);
        self.choose_sources((instruments, number, head.leader), feeds, viewpoints);
        let jaws = JAWS * feeds[0].camera.centre.z;
        let is_unmoved = |feed: &Feed, stations: &[Station]| {
            stations.iter().all(|station| {
                let seen = project(feed.camera.centre, instrument.shaft.point(station.along));
                (seen - station.middle).norm() < UNMOVED
            })
        };
        for (segment, pair) in self.stations.windows(2).enumerate() {
            let along = [pair[0].along, pair[1].along];
            for feed in feeds {
                marks[feed.index].add_shaft(feed, instrument, along, !is_unmoved(feed, pair));
            }
            let is_covered = |station: &Station| {
                let edges = [station.middle - station.left, station.middle + station.left];
                edges.iter().any(|&edge| viewpoints.covered.values[feeds[0].lattice.index(edge)])
            };
            // The ribbon overlaps the still picture's shaft, so that no crack shows between them.
            let near =
                &self.stations[segment.saturating_sub(2)..self.stations.len().min(segment + 4)];
            if (pair[0].along > jaws + SEGMENT && feeds.iter().any(|feed| is_unmoved(feed, near)))
                || !pair.iter().any(is_covered)
            {
                continue;
            }
            let mut paint = |feed: &Feed, along, opacity| {
                add_segment(instrument, feed, pair, along, opacity, quads)
            };
            let is_occluded =
                |feed: &Feed| fitness(instruments, number, feed, pair) == Fitness::Occluded;
            let shares = &self.shares[segment * feeds.len()..][..feeds.len()];
            if let Some(greatest) = best(shares).and_then(|source| shares[source]) {
                let mut total = 0.0;
                for (feed, share) in feeds.iter().zip(shares) {
                    let weight = share.map_or(0.0, |share| share - greatest + FADE);
                    if weight > 0.0 && (*share == Some(greatest) || greatest > FADE) {
                        total += weight;
                        paint(feed, along, weight / total);
                    }
                }
            } else if let Some((other, source)) = self
                .stand_in(segment)
                .filter(|_| along[0] >= jaws || (along[0] > 0.0 && feeds.iter().any(is_occluded)))
            {
                paint(
                    &feeds[source],
                    [other, other + 1].map(|station| self.stations[station].along),
                    1.0,
                );
            } else {
                let partial =
                    |feed: &&Feed| fitness(instruments, number, feed, pair) == Fitness::Partial;
                feeds.iter().filter(partial).for_each(|feed| paint(feed, along, 1.0));
            }
        }
    }

    /// Finds the cameras that can colour each segment.
    fn choose_sources(
        &mut self,
        (instruments, number, leader): (&[Instrument], usize, Option<usize>),
        feeds: &[Feed],
        viewpoints: &Viewpoints,
    ) {
        let (instrument, jaws) = (&instruments[number], JAWS * feeds[0].camera.centre.z);
        self.sources.clear();
        self.shares.clear();
        for pair in self.stations.windows(2) {
            let share = |feed: &Feed| {
                let is_whole = fitness(instruments, number, feed, pair) == Fitness::Whole;
                is_whole.then(|| viewpoints.share(feed.index, pair[0].middle))
            };
            let first = self.shares.len();
            self.shares.extend(feeds.iter().map(share));
            let shares = &mut self.shares[first..];
            // Under the head, two cameras' jaws would show double.
            if let Some(leader) =
                leader.filter(|&leader| pair[0].along < jaws && shares[leader].is_some())
            {
                shares.fill(None);
                shares[leader] = Some(1.0);
            }
            let is_plain = |&source: &usize| {
                let (middle, left) =
                    instrument.shaft.section(feeds[source].camera.centre, pair[0].along);
                let is_shaft =
                    |aside: f32| feeds[source].change(middle + left * aside) > Change::Faint;
                let colour = colour_across((middle, left), |at| feeds[source].colour(at));
                [-0.5, 0.0, 0.5].into_iter().all(is_shaft)
                    && distance(colour, instrument.colour) < PLAIN
            };
            self.sources
                .push(best(shares).filter(|source| pair[0].along >= jaws || is_plain(source)));
        }
    }

    /// Lays the stations along the shaft, as far as it can be in the picture.
    fn place(
        &mut self,
        instrument: &Instrument,
        head: Drawn,
        feeds: &[Feed],
        viewpoints: &Viewpoints,
    ) {
        let (shaft, first) = (&instrument.shaft, &feeds[0]);
        let (mut middle, mut denied) = (shaft.tip.xy(), 0);
        self.stations.clear();
        for station in 0..=segments(instrument, first.lattice, first.camera.centre.z) {
            let along = station as f32 * SEGMENT;
            let nearness =
                (EASED_JAWS - along / (JAWS * first.camera.centre.z)) / (EASED_JAWS - 1.0);
            middle = head.show(shaft.point(along), nearness.clamp(0.0, 1.0), viewpoints, middle);
            // The whole cross-section keeps the axis's viewpoint, so that the shaft keeps its width.
            let (_, left) = shaft.section(viewpoints.centre(middle), along);
            self.stations.push(Station { along, middle, left });
            let looks =
                feeds.iter().filter_map(|feed| shows(feed, shaft, along, instrument.colour));
            match looks.reduce(|a, b| a | b) {
                Some(false) if along > instrument.length => denied += 1,
                Some(_) => denied = 0,
                None => {}
            }
            if denied > MOST_DENIED {
                return self.stations.truncate(self.stations.len() - denied);
            }
            let is_off = |axis: usize| {
                !(-20.0..first.lattice.size[axis] as f32 + 20.0).contains(&middle[axis])
            };
            if along > instrument.length && (is_off(0) || is_off(1)) {
                break;
            }
        }
    }

    /// The segment that an unseen one repeats, and its camera.
    fn stand_in(&self, segment: usize) -> Option<(usize, usize)> {
        let seen = |other: usize| Some((other, self.sources[other]?));
        let (before, after) =
            ((0..segment).rev().find_map(seen), (segment..self.sources.len()).find_map(seen));
        after.into_iter().chain(before).min_by_key(|(other, _)| other.abs_diff(segment))
    }
}

fn best(shares: &[Option<f32>]) -> Option<usize> {
    let seen = shares.iter().enumerate().filter_map(|(camera, share)| Some((camera, (*share)?)));
    seen.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(camera, _)| camera)
}

fn fitness(instruments: &[Instrument], number: usize, feed: &Feed, pair: &[Station]) -> Fitness {
    let (own, centre) = (&instruments[number], feed.camera.centre);
    let mut fitness = Fitness::Whole;
    for station in pair {
        let (middle, left) = own.shaft.section(centre, station.along);
        let insets = [middle - left, middle + left].map(|edge| feed.inset(edge));
        if insets == [0.0; 2] {
            return Fitness::None;
        }
        let is_in_front = |(other, Instrument { shaft, .. }): (usize, &Instrument)| {
            let passage = shaft.passage(centre, middle);
            other != number
                && passage.aside.abs() < passage.half_width + left.norm() + 1.0
                && passage.along > -2.0 * shaft.radius
                && shaft.point(passage.along).z > own.shaft.point(station.along).z
        };
        // Far from where it was measured, the model may miss the shaft.
        let is_there = station.along < own.length
            || shows(feed, &own.shaft, station.along, own.colour) != Some(false);
        if !is_there {
            return Fitness::None;
        } else if instruments.iter().enumerate().any(is_in_front) {
            return Fitness::Occluded;
        } else if insets[0].min(insets[1]) < 2.0 {
            fitness = Fitness::Partial;
        }
    }
    fitness
}

/// Paints the segment between two stations with what a camera sees of the stretch `along`.
fn add_segment(
    instrument: &Instrument,
    feed: &Feed,
    pair: &[Station],
    along: [f32; 2],
    opacity: f32,
    quads: &mut Vec<Quad>,
) {
    let sources = along.map(|along| instrument.shaft.section(feed.camera.centre, along));
    let vertex = |end: usize, side: f32| {
        let (station, (middle, left)) = (&pair[end], sources[end]);
        Vertex { shown: station.middle + station.left * side, seen: middle + left * side }
    };
    quads.push(Quad {
        camera: feed.index,
        corners: [vertex(0, -1.0), vertex(0, 1.0), vertex(1, 1.0), vertex(1, -1.0)],
        height: instrument.shaft.point(pair[0].along).z - UNDER_HEAD,
        cover: Cover::Band {
            opacity,
            fading: SOFT_EDGE / (sources[0].1.norm() + sources[1].1.norm()),
        },
    });
}
