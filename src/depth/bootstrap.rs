//! Which cells of a first frame show instruments, and so are no background.
//!
//! Straight bands are first taken for instruments on suspicion. Those that then make up a shaft in
//! space are kept, with their silhouettes in the other cameras, however short.

use super::{
    array::distance,
    feed::Feed,
    hough,
    lattice::{magnification, project},
    marks::{MARGIN, SEGMENT, segments},
    shaft::{Instrument, shows},
    strip::Strip,
};

/// A band this far in colour from both its sides is no shadow and no marking.
const STRIKING: f32 = 45.0;

/// The straight bands of the live camera `number` that are no part of the relief.
pub fn suspects(feeds: &[Feed], number: usize) -> impl Iterator<Item = Strip> {
    let own = &feeds[number];
    let others = feeds
        .iter()
        .filter(|other| other.index != own.index)
        .map(|other| (other.camera, other.frame));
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
    }
    cells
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
