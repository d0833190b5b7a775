//! An instrument's jaws and whatever they hold: the changed cells that hang together with the end of
//! its shaft, drawn as a sprite at the heights to which the shaft points.

use std::collections::BTreeSet;

use super::{
    background::Change,
    blob::Blob,
    feed::Feed,
    jaws::{CLEAR_FRONT, Jaws, Stem},
    lattice::{Vec2, Vec3, lift, magnification, project},
    marks::Marks,
    profile::{Correction, Profile},
    quad::Quad,
    shaft::{Instrument, JAWS, Shaft},
    strip::is_foreign,
    tips::Tips,
    viewpoint::Viewpoints,
};

/// A head lies within this share of the cameras' height of the shaft's end.
pub const REACH: f32 = 0.19;
/// A head begins within this many of the shaft's radii of its end.
const START: f32 = 2.0;
/// What open jaws hold may stand out from them by this share of their length.
const OVERHANG: f32 = 0.15;
/// Jaws open this far to each side for their length.
pub const SPREAD: f32 = 0.3;
/// Gaps of up to this many cells along the jaws are closed.
const LONGEST_GAP: usize = 4;
/// A camera goes on drawing a head until another has this much more of the viewpoint.
const HYSTERESIS: f32 = 0.25;

/// What has less than this share of the cells that another camera has is not the whole head.
const LEAST_WHOLE: f32 = 0.25;

/// How a head was drawn.
#[derive(Clone, Copy, Default)]
pub struct Drawn {
    /// The live camera that it is drawn from, unless none sees it whole and all are drawn.
    pub leader: Option<usize>,
    /// The centre of the camera along whose rays it was raised, and by how much.
    pub raised: Option<(Vec3, Correction)>,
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

/// For each live camera, the head in hand.
#[derive(Default)]
pub struct Heads(Vec<Blob>);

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
        let (shaft, jaws) = (&instruments[number].shaft, JAWS * feeds[0].camera.centre.z);
        self.0.resize_with(feeds.len(), Blob::default);
        for (feed, head) in feeds.iter().zip(&mut self.0) {
            gather((instruments, number), feed, head, &mut marks[feed.index]);
        }
        let shown = viewpoints.show(shaft.tip, shaft.tip.xy());
        let Instrument { colour, is_fresh, .. } = instruments[number];
        let own_cells = |(feed, head): (&Feed, &Blob)| {
            head.cells
                .iter()
                .filter(|&&cell| !is_foreign(feed.frame.evened(feed.camera, cell), colour))
                .count()
        };
        let sizes = Vec::from_iter(feeds.iter().zip(&self.0).map(own_cells));
        let most = sizes.iter().copied().max().unwrap_or_default();
        let is_whole = |&live: &usize| {
            let (feed, cells) = (&feeds[live], &self.0[live].cells);
            let is_cut = |&cell: &usize| {
                feed.camera.inset.values[cell] <= 1 && {
                    // The ribbon can make up for the shaft itself.
                    let passage = shaft.passage(feed.camera.centre, feed.lattice.place(cell));
                    passage.along < jaws / 2.0 || passage.aside.abs() > passage.half_width + 1.0
                }
            };
            feed.inset(project(feed.camera.centre, shaft.tip)) > 0.0
                && sizes[live] as f32 > LEAST_WHOLE * most as f32
                && !cells.iter().any(is_cut)
        };
        let last = tips.leader(shaft);
        let share = |live: usize| {
            let bonus = match last.filter(|&(centre, _)| centre == feeds[live].camera.centre) {
                Some((_, true)) => 1.0,
                Some((_, false)) => HYSTERESIS,
                None => 0.0,
            };
            viewpoints.share(feeds[live].index, shown) + bonus
        };
        let leader =
            (0..feeds.len()).filter(is_whole).max_by(|&a, &b| share(a).total_cmp(&share(b)));
        let profile = |feed: &Feed| {
            let seen = |point: Vec3| (project(feed.camera.centre, point), point.z.max(0.0));
            Profile::between(seen(shaft.point(jaws)), seen(shaft.point(-jaws)))
        };
        let has_front = |&live: &usize| {
            let front = self.0[live].front(&feeds[live], shaft.heading);
            sizes[live] as f32 > LEAST_WHOLE * most as f32
                && front.is_some_and(|front| feeds[live].inset(front) > CLEAR_FRONT)
        };
        let size = |&live: &usize| {
            let is_last = last.is_some_and(|(centre, _)| centre == feeds[live].camera.centre);
            sizes[live] * (1 + usize::from(is_last))
        };
        let first = leader
            .or_else(|| (0..feeds.len()).filter(has_front).max_by_key(size))
            .or_else(|| (0..feeds.len()).max_by_key(size));
        let raised = first.map(|live| {
            let (own, head) = (&feeds[live], &self.0[live]);
            let jaws = Jaws {
                blob: head,
                profile: profile(own),
                heading: shaft.heading,
                slope: shaft.slope,
                stem: Some(Stem::new(
                    (project(own.camera.centre, shaft.tip), shaft.tip.z),
                    colour,
                    is_fresh,
                    head,
                    own,
                )),
                is_sole: leader.is_some(),
            };
            (own.camera.centre, tips.correction(&jaws, own, feeds, viewpoints))
        });
        for (live, (feed, head)) in feeds.iter().zip(&mut self.0).enumerate() {
            let profile = profile(feed).corrected(raised.unwrap_or_default().1);
            add_faint(shaft, feed, head, &mut marks[feed.index]);
            if head.is_unmoved(feed, &profile, viewpoints) {
                continue;
            }
            head.hide(feed.lattice, &mut marks[feed.index]);
            if let Some(first) = first.filter(|&first| leader.is_none() && first != live) {
                head.keep_beyond(&feeds[first], feed, &profile);
            }
            if leader.is_none_or(|leader| leader == live) {
                head.draw(feed, &profile, viewpoints, &mut marks[feed.index], quads);
            }
        }
        Drawn { leader, raised }
    }
}

/// Fills `head` with one camera's cells, and marks them as held.
fn gather(
    (instruments, number): (&[Instrument], usize),
    feed: &Feed,
    head: &mut Blob,
    marks: &mut Marks,
) {
    let (shaft, centre, lattice) = (&instruments[number].shaft, feed.camera.centre, feed.lattice);
    let (tip, enlarged) = (project(centre, shaft.tip), magnification(centre, shaft.tip.z));
    let is_part = |cell: usize| {
        let at = lattice.place(cell);
        let is_on = |(other, Instrument { shaft, .. }): (usize, &Instrument)| {
            let passage = shaft.passage(centre, at);
            passage.aside.abs() < passage.half_width + 2.0
                && passage.along > if other == number { JAWS * centre.z } else { 0.0 }
        };
        (at - tip).norm() < REACH * centre.z * enlarged
            && !instruments.iter().enumerate().any(is_on)
    };
    let mut claim = |cell: usize| {
        let is_claimed = feed.background.change.values[cell] == Change::Object
            && !marks.held.values[cell]
            && is_part(cell);
        if is_claimed {
            marks.hold(cell);
        }
        is_claimed
    };
    head.cells.clear();
    lattice.for_disc(tip, START * shaft.radius * enlarged + 1.0, |cell, _| {
        head.cells.extend(claim(cell).then_some(cell))
    });
    // The frame may cut the tip off.
    let stem = [tip, project(centre, shaft.point(JAWS * centre.z))];
    lattice.for_band(stem, shaft.radius * enlarged, |cell, _| {
        head.cells.extend(claim(cell).then_some(cell))
    });
    if feed.inset(tip) <= 2.0 {
        let ahead = project(centre, shaft.point(-JAWS * centre.z));
        lattice.for_band([tip, ahead], SPREAD * JAWS * centre.z * enlarged, |cell, _| {
            head.cells.extend((is_between_jaws(shaft, feed, cell) && claim(cell)).then_some(cell))
        });
    }
    head.grow(lattice, &mut claim);
    // What lies between open jaws need not touch them.
    if let Some(front) = head.front(feed, shaft.heading) {
        let ahead = project(centre, shaft.point(-JAWS * centre.z)) - tip;
        let end =
            tip + ahead * ((front - tip).dot(&ahead) / ahead.norm_squared().max(1.0) + OVERHANG);
        lattice.for_band([tip, end], shaft.radius * enlarged, |cell, _| {
            head.cells.extend(claim(cell).then_some(cell))
        });
        head.grow(lattice, claim);
    }
    for near in head.cells.iter().flat_map(|&cell| lattice.neighbours(cell)) {
        marks.hold(near);
    }
}

/// Steel over a grey board hardly changes a cell. So between the open jaws a head takes in whatever has
/// changed at all and hangs together with it, by hysteresis, and its gaps along them are closed.
fn add_faint(shaft: &Shaft, feed: &Feed, head: &mut Blob, marks: &mut Marks) {
    let (centre, lattice) = (feed.camera.centre, feed.lattice);
    let (change, jaws) = (&feed.background.change.values, JAWS * centre.z);
    let is_between_jaws = |cell: usize| is_between_jaws(shaft, feed, cell);
    let (known, mut own) = (head.cells.len(), BTreeSet::from_iter(head.cells.iter().copied()));
    head.grow(lattice, |cell| {
        matches!(change[cell], Change::Faint | Change::Shade)
            && is_between_jaws(cell)
            && own.insert(cell)
    });
    let step = (project(centre, shaft.point(-jaws)) - project(centre, shaft.tip)).normalize();
    for from in 0..head.cells.len() {
        let at = lattice.place(head.cells[from]);
        let ahead = |steps: usize| lattice.index(at + step * steps as f32);
        if !own.contains(&ahead(1))
            && let Some(end) = (2..=LONGEST_GAP + 1).find(|&steps| own.contains(&ahead(steps)))
        {
            let gap = (1..end).map(ahead).filter(|&cell| feed.camera.sees(cell));
            head.cells.extend(gap.filter(|&cell| is_between_jaws(cell) && own.insert(cell)));
        }
    }
    head.cells[known..].iter().for_each(|&cell| marks.hold(cell));
}

fn is_between_jaws(shaft: &Shaft, feed: &Feed, cell: usize) -> bool {
    let (centre, jaws) = (feed.camera.centre, JAWS * feed.camera.centre.z);
    let passage = shaft.passage(centre, feed.lattice.place(cell));
    let opening = SPREAD * (jaws / 2.0 - passage.along).clamp(0.0, jaws);
    passage.along.abs() < jaws && passage.aside.abs() < passage.half_width + opening
}
