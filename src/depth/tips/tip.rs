//! What is remembered of a tip, and what that foretells of the next frame.

use crate::depth::{
    jaws::Jaws,
    lattice::{Vec2, Vec3, lift, project},
    profile::{Correction, Profile},
    shaft::JAWS,
};

/// A tip is looked for within this share of the cameras' height.
pub const REACH: f32 = 0.18;
/// It then points the same way to within this cosine.
pub const ALIKE: f32 = 0.7;
/// A front that has moved further than this share of the cameras' height is another part of the jaws.
const LONGEST_STEP: f32 = 0.1;
/// A tip may leave its course by the first of these many cells in a frame. By the second or more, it is
/// not for being out of step: two cameras take different parts for its front.
const OFF_COURSE: [f32; 2] = [1.0, 4.0];

#[derive(Clone, Copy)]
pub struct Tip {
    /// At the height that it was drawn at.
    pub point: Vec3,
    /// How far that was above the measured one, if there was one.
    pub error: Option<f32>,
    /// How far it was measured to rise from the frame before.
    pub climb: f32,
    /// Where the picture had it, and its step there from the frame before.
    pub shown: Vec2,
    pub step: Option<Vec2>,
    /// Whether that was like the step before. If not, its front may have changed to a thread.
    pub is_steady: bool,
    /// How its jaws were drawn.
    pub profile: Profile,
    /// Over the floor, toward its port.
    pub heading: Vec2,
    pub slope: f32,
    /// The centre of the camera that it was drawn from, and for how many frames it had been.
    pub centre: Vec3,
    pub tenure: u32,
    /// The frames in a row in which it has been measured far from where it was drawn.
    pub doubts: u32,
    /// In frames.
    pub age: u32,
    pub has_shaft: bool,
    pub is_loaded: bool,
}

impl Tip {
    pub fn apart(&self, centre: Vec3, front: Vec2) -> f32 {
        (project(centre, self.point) - front).norm()
    }

    pub fn is_like(&self, heading: Vec2, centre: Vec3, front: Vec2) -> bool {
        self.heading.dot(&heading) > ALIKE && self.apart(centre, front) < REACH * centre.z
    }

    /// The heights of its jaws in the camera at `centre`, rising toward the port.
    pub fn profile_in(&self, centre: Vec3) -> Profile {
        let hinge = self.point + self.heading.push(self.slope) * (2.0 * JAWS * centre.z);
        let [tip, hinge] = [self.point, hinge].map(|point| (project(centre, point), point.z));
        Profile::between(tip, hinge)
            .corrected(Correction { nudge: self.profile.nudge, ..Correction::default() })
    }

    /// Whether `front` is another part of the jaws than this was.
    pub fn is_other_part(&self, centre: Vec3, front: Vec2) -> bool {
        self.apart(centre, front) > LONGEST_STEP * centre.z
    }

    /// Whether `front` is the same part, one frame on.
    pub fn leads_to(&self, centre: Vec3, front: Vec2) -> bool {
        self.age == 1 && !self.is_other_part(centre, front)
    }

    /// Whether a `step` is like its last, if it has made one.
    pub fn keeps_course(&self, step: Vec2) -> bool {
        self.step.is_none_or(|last| (step - last).norm() < OFF_COURSE[1])
    }

    /// Dead reckoning: of the place `shown` and an `other`, the nearer to where its last step would take
    /// it, brought nearer still. That checks a match, or stands in for one, when a camera that may be out of
    /// step takes over.
    pub fn on_course(&self, shown: Vec2, other: Option<Vec2>) -> Vec2 {
        let Some(course) = self.step.filter(|_| self.is_steady).map(|step| self.shown + step)
        else {
            return shown;
        };
        let shown = other
            .filter(|other| (course - other).norm() < (course - shown).norm())
            .unwrap_or(shown);
        match course - shown {
            off if off.norm() < OFF_COURSE[1] => course - off.cap_magnitude(OFF_COURSE[0]),
            _ => shown,
        }
    }

    /// As much of a `climb` as the last one bears out: the minmod limiter. That much is motion, not noise.
    pub fn steady_climb(&self, climb: Option<f32>) -> f32 {
        climb.map_or(0.0, |climb| climb.clamp(self.climb.min(0.0), self.climb.max(0.0)))
    }

    /// The height at which it drew what is now the front.
    pub fn height_at(&self, jaws: &Jaws, centre: Vec3, front: Vec2) -> f32 {
        match self.is_loaded || jaws.is_loaded() || self.is_other_part(centre, front) {
            true => self.profile.at(project(self.centre, lift(centre, front, self.point.z))),
            false => self.point.z,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tip() -> Tip {
        Tip {
            point: Vec3::zeros(),
            is_steady: true,
            error: None,
            climb: 0.0,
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
        }
    }

    #[test]
    fn a_tip_is_brought_back_toward_its_course_unless_it_is_near_that_or_far_from_it() {
        let last = tip();
        let back = |last: Tip, x: f32| last.on_course(Vec2::new(x, 20.0), None).x - x;
        // Its course leads to 53. A camera that is a frame ahead has it at 56.
        assert!((back(last, 56.0) + 2.0).abs() < 1e-4);
        assert_eq!([back(last, 53.5), back(last, 60.0)], [0.0; 2]);
        assert_eq!(back(Tip { step: None, ..last }, 56.0), 0.0);
        assert_eq!(back(Tip { is_steady: false, ..last }, 56.0), 0.0);
        let either =
            |other: f32| last.on_course(Vec2::new(60.0, 20.0), Some(Vec2::new(other, 20.0))).x;
        assert_eq!([either(53.5), either(61.0)], [53.5, 60.0]);
    }

    #[test]
    fn only_a_climb_that_goes_on_is_taken_for_motion() {
        let rising = Tip { climb: 3.0, ..tip() };
        let steady =
            [Some(2.0), Some(9.0), Some(-2.0), None].map(|climb| rising.steady_climb(climb));
        assert_eq!(steady, [2.0, 3.0, 0.0, 0.0]);
        assert_eq!(tip().steady_climb(Some(9.0)), 0.0);
    }
}
