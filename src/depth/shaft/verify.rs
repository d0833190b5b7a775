//! Tests a shaft against all silhouettes at once, as a visual hull does (Laurentini, 1994): what is
//! really there shows in every camera that looks at it.

use std::ops::Range;

use super::{
    fit::Observation,
    model::{JAWS, Shaft},
};
use crate::depth::{
    array::{Colour, distance},
    background::Change,
    feed::Feed,
    lattice::{Vec2, Vec3, left_of, lift, project},
    strip::{colour_across, is_band, is_foreign},
};

/// A cell within this distance of a shaft's colour may show it, though it has not changed.
const LIKE: f32 = 40.0;
/// Edges are looked for this many cells to either side of where they are expected.
const EDGE_SEARCH: i32 = 3;
/// The standard deviation of one such edge, allowing for neighbours that err alike.
const EDGE_DEVIATION: f32 = 0.8;
/// A shaft is followed across this many cells that no camera sees.
const LONGEST_UNSEEN: f32 = 60.0;

/// How many looks at the axis found something there, and how many found the bare background.
#[derive(Clone, Copy, Default)]
pub struct Support {
    pub seen: f32,
    pub missed: f32,
}

impl Support {
    pub fn of(shaft: &Shaft, colour: Colour, stretch: Range<f32>, feeds: &[Feed]) -> Self {
        let mut support = Self::default();
        for along in places(stretch, 3.0) {
            for feed in feeds {
                match shows(feed, shaft, along, colour) {
                    Some(true) => support.seen += 1.0,
                    Some(false) => support.missed += 1.0,
                    None => {}
                }
            }
        }
        support
    }

    pub fn score(&self) -> f32 {
        self.seen - 3.0 * self.missed
    }

    pub fn is_convincing(&self) -> bool {
        self.seen >= 3.0 && self.missed <= 0.25 * self.seen
    }
}

/// Points of one camera's silhouette of the jaws, which other cameras may see where they see no shaft.
pub struct HeadSamples {
    points: [Option<Vec3>; 49],
    camera: usize,
    centre: Vec3,
}

impl HeadSamples {
    pub fn of(shaft: &Shaft, feed: &Feed) -> Self {
        let centre = feed.camera.centre;
        let point = |sample: usize| {
            let [ahead, aside] = [sample / 7, sample % 7].map(|step| (step as f32 - 3.0) / 3.0);
            let axis = shaft.point(ahead * JAWS * centre.z);
            let at: Vec2 =
                project(centre, axis) + left_of(shaft.heading) * (3.0 * shaft.radius * aside);
            (feed.change(at) == Change::Object).then(|| lift(centre, at, axis.z))
        };
        Self { points: std::array::from_fn(point), camera: feed.index, centre }
    }

    /// The other cameras' support for the points, scaled about their own camera.
    pub fn score(&self, scale: f32, feeds: &[Feed]) -> f32 {
        let points = self.points.iter().flatten().map(|point| self.centre.lerp(point, scale));
        let votes = |point: Vec3| {
            let others = feeds.iter().filter(|other| other.index != self.camera);
            let looks = others
                .map(move |other| (other, project(other.camera.centre, point)))
                .filter(|(other, at)| other.inset(*at) > 0.0);
            looks.map(|(other, at)| match other.change(at) {
                Change::Object => 1.5,
                Change::Shade => 0.0,
                Change::Faint | Change::None => -1.0,
            })
        };
        points.flat_map(votes).sum()
    }
}

/// Whether a camera may be showing a shaft of `colour` at `along`, if it looks there at all. One that
/// has lain there since the first frame need not have changed.
pub fn shows(feed: &Feed, shaft: &Shaft, along: f32, colour: Colour) -> Option<bool> {
    let at = project(feed.camera.centre, shaft.point(along));
    (feed.inset(at) > 1.0).then(|| {
        feed.change(at) > Change::Faint || {
            let (_, left) = shaft.section(feed.camera.centre, along);
            [at - 0.6 * left, at + 0.6 * left]
                .iter()
                .any(|&near| feed.change(near) == Change::Object)
                || (distance(colour_across((at, left), |at| feed.colour(at)), colour) < LIKE
                    && is_band(at, left, |at| feed.colour(at)))
        }
    })
}

fn places(stretch: Range<f32>, step: f32) -> impl Iterator<Item = f32> {
    (0..400)
        .map(move |count| stretch.start + count as f32 * step)
        .take_while(move |&along| along < stretch.end)
}

/// Appends the edges of the silhouettes near where `shaft` has them.
pub fn find_edges(
    shaft: &Shaft,
    stretch: Range<f32>,
    feeds: &[Feed],
    edges: &mut Vec<Observation>,
) {
    let step = ((stretch.end - stretch.start) / 16.0).max(2.0);
    for (feed, along) in
        feeds.iter().flat_map(|feed| places(stretch.clone(), step).map(move |along| (feed, along)))
    {
        let centre = feed.camera.centre;
        let (middle, left) = shaft.section(centre, along);
        for side in [-1.0, 1.0] {
            let (expected, outward) = (middle + left * side, left.normalize() * side);
            if feed.inset(expected) <= 1.0 {
                continue;
            }
            let is_object =
                |step: i32| feed.change(expected + outward * step as f32) == Change::Object;
            let is_edge = |&step: &i32| {
                is_object(step)
                    && !is_object(step + 1)
                    && !is_object(step + 2)
                    && feed.inset(expected + outward * (step + 1) as f32) > 0.0
            };
            let nearest =
                (-EDGE_SEARCH..EDGE_SEARCH).filter(is_edge).min_by_key(|step| (2 * step + 1).abs());
            let at = nearest.map(|step| expected + outward * (step as f32 + 0.5));
            edges.extend(at.map(|at| Observation::Edge {
                centre,
                at,
                side,
                deviation: EDGE_DEVIATION,
            }));
        }
    }
}

/// Walks down the axis from `start` for as long as the cameras see something there, and says where
/// it ends.
pub fn find_tip(shaft: &Shaft, colour: Colour, start: f32, feeds: &[Feed]) -> f32 {
    let (mut tip, mut missed, mut along) = (start, 0, start);
    while missed < 4 && tip - along < LONGEST_UNSEEN && shaft.point(along).z > -4.0 {
        along -= 0.7;
        let looks = feeds.iter().filter_map(|feed| {
            let at = project(feed.camera.centre, shaft.point(along));
            let is_other = is_foreign(feed.colour(at), colour);
            (feed.inset(at) > 0.0).then(|| if is_other { Change::None } else { feed.change(at) })
        });
        let (mut count, mut votes) = (0, 0);
        for change in looks {
            count += 1;
            votes += match change {
                Change::Object => 1,
                Change::Shade => 0,
                Change::Faint | Change::None => -1,
            };
        }
        if votes > 0 {
            (tip, missed) = (along, 0);
        } else if count > 0 {
            missed += 1;
        }
    }
    tip
}
