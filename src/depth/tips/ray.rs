//! Where along its camera's ray a tip is measured to be, and where it is drawn on the way there.

use super::tip::Tip;
use crate::depth::{
    background::Change,
    feed::Feed,
    jaws::Jaws,
    lattice::{Vec2, Vec3, lift, project},
    matching,
    viewpoint::Viewpoints,
};

/// A new height and a fading nudge move a tip in the picture by at most this many cells a frame.
const SLEW: f32 = 1.0;
/// Matches waver from frame to frame, so a tip goes at most this share of the way to a new height.
const SMOOTHING: f32 = 0.5;
/// After the frame in which it was made, a nudge loses at most this share in each.
const FADING: f32 = 0.4;
/// No nudge is longer than this share of the cameras' height.
const LONGEST_NUDGE: f32 = 0.07;
/// A tip is drawn this share of the way to the floor, once it is so many cells outside all other frames.
const HEDGE: (f32, f32) = (0.3, 4.0);
/// A match is an outlier if it is this share of the cameras' height from both the shaft's height and the
/// last one.
pub const OUTLYING: f32 = 0.05;

/// The ray along which a camera sees a tip.
pub struct Ray<'a> {
    pub own: &'a Feed<'a>,
    pub feeds: &'a [Feed<'a>],
    pub front: Vec2,
    pub viewpoints: &'a Viewpoints,
}

impl Ray<'_> {
    fn point(&self, height: f32) -> Vec3 {
        lift(self.own.camera.centre, self.front, height)
    }

    pub fn shown(&self, height: f32) -> Vec2 {
        self.viewpoints.show(self.point(height), self.front)
    }

    /// The height that other cameras confirm: the profile's, or the one at which the front was `matched`.
    pub fn measure(&self, jaws: &Jaws, matched: Option<f32>, before: Option<f32>) -> Option<f32> {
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
    pub fn follow(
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
            let expected = project(last.centre, self.point(aim));
            let usual = |seen: Vec2| self.viewpoints.show(lift(last.centre, seen, before), seen);
            let mut shown = usual(expected + shift.unwrap_or_default()) + nudge;
            // The front of a piece that a frame has cut follows no course.
            let has_course = last.has_shaft && last.leads_to(centre, self.front);
            if is_handed_over && has_course {
                // Two cameras may take different parts for the front, so the former's counts only if
                // nothing matches and the new height is in doubt.
                let is_in_doubt = shift.is_none() && (aim - before).abs() > OUTLYING * centre.z;
                let former = jaws.former.filter(|_| is_in_doubt);
                shown = last.on_course(shown, former.map(|former| usual(former) + nudge));
            }
            nudge = shown - self.shown(aim);
            nudge = nudge.cap_magnitude(LONGEST_NUDGE * centre.z);
        }
        let most = SLEW * last.age as f32;
        let lasting = if is_measured { Vec2::zeros() } else { self.hedge(before) };
        // A nudge may rest on a poor match. Taking a small one back at once would double that error.
        let fading = ((nudge - lasting) * if steps { 1.0 } else { FADING }).cap_magnitude(most);
        (if steps { aim } else { self.ease(before, aim, most - fading.norm()) }, nudge - fading)
    }

    /// The nudge that does not fade. Where no other camera looks, a peg is drawn at any height from the
    /// floor's to its own. A tip that is drawn between the two is near it either way.
    fn hedge(&self, height: f32) -> Vec2 {
        let outset = |other: &Feed| {
            let there = project(other.camera.centre, self.point(height));
            other.camera.outset.values[other.lattice.index(there)]
        };
        let unseen = self.own.others(self.feeds).map(outset).fold(HEDGE.1, f32::min) / HEDGE.1;
        (self.shown(0.0) - self.shown(height)) * HEDGE.0 * unseen
    }

    /// How far from where a tip this high would be the camera at `centre` sees it, if it does.
    fn shift_from(&self, centre: Vec3, jaws: &Jaws, height: f32) -> Option<Vec2> {
        let profile = jaws.profile.raised(height - jaws.profile.at(self.front));
        let other = self.own.others(self.feeds).find(|other| other.camera.centre == centre);
        let hint = jaws.former.map(|former| former - project(centre, self.point(height)));
        matching::shift_near(self.front, &profile, [self.own, other?], hint)
    }

    /// A height part of the way from one to the other, which moves the tip by at most `most` cells.
    fn ease(&self, from: f32, to: f32, most: f32) -> f32 {
        let shift = (self.shown(to) - self.shown(from)).norm();
        from + (to - from) * (most / shift.max(1e-3)).clamp(0.0, SMOOTHING)
    }
}
