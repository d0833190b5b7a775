//! Carries an instrument on by template matching while the cameras see its jaws and too little shaft.
//!
//! The jaws of the frame before are found again in the camera that has most of them. The shaft
//! pivots about its port to follow, and the other cameras give its height if they can.

use super::{
    model::{HIGHEST, Instrument, JAWS, Shaft},
    search::PAIR_COLOURS,
    stereo,
    verify::Support,
};
use crate::depth::{
    array::{Colour, distance},
    feed::Feed,
    lattice::{Vec2, Vec3, left_of, lift, project},
    profile::Correction,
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
/// A shaft of which this share of that height has been seen is no mere jaw.
const SURE: f32 = 0.2;
/// A shaft continues one that was within the first of these shares of that height to its side. Its colour
/// may be a block's, and it must then be within the second.
const BESIDE: [f32; 2] = [0.2, 0.08];
/// It points the same way to within the first of these cosines, and is believed to within the second.
const COSINES: [f32; 2] = [0.5, 0.97];

/// The instruments of the frame before.
#[derive(Default)]
pub struct Coasting(Vec<Template>);

impl Coasting {
    /// Carries on those that `instruments` lack, or have too little of to be believed.
    pub fn carry_on(&mut self, instruments: &mut Vec<Instrument>, feeds: &[Feed]) {
        for template in self.0.drain(..) {
            let (known, lid) = (&template.known, feeds[0].camera.centre.z);
            let apart = |found: &Instrument| (known.shaft.tip - found.shaft.tip).xy().norm();
            let found = instruments.iter_mut().filter(|found| continues(found, known, lid));
            let found = found.min_by(|a, b| apart(a).total_cmp(&apart(b)));
            if found.as_ref().is_some_and(|found| found.length > SURE * lid) {
                continue;
            }
            match (template.follow(feeds), found) {
                (Some((followed, _)), None) => instruments.push(followed),
                (Some((followed, centre)), Some(found))
                    if !is_borne_out(found, &followed, centre) =>
                {
                    *found = followed
                }
                _ => {}
            }
        }
    }

    /// Keeps an instrument for the next frame. Unless two cameras have just measured its shaft, it takes
    /// the height to which its head was `raised`, along the rays from a camera's centre.
    pub fn remember(
        &mut self,
        known: &mut Instrument,
        raised: Option<(Vec3, Correction)>,
        feeds: &[Feed],
    ) {
        if let Some((centre, Correction { rise, measured, .. })) =
            raised.filter(|_| !known.is_fresh)
            && let Some(rise) = measured.or(known.is_coasting().then_some(rise))
        {
            known.shaft =
                known.shaft.scaled(centre, 1.0 - rise / (centre.z - known.shaft.tip.z).max(1.0));
        }
        self.0.push(Template::of(known, feeds));
    }
}

fn continues(found: &Instrument, known: &Instrument, lid: f32) -> bool {
    let aside = (known.shaft.tip - found.shaft.tip).xy().dot(&left_of(found.shaft.heading));
    let is_unlike = distance(known.colour, found.colour) >= PAIR_COLOURS;
    known.shaft.heading.dot(&found.shaft.heading) > COSINES[0]
        && aside.abs() < BESIDE[usize::from(is_unlike)] * lid
}

/// Whether what strips have `found` is where the camera at `centre` has `followed` the jaws, and is
/// measured as well.
fn is_borne_out(found: &Instrument, followed: &Instrument, centre: Vec3) -> bool {
    let passage = found.shaft.passage(centre, project(centre, followed.shaft.tip));
    passage.aside.abs() <= passage.half_width
        && found.shaft.heading.dot(&followed.shaft.heading) >= COSINES[1]
        && (found.is_fresh || !followed.is_fresh)
}

/// An instrument, and what each camera had round its end.
struct Template {
    known: Instrument,
    /// With the camera's place in the array.
    views: Vec<(usize, Vec<(Vec2, Colour)>)>,
}

impl Template {
    fn of(known: &Instrument, feeds: &[Feed]) -> Self {
        let view = |feed: &Feed| {
            let samples = stereo::samples(&known.shaft, known.colour, feed).into_iter();
            let seen = samples.map(|(point, colour)| (project(feed.camera.centre, point), colour));
            (feed.index, seen.collect())
        };
        Self { known: *known, views: feeds.iter().map(view).collect() }
    }

    /// The instrument in the newest frames, and the centre of the camera in which it was found.
    fn follow(&self, feeds: &[Feed]) -> Option<(Instrument, Vec3)> {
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
        // With no shaft in view, jaws must at least reach the frame's edge.
        let is_cut = feed.inset(project(centre, shaft.point(jaws))) <= 2.0;
        let is_possible = missed <= seen + 2.0
            && (seen > 0.0 || is_cut)
            && (0.0..HIGHEST * centre.z).contains(&tip.z);
        is_possible.then_some((
            Instrument { shaft, length: 0.0, is_fresh: scale.is_some(), ..self.known },
            centre,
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
fn pivoted(shaft: &Shaft, tip: Vec3, lid: f32) -> Option<Shaft> {
    let along = (PORT_HEIGHT * lid - shaft.tip.z) / shaft.slope.max(0.1);
    let to_port = shaft.point(along.clamp(0.5 * lid, 2.0 * lid)) - tip;
    let heading = to_port.xy().try_normalize(1e-3)?;
    Some(Shaft { tip, heading, slope: to_port.z / to_port.xy().norm(), ..*shaft })
}
