//! Follows the tips from frame to frame, with a slew-rate limit on what new estimates do to the picture.
//!
//! A tip that one camera alone sees has only a guess for a height, and a guess that wavers would make
//! it shake. So the height that it is drawn at eases toward each new estimate. Where that cannot be,
//! as when another camera takes over, it is nudged to where it would have been, and the nudge fades.

use super::{
    background::Change,
    blob::Blob,
    feed::Feed,
    jaws::{CLEAR_FRONT, Jaws},
    lattice::{Vec2, Vec3, lift, project},
    matching,
    profile::{Correction, Profile},
    shaft::{JAWS, Shaft},
    viewpoint::Viewpoints,
};

/// A tip is remembered for this many frames, and looked for within this share of the cameras' height.
const REMEMBERED_FRAMES: u32 = 4;
const REACH: f32 = 0.18;
/// It then points the same way to within this cosine.
const ALIKE: f32 = 0.7;
/// A new height and a fading nudge move a tip in the picture by at most this many cells a frame.
const SLEW: f32 = 1.0;
/// Matches waver from frame to frame, so a tip goes at most this share of the way to a new height.
const SMOOTHING: f32 = 0.5;
/// Until a tip has been measured, the work is taken to be at this share of the cameras' height.
const USUAL_HEIGHT: f32 = 0.2;
/// Each measurement moves the working height this share of the way.
const LEARNING: f32 = 0.1;
/// A guess is pulled toward the working height by the first of these shares, and followed by the
/// second in each frame.
const GUESS: [f32; 2] = [0.7, 0.25];
/// A front that has moved further than this share of the cameras' height is another part of the jaws.
const LONGEST_STEP: f32 = 0.1;
/// No nudge is longer than this share of the cameras' height.
const LONGEST_NUDGE: f32 = 0.05;
/// A tip may leave its course by the first of these many cells in a frame. By the second or more, it is
/// not for being out of step: two cameras take different parts for its front.
const OFF_COURSE: [f32; 2] = [1.0, 4.0];
/// A match is an outlier if it is this share of the cameras' height from both the shaft's height and the
/// last one.
const OUTLYING: f32 = 0.05;
/// Jaws without their shaft come in pieces of at most this many cells.
const LARGEST_PIECE: usize = 200;
/// Jaws without their shaft must be that far from their last height for more than this many frames.
const DOUBTED_FRAMES: u32 = 2;
/// A camera that has taken a tip over keeps it for this many frames, if it can.
const TENURE_FRAMES: u32 = 4;

#[derive(Clone, Copy)]
struct Tip {
    /// At the height that it was drawn at.
    point: Vec3,
    /// How far that was above the measured one, if there was one.
    error: Option<f32>,
    /// How far it was measured to rise from the frame before.
    climb: f32,
    /// Where the picture had it, and its step there from the frame before.
    shown: Vec2,
    step: Option<Vec2>,
    /// How its jaws were drawn.
    profile: Profile,
    /// Over the floor, toward its port.
    heading: Vec2,
    slope: f32,
    /// The centre of the camera that it was drawn from, and for how many frames it had been.
    centre: Vec3,
    tenure: u32,
    /// The frames in a row in which it has been measured far from where it was drawn.
    doubts: u32,
    /// In frames.
    age: u32,
    has_shaft: bool,
    is_loaded: bool,
}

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
        let jaws = Jaws { blob, profile, heading, slope, stem: None, is_sole: false };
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
        let before = last.map(|last| last.height_at(jaws, centre, front));
        let measured = ray.measure(
            jaws,
            matched,
            before.zip(last).map(|(before, last)| before - last.error.unwrap_or(0.0)),
        );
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
        let (nearest, _) =
            same.min_by(|a, b| a.1.apart(centre, front).total_cmp(&b.1.apart(centre, front)))?;
        Some(self.recent.swap_remove(nearest))
    }
}

impl Tip {
    fn apart(&self, centre: Vec3, front: Vec2) -> f32 {
        (project(centre, self.point) - front).norm()
    }

    fn is_like(&self, heading: Vec2, centre: Vec3, front: Vec2) -> bool {
        self.heading.dot(&heading) > ALIKE && self.apart(centre, front) < REACH * centre.z
    }

    /// The heights of its jaws in the camera at `centre`, rising toward the port.
    fn profile_in(&self, centre: Vec3) -> Profile {
        let hinge = self.point + self.heading.push(self.slope) * (2.0 * JAWS * centre.z);
        let [tip, hinge] = [self.point, hinge].map(|point| (project(centre, point), point.z));
        Profile::between(tip, hinge)
            .corrected(Correction { nudge: self.profile.nudge, ..Correction::default() })
    }

    /// Whether `front` is another part of the jaws than this was.
    fn is_other_part(&self, centre: Vec3, front: Vec2) -> bool {
        self.apart(centre, front) > LONGEST_STEP * centre.z
    }

    /// Whether `front` is the same part, one frame on.
    fn leads_to(&self, centre: Vec3, front: Vec2) -> bool {
        self.age == 1 && !self.is_other_part(centre, front)
    }

    /// Dead reckoning: the way from `shown` toward where its last step would take it. That stands in
    /// for a match when a camera that may be out of step takes over from one that has lost it.
    fn toward_course(&self, shown: Vec2) -> Vec2 {
        let off = self.step.map(|step| self.shown + step - shown);
        let off = off.filter(|off| off.norm() < OFF_COURSE[1]).unwrap_or_default();
        off - off.cap_magnitude(OFF_COURSE[0])
    }

    /// As much of a `climb` as the last one bears out: the minmod limiter. That much is motion, not noise.
    fn steady_climb(&self, climb: Option<f32>) -> f32 {
        climb.map_or(0.0, |climb| climb.clamp(self.climb.min(0.0), self.climb.max(0.0)))
    }

    /// The height at which it drew what is now the front.
    fn height_at(&self, jaws: &Jaws, centre: Vec3, front: Vec2) -> f32 {
        match self.is_loaded || jaws.is_loaded() || self.is_other_part(centre, front) {
            true => self.profile.at(project(self.centre, lift(centre, front, self.point.z))),
            false => self.point.z,
        }
    }
}

/// The ray along which a camera sees a tip.
struct Ray<'a> {
    own: &'a Feed<'a>,
    feeds: &'a [Feed<'a>],
    front: Vec2,
    viewpoints: &'a Viewpoints,
}

impl Ray<'_> {
    fn point(&self, height: f32) -> Vec3 {
        lift(self.own.camera.centre, self.front, height)
    }

    fn shown(&self, height: f32) -> Vec2 {
        self.viewpoints.show(self.point(height), self.front)
    }

    /// The height that other cameras confirm: the profile's, or the one at which the front was `matched`.
    fn measure(&self, jaws: &Jaws, matched: Option<f32>, before: Option<f32>) -> Option<f32> {
        let lid = self.own.camera.centre.z;
        // A block that they have let go of would second a height that they have left.
        let modelled = ((jaws.is_fresh() || !jaws.is_loaded())
            && matching::is_seconded(jaws.blob, &jaws.profile, self.own, self.feeds))
        .then(|| jaws.profile.at(self.front));
        let matched = matched.filter(|&height| {
            let is_seconded = self.own.others(self.feeds).any(|other| {
                let there = project(other.camera.centre, self.point(height));
                other.inset(there) > 0.0 && other.change(there) == Change::Object
            });
            let is_far = |other: f32| (other - height).abs() > OUTLYING * lid;
            is_seconded && !(modelled.is_some_and(is_far) && before.is_some_and(is_far))
        });
        if let (Some(modelled), Some(matched), Some(before)) = (modelled, matched, before)
            && jaws.is_fresh()
            && (modelled - matched).abs() > OUTLYING * lid
        {
            let is_nearer = (matched - before).abs() < (modelled - before).abs();
            return Some(if is_nearer { matched } else { modelled });
        }
        // The front of what jaws carry says little of their own height.
        match !jaws.is_fresh() || (jaws.is_sole && !jaws.is_loaded()) {
            true => matched.or(modelled),
            false => modelled.or(matched),
        }
    }

    /// The height and the nudge that take the `last` tip smoothly toward the height `aim`.
    fn follow(
        &self,
        last: &Tip,
        jaws: &Jaws,
        aim: f32,
        is_measured: bool,
        climb: f32,
    ) -> (f32, Vec2) {
        let centre = self.own.camera.centre;
        // Jaws that were drawn without their shaft have no slope to go by, and the front of bare ones
        // is matched better than a slope foretells it.
        let has_slope = last.is_loaded || (last.has_shaft && jaws.is_loaded());
        let is_afresh = last.is_other_part(centre, self.front) && !has_slope;
        let before = match last.error.filter(|_| is_measured && is_afresh) {
            Some(error) => aim + error,
            None => last.height_at(jaws, centre, self.front) + climb,
        };
        let is_handed_over = last.centre != centre;
        // At any other height than the measured one, two cameras' parts of the jaws would not meet.
        let steps = is_handed_over || (is_measured && !jaws.is_sole);
        let mut nudge = last.profile.nudge;
        if steps {
            let shift = self.shift_from(last.centre, jaws, aim);
            let seen = project(last.centre, self.point(aim)) + shift.unwrap_or_default();
            let usual = self.viewpoints.show(lift(last.centre, seen, before), seen);
            nudge += usual - self.shown(aim);
            // The front of a piece that a frame has cut follows no course.
            let has_course = last.has_shaft && last.leads_to(centre, self.front);
            if is_handed_over && shift.is_none() && has_course {
                nudge += last.toward_course(self.shown(aim) + nudge);
            }
            nudge = nudge.cap_magnitude(LONGEST_NUDGE * centre.z);
        }
        let most = SLEW * last.age as f32;
        let fading = nudge.cap_magnitude(most);
        (if steps { aim } else { self.ease(before, aim, most - fading.norm()) }, nudge - fading)
    }

    /// How far from where a tip this high would be the camera at `centre` sees it, if it does.
    fn shift_from(&self, centre: Vec3, jaws: &Jaws, height: f32) -> Option<Vec2> {
        let profile = jaws.profile.raised(height - jaws.profile.at(self.front));
        let other = self.own.others(self.feeds).find(|other| other.camera.centre == centre);
        matching::shift_near(self.front, &profile, self.own, other?)
    }

    /// A height part of the way from one to the other, which moves the tip by at most `most` cells.
    fn ease(&self, from: f32, to: f32, most: f32) -> f32 {
        let shift = (self.shown(to) - self.shown(from)).norm();
        from + (to - from) * (most / shift.max(1e-3)).clamp(0.0, SMOOTHING)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tip_is_brought_back_toward_its_course_unless_it_is_near_that_or_far_from_it() {
        let last = Tip {
            point: Vec3::zeros(),
            error: None,
            shown: Vec2::new(50.0, 20.0),
            step: Some(Vec2::new(3.0, 0.0)),
            profile: Profile::between((Vec2::zeros(), 0.0), (Vec2::x(), 0.0)),
            heading: Vec2::y(),
            slope: 0.5,
            centre: Vec3::z(),
            tenure: 0,
            doubts: 0,
            age: 1,
            has_shaft: true,
            is_loaded: false,
        };
        let back = |last: Tip, x: f32| last.toward_course(Vec2::new(x, 20.0)).x;
        // Its course leads to 53. A camera that is a frame ahead has it at 56.
        assert!((back(last, 56.0) + 2.0).abs() < 1e-4);
        assert_eq!([back(last, 53.5), back(last, 60.0)], [0.0; 2]);
        assert_eq!(back(Tip { step: None, ..last }, 56.0), 0.0);
    }
}
