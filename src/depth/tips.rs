//! Follows the tips' heights from frame to frame, with a slew-rate limit on what they do to the picture.
//!
//! A tip that one camera alone sees has only a guess for a height, and a guess that wavers would make
//! it shake. So the height that it is drawn at eases toward each new estimate.

use super::{
    background::Change,
    blob::{Blob, Profile},
    feed::Feed,
    lattice::{Vec2, Vec3, lift, project},
    shaft::Shaft,
    viewpoint::Viewpoints,
};

/// A tip is remembered for this many frames, and looked for within this share of the cameras' height.
const REMEMBERED_FRAMES: u32 = 4;
const REACH: f32 = 0.18;
/// It then points the same way to within this cosine.
const ALIKE: f32 = 0.7;
/// A change of height moves a tip in the picture by at most this many cells a frame.
const SLEW: f32 = 1.0;
/// Until a tip has been measured, the work is taken to be at this share of the cameras' height.
const USUAL_HEIGHT: f32 = 0.2;
/// Each measurement moves the working height this share of the way.
const LEARNING: f32 = 0.1;
/// A guess is pulled toward the working height by the first of these shares, and followed by the
/// second in each frame.
const GUESS: [f32; 2] = [0.7, 0.25];
/// Jaws that hold nothing cover less than this share of the square of the cameras' height.
const BARE_AREA: f32 = 0.013;
/// For a smooth change of camera, a tip is drawn at most this share of the cameras' height off.
const MOST_HANDED_OVER: f32 = 0.08;

#[derive(Clone, Copy)]
struct Tip {
    /// At the height that it was drawn at.
    point: Vec3,
    /// Over the floor, toward its port.
    heading: Vec2,
    /// The centre of the camera that it was drawn from.
    centre: Vec3,
    /// In frames.
    age: u32,
    has_shaft: bool,
}

/// One camera's view of a pair of jaws.
pub struct Jaws<'a> {
    pub blob: &'a Blob,
    pub profile: Profile,
    /// Over the floor, toward the port.
    pub heading: Vec2,
    /// Whether this frame has found their shaft.
    pub has_shaft: bool,
    /// Whether no other camera draws them too.
    pub is_sole: bool,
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

    /// The centre of the camera that last drew the tip of `shaft`.
    pub fn leader(&self, shaft: &Shaft) -> Option<Vec3> {
        let is_same = |tip: &&Tip| {
            tip.age > 0
                && tip.heading.dot(&shaft.heading) > ALIKE
                && (tip.point - shaft.tip).xy().norm() < REACH * tip.centre.z
        };
        self.recent.iter().find(is_same).map(|tip| tip.centre)
    }

    /// The heading of the tip that `blob` continues, if this frame has found no shaft for that.
    pub fn orphan(&self, feed: &Feed, blob: &Blob) -> Option<Vec2> {
        let centre = feed.camera.centre;
        let continues = |tip: &&Tip| {
            let is_near = |front| tip.apart(centre, front) < REACH * centre.z;
            (tip.age > 0 || !tip.has_shaft) && blob.front(feed, tip.heading).is_some_and(is_near)
        };
        self.recent.iter().find(continues).map(|tip| tip.heading)
    }

    /// How much higher than their profile to draw some jaws that `own` sees.
    pub fn correction(
        &mut self,
        jaws: &Jaws,
        own: &Feed,
        feeds: &[Feed],
        viewpoints: &Viewpoints,
    ) -> f32 {
        let Jaws { blob, ref profile, heading, has_shaft, is_sole } = *jaws;
        let (centre, Some(front)) = (own.camera.centre, blob.front(own, heading)) else {
            return 0.0;
        };
        let modelled = profile.at(front);
        let matched = blob.match_near(front, profile, own, feeds).map(|more| modelled + more);
        let is_seconded = |&height: &f32| {
            feeds.iter().filter(|other| other.index != own.index).any(|other| {
                let there = project(other.camera.centre, lift(centre, front, height));
                other.inset(there) > 0.0 && other.change(there) == Change::Object
            })
        };
        let (last, ray) = (self.take(jaws, centre, front), Ray { centre, front, viewpoints });
        let holds = blob.is_seconded(profile, own, feeds).then_some(modelled);
        let measured = matched.filter(is_seconded);
        // The front of what jaws carry says little of their own height.
        let is_bare = (blob.cells.len() as f32) < BARE_AREA * centre.z * centre.z;
        let height = if let Some(measured) =
            if is_sole && is_bare { measured.or(holds) } else { holds.or(measured) }
        {
            let working = self.working_height.get_or_insert(measured);
            *working += LEARNING * (measured - *working);
            // At any other height, two cameras' jaws would show double.
            last.filter(|_| is_sole).map_or(measured, |last| {
                ray.ease(ray.handed_over(&last, measured), measured, last.age)
            })
        } else {
            let (guess, working) = (
                matched.unwrap_or(modelled),
                self.working_height.unwrap_or(USUAL_HEIGHT * centre.z),
            );
            let guess = guess + GUESS[0] * (working - guess);
            last.map_or(guess, |Tip { point, age, .. }| {
                ray.ease(point.z, point.z + GUESS[1] * (guess - point.z), age)
            })
        };
        self.recent.push(Tip {
            point: lift(centre, front, height),
            heading,
            centre,
            age: 0,
            has_shaft,
        });
        height - modelled
    }

    /// Takes out the tip that `jaws` continue.
    fn take(&mut self, jaws: &Jaws, centre: Vec3, front: Vec2) -> Option<Tip> {
        let same = self.recent.iter().enumerate().filter(|(_, tip)| {
            tip.heading.dot(&jaws.heading) > ALIKE
                && (tip.age > 0 || !(jaws.has_shaft || tip.has_shaft))
        });
        let (nearest, apart) = same
            .map(|(index, tip)| (index, tip.apart(centre, front)))
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        (apart < REACH * centre.z).then(|| self.recent.swap_remove(nearest))
    }
}

impl Tip {
    fn apart(&self, centre: Vec3, front: Vec2) -> f32 {
        (project(centre, self.point) - front).norm()
    }
}

/// The ray along which a camera sees a tip.
struct Ray<'a> {
    centre: Vec3,
    front: Vec2,
    viewpoints: &'a Viewpoints,
}

impl Ray<'_> {
    fn shown(&self, height: f32) -> Vec2 {
        self.viewpoints.show(lift(self.centre, self.front, height), self.front)
    }

    /// The height as far from one toward the other as so many frames allow.
    fn ease(&self, from: f32, to: f32, frames: u32) -> f32 {
        let shift = (self.shown(to) - self.shown(from)).norm();
        from + (to - from) * (SLEW * frames as f32 / shift.max(1e-3)).min(1.0)
    }

    /// The height that shows a tip where its `last` camera and height would. The same error of height
    /// shifts it the other way in the next camera.
    fn handed_over(&self, last: &Tip, measured: f32) -> f32 {
        if last.centre == self.centre {
            return last.point.z;
        }
        let seen = project(last.centre, lift(self.centre, self.front, measured));
        let usual = self.viewpoints.show(lift(last.centre, seen, last.point.z), self.front);
        let (here, most) = (self.shown(measured), MOST_HANDED_OVER * self.centre.z);
        let rate = self.shown(measured + 1.0) - here;
        // Damped, since where this camera is the viewpoint no height moves it.
        measured + ((usual - here).dot(&rate) / (rate.norm_squared() + 0.002)).clamp(-most, most)
    }
}
