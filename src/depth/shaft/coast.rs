//! Carries an instrument on by template matching while the cameras see its jaws and too little shaft.
//!
//! The jaws of the frame before are found again in the camera that has most of them. The shaft
//! pivots about its port to follow, and the other cameras give its height if they can.

use super::{
    model::{JAWS, Shaft},
    search::Instrument,
    stereo,
    verify::Support,
};
use crate::depth::{
    array::Colour,
    feed::Feed,
    lattice::{Vec2, lift, project},
    strip::is_foreign,
};

/// Jaws move at most this share of the cameras' height in a frame.
const FASTEST: f32 = 0.1;
/// Ports are at about this share of that height. Only the shaft's turn depends on it.
const PORT_HEIGHT: f32 = 0.8;
/// The vote of a sample that has left the frame, and the cost of each cell of a shift.
const UNSEEN: f32 = 0.1;
const SHIFTING: f32 = 0.15;
/// So many samples of the instrument's own colour or of steel must be found again.
const LEAST_FOUND: usize = 6;

/// An instrument, and what each camera had round its end.
pub struct Template {
    known: Instrument,
    /// With the camera's place in the array.
    views: Vec<(usize, Vec<(Vec2, Colour)>)>,
}

impl Template {
    pub fn of(known: &Instrument, feeds: &[Feed]) -> Self {
        let view = |feed: &Feed| {
            let samples = stereo::samples(&known.shaft, known.colour, feed).into_iter();
            let seen = samples.map(|(point, colour)| (project(feed.camera.centre, point), colour));
            (feed.index, seen.collect())
        };
        Self { known: *known, views: feeds.iter().map(view).collect() }
    }

    pub fn instrument(&self) -> &Instrument {
        &self.known
    }

    /// The instrument in the newest frames, and the camera in which it was found.
    pub fn follow<'a>(&self, feeds: &'a [Feed<'a>]) -> Option<(Instrument, &'a Feed<'a>)> {
        let Instrument { shaft, colour, .. } = self.known;
        let found = self.views.iter().filter_map(|(index, samples)| {
            let feed = feeds.iter().find(|feed| feed.index == *index)?;
            let (shift, count) = find(samples, colour, feed)?;
            Some((feed, shift, count))
        });
        let (feed, shift, _) = found.max_by_key(|&(.., count)| count)?;
        let centre = feed.camera.centre;
        let tip = lift(centre, project(centre, shaft.tip) + shift, shaft.tip.z);
        let scale = stereo::scale(&Shaft { tip, ..shaft }, colour, feed, feeds);
        let tip = centre.lerp(&tip, scale.unwrap_or(1.0));
        let shaft = pivoted(&shaft, tip, centre.z)?;
        let jaws = JAWS * centre.z;
        let Support { seen, missed } = Support::of(&shaft, colour, jaws / 2.0..3.0 * jaws, feeds);
        (missed <= seen + 2.0 && shaft.tip.z > 0.0).then_some((
            Instrument { shaft, length: 0.0, is_fresh: scale.is_some(), ..self.known },
            feed,
        ))
    }
}

/// The shift at which a camera has `samples` now, and how many of the instrument's own it has there.
fn find(samples: &[(Vec2, Colour)], own: Colour, feed: &Feed) -> Option<(Vec2, usize)> {
    if samples.len() < LEAST_FOUND {
        return None;
    }
    let vote = |&(at, colour): &(Vec2, Colour), shift: Vec2| stereo::vote(colour, feed, at + shift);
    let best = |middle: Vec2, reach: i32, step: f32| {
        let shifts = (-reach..=reach)
            .flat_map(|y| (-reach..=reach).map(move |x| Vec2::new(x as f32, y as f32)));
        let scored = shifts.map(|shift| middle + shift * step).map(|shift| {
            let votes = samples.iter().map(|sample| vote(sample, shift).unwrap_or(UNSEEN));
            (shift, votes.sum::<f32>() - SHIFTING * shift.norm())
        });
        scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(shift, _)| shift)
    };
    let coarse = best(Vec2::zeros(), (FASTEST * feed.camera.centre.z / 2.0) as i32, 2.0)?;
    let shift = best(coarse, 1, 1.0)?;
    let is_found =
        |sample: &&(Vec2, Colour)| !is_foreign(sample.1, own) && vote(sample, shift) > Some(0.0);
    let count = samples.iter().filter(is_found).count();
    (count >= LEAST_FOUND).then_some((shift, count))
}

/// The shaft through the same port that ends at `tip`, under cameras at the height `lid`.
fn pivoted(shaft: &Shaft, tip: crate::depth::lattice::Vec3, lid: f32) -> Option<Shaft> {
    let along = (PORT_HEIGHT * lid - shaft.tip.z) / shaft.slope.max(0.1);
    let to_port = shaft.point(along.clamp(0.5 * lid, 2.0 * lid)) - tip;
    let heading = to_port.xy().try_normalize(1e-3)?;
    Some(Shaft { tip, heading, slope: to_port.z / to_port.xy().norm(), ..*shaft })
}
