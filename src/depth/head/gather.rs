//! Which of one camera's cells belong to a head, by region growing from the end of its shaft.

use crate::depth::{
    background::Change,
    blob::Blob,
    feed::Feed,
    lattice::{magnification, project},
    marks::Marks,
    shaft::{Instrument, JAWS, Shaft},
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

/// Fills `head` with one camera's cells, and marks them as held.
pub fn gather(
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
    if feed.camera.outset.values[lattice.index(tip)] > REACH * centre.z * enlarged {
        return;
    }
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
            let is_object = feed.background.change.values[cell] == Change::Object;
            head.cells.extend(
                (is_object && is_between_jaws(shaft, feed, cell) && claim(cell)).then_some(cell),
            )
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
///
/// `own` is room for a flag on each cell. All are clear before and after.
pub fn add_faint(shaft: &Shaft, feed: &Feed, head: &mut Blob, own: &mut [bool], marks: &mut Marks) {
    let (centre, lattice) = (feed.camera.centre, feed.lattice);
    let (change, jaws) = (&feed.background.change.values, JAWS * centre.z);
    let known = head.cells.len();
    head.cells.iter().for_each(|&cell| own[cell] = true);
    let take = |own: &mut [bool], cell: usize| {
        let is_new = !own[cell] && is_between_jaws(shaft, feed, cell);
        own[cell] |= is_new;
        is_new
    };
    head.grow(lattice, |cell| {
        matches!(change[cell], Change::Faint | Change::Shade) && take(own, cell)
    });
    let step = (project(centre, shaft.point(-jaws)) - project(centre, shaft.tip)).normalize();
    for from in 0..head.cells.len() {
        let at = lattice.place(head.cells[from]);
        let ahead = |steps: usize| lattice.index(at + step * steps as f32);
        if !own[ahead(1)]
            && let Some(end) = (2..=LONGEST_GAP + 1).find(|&steps| own[ahead(steps)])
        {
            let gap = (1..end).map(ahead).filter(|&cell| feed.camera.sees(cell));
            head.cells.extend(gap.filter(|&cell| take(own, cell)));
        }
    }
    head.cells.iter().for_each(|&cell| own[cell] = false);
    head.cells[known..].iter().for_each(|&cell| marks.hold(cell));
}

fn is_between_jaws(shaft: &Shaft, feed: &Feed, cell: usize) -> bool {
    let (centre, jaws) = (feed.camera.centre, JAWS * feed.camera.centre.z);
    let passage = shaft.passage(centre, feed.lattice.place(cell));
    let opening = SPREAD * (jaws / 2.0 - passage.along).clamp(0.0, jaws);
    passage.along.abs() < jaws && passage.aside.abs() < passage.half_width + opening
}
