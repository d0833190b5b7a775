//! An instrument's jaws and whatever they hold: the changed cells that hang together with the end of
//! its shaft, drawn as a sprite at the heights to which the shaft points.

mod choice;
mod gather;

pub use gather::{REACH, SPREAD};

use super::{
    blob::Blob,
    feed::Feed,
    jaws::{CLEAR_FRONT, Jaws, Stem},
    lattice::{Vec2, Vec3, lift, project},
    marks::Marks,
    matching,
    profile::{Correction, Profile},
    quad::Quad,
    shaft::{Instrument, JAWS},
    tips::Tips,
    viewpoint::Viewpoints,
};
use choice::{Choice, choose};
use gather::{add_faint, gather};

/// How a head was drawn.
#[derive(Clone, Copy, Default)]
pub struct Drawn {
    /// The live camera that it is drawn from, unless none sees it whole and several are drawn.
    pub leader: Option<usize>,
    /// The centre of the camera along whose rays it was raised, and by how much.
    pub raised: Option<(Vec3, Correction)>,
    /// Whether it has no shaft in view, and is only the place that something has left.
    pub is_ghost: bool,
}

impl Drawn {
    /// Where the picture shows a point of its shaft, which gets a `share` of the head's correction.
    pub fn show(&self, point: Vec3, share: f32, viewpoints: &Viewpoints, guess: Vec2) -> Vec2 {
        let Some((centre, Correction { rise, nudge, .. })) = self.raised else {
            return viewpoints.show(point, guess);
        };
        let raised = lift(centre, project(centre, point), point.z + share * rise);
        viewpoints.nudged(viewpoints.show(raised, guess), share * nudge)
    }
}

/// Room that is used again for every instrument.
#[derive(Default)]
pub struct Heads {
    /// For each live camera, the head in hand.
    heads: Vec<Blob>,
    flags: Vec<bool>,
}

impl Heads {
    /// Draws the head of instrument `number`.
    pub fn draw(
        &mut self,
        (instruments, number): (&[Instrument], usize),
        feeds: &[Feed],
        viewpoints: &Viewpoints,
        tips: &mut Tips,
        marks: &mut [Marks],
        quads: &mut Vec<Quad>,
    ) -> Drawn {
        let instrument = &instruments[number];
        let (shaft, jaws) = (&instrument.shaft, JAWS * feeds[0].camera.centre.z);
        self.heads.resize_with(feeds.len(), Blob::default);
        self.flags.resize(marks[0].held.values.len(), false);
        for (feed, head) in feeds.iter().zip(&mut self.heads) {
            gather((instruments, number), feed, head, &mut marks[feed.index]);
        }
        let last = tips.leader(shaft);
        let choice = choose(instrument, &self.heads, last, feeds, viewpoints);
        let Some(Choice { live: chosen, is_whole }) = choice else { return Drawn::default() };
        let profile = |feed: &Feed| {
            let seen = |point: Vec3| (project(feed.camera.centre, point), point.z.max(0.0));
            Profile::between(seen(shaft.point(jaws)), seen(shaft.point(-jaws)))
        };
        let jaws_in = |live: usize| Jaws {
            blob: &self.heads[live],
            profile: profile(&feeds[live]),
            heading: shaft.heading,
            slope: shaft.slope,
            stem: Some(Stem::of(instrument, &self.heads[live], &feeds[live])),
            is_sole: is_whole,
            former: None,
        };
        let (own, mut jaws) = (&feeds[chosen], jaws_in(chosen));
        let former = feeds
            .iter()
            .position(|feed| last.is_some_and(|(centre, _)| centre == feed.camera.centre));
        if let Some(former) = former.filter(|&former| former != chosen) {
            let (same, feed) = (jaws_in(former), &feeds[former]);
            jaws.former = same
                .anchor(feed)
                .filter(|&at| feed.inset(at) > CLEAR_FRONT && same.is_loaded() == jaws.is_loaded());
        }
        let is_ghost = instrument.is_coasting() && jaws.blob.is_ghost(own);
        let correction = tips.correction(&jaws, own, feeds, viewpoints);
        // A block that another camera has there may then lie far beneath the jaws. It is left loose.
        let is_doubtful =
            !(instrument.is_fresh || (jaws.is_loaded() && correction.measured.is_some()));
        for (feed, head) in feeds.iter().zip(&mut self.heads) {
            let (profile, marks) = (profile(feed).corrected(correction), &mut marks[feed.index]);
            if is_doubtful && feed.index != own.index && Stem::of(instrument, head, feed).is_loaded
            {
                // What the chosen camera draws must not be drawn loose as well.
                let has_twin = |&cell: &usize| matching::has_twin(cell, &profile, [feed, own]);
                let loose;
                (head.cells, loose) = head.cells.iter().copied().partition::<Vec<_>, _>(has_twin);
                loose.into_iter().for_each(|cell| marks.release(cell));
                head.hide(feed.lattice, marks);
                continue;
            }
            add_faint(shaft, feed, head, &mut self.flags, marks);
            if head.is_unmoved(feed, &profile, viewpoints) {
                continue;
            }
            head.hide(feed.lattice, marks);
            if feed.index != own.index {
                if is_whole {
                    continue;
                }
                head.keep_beyond(own, feed, &profile);
            }
            head.draw(feed, &profile, viewpoints, quads);
        }
        let raised = Some((own.camera.centre, correction));
        Drawn { leader: is_whole.then_some(chosen), raised, is_ghost }
    }
}
