//! A shaft's distance from the one camera that sees much of it, by a plane sweep of its jaws.
//!
//! Where views part, the next camera sees the jaws and hardly any shaft. What a first camera has round
//! the shaft's end is laid on the plane of the axis, and that plane is moved until the others agree.

use super::model::{JAWS, Shaft};
use crate::depth::{
    array::{Colour, distance},
    background::Change,
    feed::Feed,
    lattice::{Vec2, Vec3, left_of, lift, project},
    matching::least,
    strip::is_foreign,
};

/// The sweep has so many planes, apart by this share of the distance from the camera.
const PLANES: usize = 49;
const STEP: f32 = 0.008;
/// Samples are this many cells apart, and reach this share of the jaws' length to either side.
const SPACING: f32 = 1.6;
const WIDTH: f32 = 0.42;
/// A sample counts for a plane up to this distance in colour, and against it from there on.
const SAME: f32 = 90.0;
/// Of samples that are neither steel nor of the shaft's colour, so many may be jaws or what they hold.
const MOST_FOREIGN: usize = 24;
/// The votes that a plane needs, and those that each step from the expected one costs.
const LEAST_VOTES: f32 = 4.0;
const STRAYING: f32 = 0.1;

/// The factor by which `shaft` is to be [scaled](Shaft::scaled) about `own`, if other cameras tell.
pub fn scale(shaft: &Shaft, colour: Colour, own: &Feed, feeds: &[Feed]) -> Option<f32> {
    let (centre, samples) = (own.camera.centre, samples(shaft, colour, own));
    let scale = |plane: f32| 1.0 + STEP * (plane - (PLANES / 2) as f32);
    let is_near = |other: &&Feed| {
        let outset =
            other.camera.outset.values[own.lattice.index(project(other.camera.centre, shaft.tip))];
        outset < 2.0 * JAWS * centre.z
    };
    let mut votes = [0.0; PLANES];
    for other in own.others(feeds).filter(is_near) {
        for (plane, votes) in votes.iter_mut().enumerate() {
            for &(point, colour) in &samples {
                let there = project(other.camera.centre, centre.lerp(&point, scale(plane as f32)));
                *votes += vote(colour, other, there).unwrap_or_default();
            }
        }
    }
    let costs: [_; PLANES] =
        std::array::from_fn(|plane| STRAYING * plane.abs_diff(PLANES / 2) as f32 - votes[plane]);
    let (plane, cost) = least(&costs)?;
    (-cost >= LEAST_VOTES).then(|| scale(plane))
}

/// How far a camera bears out that something of `colour` is at a place, if it looks there.
#[inline(always)]
pub fn vote(colour: Colour, feed: &Feed, at: Vec2) -> Option<f32> {
    let cell = feed.lattice.index(at);
    feed.camera.sees(cell).then(|| match feed.background.change.values[cell] {
        Change::Object => {
            (1.0 - distance(colour, feed.frame.evened(feed.camera, cell)) / SAME).max(-0.5)
        }
        Change::Shade => 0.0,
        Change::Faint | Change::None => -0.5,
    })
}

/// What has changed round a shaft's end in one camera, on the plane of its axis.
pub fn samples(shaft: &Shaft, colour: Colour, own: &Feed) -> Vec<(Vec3, Colour)> {
    let (centre, jaws) = (own.camera.centre, JAWS * own.camera.centre.z);
    let places = |reach: f32| {
        let count = (reach / SPACING) as i32;
        (-count..=count).map(|step| step as f32 * SPACING)
    };
    let mut samples = Vec::new();
    if own.camera.outset.values[own.lattice.index(project(centre, shaft.tip))] > 2.0 * jaws {
        return samples;
    }
    for along in places(jaws) {
        let axis = shaft.point(along);
        for aside in places(WIDTH * jaws) {
            let at = project(centre, axis + left_of(shaft.heading).push(0.0) * aside);
            if own.change(at) == Change::Object && own.inset(at) > 0.0 {
                samples.push((lift(centre, at, axis.z), own.colour(at)));
            }
        }
    }
    // A block that they let go of stays behind, and lower.
    let is_own = |sample: &(Vec3, Colour)| !is_foreign(sample.1, colour);
    if samples.iter().filter(|sample| !is_own(sample)).count() > MOST_FOREIGN {
        samples.retain(is_own);
    }
    samples
}
