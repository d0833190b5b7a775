//! Which cells of a first frame show instruments, and so are no background.
//!
//! Straight bands are first taken for instruments on suspicion. Those that then make up a shaft in
//! space are kept, with their silhouettes in the other cameras, however short.

use super::{
    array::{Colour, distance},
    blob::Blob,
    feed::Feed,
    head::{self, SPREAD},
    hough,
    lattice::{Vec2, lift, magnification, project},
    marks::{MARGIN, SEGMENT, segments},
    shaft::{Instrument, JAWS, Shaft, shows},
    sheath::is_steel,
    strip::Strip,
};

/// A band this far in colour from both its sides is no shadow and no marking.
const STRIKING: f32 = 45.0;
/// How much larger than on the floor a tip of unknown height is taken to look.
const ENLARGED: f32 = 1.3;

/// The straight bands of the live camera `number` that are no part of the relief.
pub fn suspects(feeds: &[Feed], number: usize) -> impl Iterator<Item = Strip> {
    let own = &feeds[number];
    let others = own.others(feeds).map(|other| (other.camera, other.frame));
    let strips = hough::strips(own.lattice, own.camera, own.frame).into_iter();
    let raised = strips.filter(move |strip| {
        !hough::lies_flat(own.lattice, strip, (own.camera, own.frame), others.clone())
    });
    raised.map(move |strip| strip.seen_by(own, number))
}

/// The cells of one camera that lie in or beside the silhouette of an instrument, or of a suspect
/// that stands out too well to be anything else.
pub fn covered(
    instruments: &[Instrument],
    suspects: &[Strip],
    feed: &Feed,
    feeds: &[Feed],
) -> Vec<usize> {
    let (lattice, centre, mut cells) = (feed.lattice, feed.camera.centre, Vec::new());
    for strip in suspects
        .iter()
        .filter(|strip| feeds[strip.feed].index == feed.index && is_striking(strip, feed))
    {
        strip.for_cells(lattice, MARGIN, |index| cells.push(index));
        if strip.has_tip && !is_steel(strip.colour) {
            let end = strip.ends[0] - strip.direction() * head::REACH * ENLARGED * centre.z;
            let radius = 2.0 * strip.half_widths[0] + MARGIN;
            cells.extend(jaws([strip.ends[0], end], radius, feed, |at| is_steel(feed.colour(at))));
        }
        // Where the frame cuts a shaft aslant, one edge goes on.
        for strip in [*strip].into_iter().chain((!strip.has_tip).then(|| strip.reversed())) {
            let beyond = strip.ends[1] + strip.direction() * 12.0 * strip.half_widths[1];
            lattice.for_band([strip.ends[1], beyond], strip.half_widths[1] + MARGIN, |index, _| {
                cells.push(index)
            });
        }
    }
    for instrument @ Instrument { shaft, .. } in instruments {
        let is_denied = |along: f32| {
            let looks =
                feeds.iter().filter_map(|feed| shows(feed, shaft, along, instrument.colour));
            along > instrument.length && looks.reduce(|a, b| a | b) == Some(false)
        };
        let stations =
            (0..segments(instrument, lattice, centre.z)).map(|segment| segment as f32 * SEGMENT);
        for along in stations.filter(|&along| !is_denied(along)) {
            let [(a, _), (b, left)] =
                [along - 0.5, along + SEGMENT].map(|along| shaft.section(centre, along));
            lattice.for_band([a, b], left.norm() + MARGIN, |index, _| cells.push(index));
        }
        let radius = 2.0 * shaft.radius * magnification(centre, shaft.tip.z) + MARGIN;
        lattice.for_disc(project(centre, shaft.tip), radius, |index, _| cells.push(index));
        let ends = [0.0, -head::REACH * centre.z].map(|along| project(centre, shaft.point(along)));
        cells.extend(jaws(ends, radius, feed, |at| {
            (is_steel(feed.colour(at)) && !is_steel(instrument.colour))
                || is_level_with(shaft, at, feed, feeds)
        }));
    }
    cells
}

/// Whether another camera sees what `own` has at a place as high as a shaft's jaws, and not beneath them.
fn is_level_with(shaft: &Shaft, at: Vec2, own: &Feed, feeds: &[Feed]) -> bool {
    let centre = own.camera.centre;
    let along = shaft.passage(centre, at).along;
    let height = shaft.point(along).z;
    let sees = |other: &Feed, height: f32| {
        let there = own.lattice.index(project(other.camera.centre, lift(centre, at, height)));
        let is_same = |cell: usize| {
            distance(own.colour(at), other.frame.evened(other.camera, cell)) < STRIKING
        };
        other.camera.inset.values[there] > 1 && own.lattice.ring(there).into_iter().any(is_same)
    };
    let is_witness = |other: &Feed| {
        sees(other, height) && !(0..2).any(|third| sees(other, height * third as f32 / 3.0))
    };
    along > -JAWS * centre.z && own.others(feeds).any(is_witness)
}

/// The cells in and beside a shaft's jaws: what stands out from the floor between its tip and an end,
/// `may_be` jaws, and hangs together with what lies within `radius` of that tip.
fn jaws(
    [tip, end]: [Vec2; 2],
    radius: f32,
    feed: &Feed,
    may_be: impl Fn(Vec2) -> bool,
) -> Vec<usize> {
    let lattice = feed.lattice;
    let mut ahead = Vec::new();
    lattice.for_band([tip, end], radius + SPREAD * (end - tip).norm(), |cell, aside| {
        let is_within = aside < radius + SPREAD * (lattice.place(cell) - tip).norm();
        ahead.extend((is_within && feed.camera.sees(cell)).then_some(cell));
    });
    let colour = |cell: usize| feed.frame.evened(feed.camera, cell);
    let floor = Colour::from_fn(|channel, _| {
        let mut levels: Vec<_> = ahead.iter().map(|&cell| colour(cell)[channel]).collect();
        levels.sort_unstable_by(f32::total_cmp);
        levels.get(levels.len() / 2).copied().unwrap_or_default()
    });
    let mut left = lattice.image(false);
    ahead.iter().for_each(|&cell| {
        left.values[cell] = distance(colour(cell), floor) > STRIKING && may_be(lattice.place(cell))
    });
    let (mut blob, mut claim) =
        (Blob::default(), |cell: usize| std::mem::take(&mut left.values[cell]));
    lattice.for_disc(tip, radius, |cell, _| blob.cells.extend(claim(cell).then_some(cell)));
    blob.grow(lattice, claim);
    blob.cells.iter().flat_map(|&cell| lattice.neighbours(cell).into_iter().chain([cell])).collect()
}

fn is_striking(strip: &Strip, feed: &Feed) -> bool {
    let stands_out = |&sample: &u32| {
        let (middle, left) = strip.section((sample as f32 + 0.5) / 12.0);
        let beyond = left + 2.0 * left.normalize();
        [middle + beyond, middle - beyond]
            .iter()
            .all(|&at| distance(feed.colour(at), strip.colour) > STRIKING)
    };
    (0..12).filter(stands_out).count() >= 8
}
