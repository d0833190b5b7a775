//! Follows the tips from frame to frame, with a slew-rate limit on what new estimates do to the picture.
//!
//! A tip that one camera alone sees has only a guess for a height, and a guess that wavers would make
//! it shake. So the height that it is drawn at eases toward each new estimate. Where that cannot be,
//! as when another camera takes over, it is nudged to where it would have been, and the nudge fades.

mod ray;
mod tip;

use ray::{OUTLYING, Ray};
use tip::{ALIKE, REACH, Tip};

use super::{
    blob::Blob,
    feed::Feed,
    jaws::{CLEAR_FRONT, Jaws},
    lattice::{Vec2, Vec3, lift, project},
    matching,
    profile::{Correction, Profile},
    shaft::Shaft,
    viewpoint::Viewpoints,
};

/// A tip is remembered for this many frames.
const REMEMBERED_FRAMES: u32 = 4;
/// Until a tip has been measured, the work is taken to be at this share of the cameras' height.
const USUAL_HEIGHT: f32 = 0.2;
/// Each measurement moves the working height this share of the way.
const LEARNING: f32 = 0.1;
/// A guess is pulled toward the working height by the first of these shares, and followed by the
/// second in each frame.
const GUESS: [f32; 2] = [0.7, 0.25];
/// Jaws without their shaft come in pieces of at most this many cells.
const LARGEST_PIECE: usize = 200;
/// Jaws without their shaft must be outlying for more than this many frames.
const DOUBTED_FRAMES: u32 = 2;
/// A camera that has taken a tip over keeps it for this many frames, if it can.
const TENURE_FRAMES: u32 = 4;
/// A tip from another camera, or from an earlier frame than the last, counts as this many cells further off.
const SECOND_HAND: f32 = 4.0;

/// The tips of the last few frames.
#[derive(Default)]
pub struct Tips {
    recent: Vec<Tip>,
    /// The height at which two cameras have lately seen tips.
    working_height: Option<f32>,
}

impl Tips {
    pub fn next_frame(&mut self) {
        self.recent.retain_mut(|Tip { age, .. }| {
            *age += 1;
            *age <= REMEMBERED_FRAMES
        });
    }

    /// The centre of the camera that last drew the tip of `shaft`, and whether it is new to that.
    pub fn leader(&self, shaft: &Shaft) -> Option<(Vec3, bool)> {
        let is_same = |tip: &&Tip| {
            tip.age > 0
                && tip.heading.dot(&shaft.heading) > ALIKE
                && (tip.point - shaft.tip).xy().norm() < REACH * tip.centre.z
        };
        self.recent.iter().find(is_same).map(|tip| (tip.centre, tip.tenure < TENURE_FRAMES))
    }

    /// The heights to draw `blob` at, if it is part of jaws for which this frame has found no shaft.
    /// `swept` are those that it has by itself.
    ///
    /// Frames' edges cut such jaws into pieces, in several cameras. The camera that had the tip keeps
    /// it while it can. Its first piece moves the tip, and the rest are drawn to fit. With the heights comes
    /// that camera, if it is not `own`.
    pub fn orphan<'a>(
        &mut self,
        (blob, swept): (&Blob, &Profile),
        own: &Feed,
        feeds: &'a [Feed<'a>],
        viewpoints: &Viewpoints,
    ) -> Option<(Profile, Option<&'a Feed<'a>>)> {
        let centre = own.camera.centre;
        let orphans = self.recent.iter().filter(|tip| tip.age > 0 || !tip.has_shaft);
        let (tip, front) = (orphans.filter_map(|tip| Some((tip, blob.front(own, tip.heading)?))))
            .min_by(|a, b| a.0.apart(centre, a.1).total_cmp(&b.0.apart(centre, b.1)))
            .filter(|(tip, front)| tip.apart(centre, *front) < REACH * centre.z)?;
        let (Tip { heading, slope, .. }, last) = (*tip, tip.profile_in(centre));
        // A block that they have set down is not theirs.
        if blob.cells.len() > LARGEST_PIECE
            && last.at(front) - swept.at(front) > OUTLYING * centre.z
            && matching::is_seconded(blob, swept, own, feeds)
        {
            return None;
        }
        let leader = own.others(feeds).find(|other| {
            let there = project(other.camera.centre, tip.point);
            other.camera.centre == tip.centre
                && (tip.age == 0 || (tip.age == 1 && other.inset(there) > CLEAR_FRONT))
        });
        if tip.age == 0 || leader.is_some() {
            return Some((last, leader));
        }
        let profile = last.raised(swept.at(front) - last.at(front));
        let jaws = Jaws { blob, profile, heading, slope, stem: None, is_sole: false, former: None };
        Some((profile.corrected(self.correction(&jaws, own, feeds, viewpoints)), None))
    }

    /// How far from their profile to draw some jaws that `own` sees.
    pub fn correction(
        &mut self,
        jaws: &Jaws,
        own: &Feed,
        feeds: &[Feed],
        viewpoints: &Viewpoints,
    ) -> Correction {
        let (centre, Some(front)) = (own.camera.centre, jaws.anchor(own)) else {
            return Correction::default();
        };
        let (last, ray) = (self.take(jaws, centre, front), Ray { own, feeds, front, viewpoints });
        let modelled = jaws.profile.at(front);
        let matched = matching::match_near(jaws.places(own), front, &jaws.profile, own, feeds)
            .map(|more| modelled + more);
        // Other cameras may see a part of jaws that have no shaft in view, though not their anchor.
        let matched = matched.or_else(|| {
            jaws.stem.filter(|stem| stem.is_unseen && !stem.is_fresh)?;
            Some(matching::sweep(jaws.blob, own, feeds, modelled, false)?.at(front))
        });
        let before = last.map(|last| last.height_at(jaws, centre, front));
        let error = last.and_then(|last| last.error).unwrap_or(0.0);
        let measured = ray.measure(jaws, matched, before.map(|before| before - error));
        // With no shaft to check it against, a leap from the last measurement must last to be believed.
        let leaps = |last: &Tip| {
            let error = last.error.or((last.doubts > 0).then_some(0.0))?;
            Some((measured? + error - before?).abs() > OUTLYING * centre.z)
        };
        let doubted = last.filter(|last| !jaws.has_shaft() && leaps(last) == Some(true));
        let doubts = doubted.map_or(0, |last| last.doubts + 1);
        let measured = measured.filter(|_| !(1..=DOUBTED_FRAMES).contains(&doubts));
        let climb = last
            .filter(|last| last.leads_to(centre, front))
            .and_then(|last| Some(measured? + last.error? - before?));
        let aim = match measured {
            Some(measured) => self.learn(measured),
            None => self.guess(matched.unwrap_or(modelled), before, centre),
        };
        let (height, nudge) = last.map_or((aim, Vec2::zeros()), |last| {
            ray.follow(&last, jaws, aim, measured.is_some(), last.steady_climb(climb))
        });
        let correction = Correction {
            rise: height - modelled,
            nudge,
            measured: measured.map(|measured| measured - modelled),
        };
        let tenure =
            |last: Tip| if last.centre == centre { last.tenure.saturating_add(1) } else { 0 };
        let shown = viewpoints.nudged(ray.shown(height), nudge);
        // Pieces that were followed by themselves are this tip's own.
        self.recent.retain(|tip| {
            tip.has_shaft || tip.age == 0 || !tip.is_like(jaws.heading, centre, front)
        });
        self.recent.push(Tip {
            shown,
            step: last.filter(|last| last.leads_to(centre, front)).map(|last| shown - last.shown),
            is_steady: last.is_some_and(|last| last.keeps_course(shown - last.shown)),
            point: lift(centre, front, height),
            error: measured.map(|measured| height - measured),
            climb: climb.unwrap_or(0.0),
            profile: jaws.profile.corrected(correction),
            heading: jaws.heading,
            slope: jaws.slope,
            centre,
            tenure: last.map_or(TENURE_FRAMES, tenure),
            doubts,
            age: 0,
            has_shaft: jaws.has_shaft(),
            is_loaded: jaws.is_loaded(),
        });
        correction
    }

    /// Moves the working height toward a measured one, which it hands back.
    fn learn(&mut self, measured: f32) -> f32 {
        let working = self.working_height.get_or_insert(measured);
        *working += LEARNING * (measured - *working);
        measured
    }

    /// The height of a tip that no second camera confirms, from a rough one and that of the frame before.
    fn guess(&self, rough: f32, before: Option<f32>, centre: Vec3) -> f32 {
        let working = self.working_height.unwrap_or(USUAL_HEIGHT * centre.z);
        let guess = rough + GUESS[0] * (working - rough);
        before.map_or(guess, |before| before + GUESS[1] * (guess - before))
    }

    /// Takes out the tip that `jaws` continue.
    fn take(&mut self, jaws: &Jaws, centre: Vec3, front: Vec2) -> Option<Tip> {
        let same = self
            .recent
            .iter()
            .enumerate()
            .filter(|(_, tip)| tip.age > 0 && tip.is_like(jaws.heading, centre, front));
        let apart = |tip: &Tip| {
            let is_second_hand = tip.centre != centre || tip.age > 1;
            tip.apart(centre, front) + if is_second_hand { SECOND_HAND } else { 0.0 }
        };
        let (nearest, _) = same.min_by(|a, b| apart(a.1).total_cmp(&apart(b.1)))?;
        Some(self.recent.swap_remove(nearest))
    }
}
