//! The camera that a head is drawn from.

use crate::depth::{
    blob::Blob,
    feed::Feed,
    jaws::CLEAR_FRONT,
    lattice::{Vec3, project},
    shaft::{Instrument, JAWS, Shaft},
    viewpoint::Viewpoints,
};

/// A camera goes on drawing a head until another has this much more of the viewpoint.
const HYSTERESIS: f32 = 0.25;
/// With less than this share of the jaws' cells that another camera has, one has only a scrap of them.
const SCRAP: f32 = 0.25;

/// A live camera, and whether it sees the whole head. If not, the others add what lies beyond its frame.
#[derive(Clone, Copy)]
pub struct Choice {
    pub live: usize,
    pub is_whole: bool,
}

/// Of the cameras that see their head whole, the nearest to the viewpoint; else the one that has most of
/// the jaws, with their front if any has. `last` is the centre of the last choice, and whether that is new.
pub fn choose(
    Instrument { shaft, colour, .. }: &Instrument,
    heads: &[Blob],
    last: Option<(Vec3, bool)>,
    feeds: &[Feed],
    viewpoints: &Viewpoints,
) -> Option<Choice> {
    let own_cells =
        |(head, feed): (&Blob, &Feed)| head.cells.len() - head.foreign_cells(feed, *colour);
    let sizes = Vec::from_iter(heads.iter().zip(feeds).map(own_cells));
    let most = sizes.iter().copied().max()?;
    let all = 0..feeds.len();
    let ample = all.clone().filter(|&live| sizes[live] as f32 > SCRAP * most as f32);
    let was_chosen = |live: usize| last.filter(|&(centre, _)| centre == feeds[live].camera.centre);
    let shown = viewpoints.show(shaft.tip, shaft.tip.xy());
    let share = |live: usize| {
        let bonus =
            was_chosen(live).map_or(0.0, |(_, is_new)| if is_new { 1.0 } else { HYSTERESIS });
        viewpoints.share(feeds[live].index, shown) + bonus
    };
    let whole = ample.clone().filter(|&live| is_whole(shaft, &heads[live], &feeds[live]));
    if let Some(live) = whole.max_by(|&a, &b| share(a).total_cmp(&share(b))) {
        return Some(Choice { live, is_whole: true });
    }
    let has_front = |&live: &usize| {
        let front = heads[live].front(&feeds[live], shaft.heading);
        front.is_some_and(|front| feeds[live].inset(front) > CLEAR_FRONT)
    };
    let size = |&live: &usize| sizes[live] * (1 + usize::from(was_chosen(live).is_some()));
    let live = ample.filter(has_front).max_by_key(size).or_else(|| all.max_by_key(size))?;
    Some(Choice { live, is_whole: false })
}

fn is_whole(shaft: &Shaft, head: &Blob, feed: &Feed) -> bool {
    let centre = feed.camera.centre;
    let is_cut = |&cell: &usize| {
        feed.camera.inset.values[cell] <= 1 && {
            // The ribbon can make up for the shaft itself.
            let passage = shaft.passage(centre, feed.lattice.place(cell));
            passage.along < JAWS * centre.z / 2.0 || passage.aside.abs() > passage.half_width + 1.0
        }
    };
    feed.inset(project(centre, shaft.tip)) > 0.0 && !head.cells.iter().any(is_cut)
}
