//! Loose things: the changed cells that are no part of an instrument, each connected component drawn
//! at the height that a plane sweep finds for it.

use super::{
    background::Change,
    blob::Blob,
    feed::Feed,
    head,
    lattice::{Vec3, lift, project},
    marks::Marks,
    matching,
    profile::Profile,
    quad::Quad,
    scene::Scene,
    shaft::Instrument,
    tips::Tips,
};

/// A loose thing is likely to be as high as what was within a head's reach of it in one of these many
/// frames, or else at this share of the cameras' height.
const REMEMBERED_FRAMES: u32 = 3;
const USUAL_HEIGHT: f32 = 0.18;
/// Smaller blobs are noise.
const LEAST_CELLS: usize = 10;
/// A blob that is smaller than this, and lies by jaws that have lost their shaft, is in their grip.
const MOST_CELLS_HELD: usize = 100;
/// The blobs of one camera that are matched in one frame; any more stay where they are.
const MOST_BLOBS: usize = 12;
/// A blob within this many cells of the still relief's height is flush with it.
const ON_THE_RELIEF: f32 = 3.0;

#[derive(Clone, Copy)]
struct Sighting {
    point: Vec3,
    /// In frames.
    age: u32,
    /// Whether it was an instrument, or has been followed from one.
    is_instrument: bool,
}

/// Room that is used again in every frame.
#[derive(Default)]
pub struct Sprites {
    blob: Blob,
    visited: Vec<bool>,
    /// Where heads and loose things have been.
    recent: Vec<Sighting>,
    /// Cells where something has left, by camera.
    pub ghosts: Vec<(usize, usize)>,
}

impl Sprites {
    /// Starts a new frame, which has these instruments.
    pub fn begin(&mut self, instruments: &[Instrument]) {
        self.recent.retain_mut(|Sighting { age, .. }| {
            *age += 1;
            *age <= REMEMBERED_FRAMES
        });
        self.recent.extend(instruments.iter().map(|instrument| Sighting {
            point: instrument.shaft.tip,
            age: 0,
            is_instrument: true,
        }));
    }

    /// Draws what else has changed in one camera.
    pub fn draw_loose(
        &mut self,
        feed: &Feed,
        feeds: &[Feed],
        scene: &Scene,
        tips: &mut Tips,
        marks: &mut Marks,
        quads: &mut Vec<Quad>,
    ) {
        let (change, blob, mut matched) = (&feed.background.change.values, &mut self.blob, 0);
        self.visited.resize(change.len(), false);
        for &seed in &feed.background.changed {
            let mut claim = |index: usize| {
                change[index] == Change::Object
                    && !marks.held.values[index]
                    && !std::mem::replace(&mut self.visited[index], true)
            };
            if !claim(seed) {
                continue;
            }
            blob.cells.clear();
            blob.cells.push(seed);
            blob.grow(feed.lattice, claim);
            if blob.cells.len() < LEAST_CELLS {
                continue;
            }
            if blob.is_ghost(feed) {
                self.ghosts.extend(blob.cells.iter().map(|&cell| (feed.index, cell)));
                continue;
            }
            let is_alone = |&cell: &usize| scene.viewpoints.shares[feed.index].values[cell] > 0.999;
            if matched == MOST_BLOBS || blob.cells.iter().all(is_alone) {
                continue;
            }
            matched += 1;
            let (centre, middle) =
                (feed.camera.centre, feed.lattice.place(blob.cells[blob.cells.len() / 2]));
            let apart = |&Sighting { point, age, .. }: &Sighting| {
                (project(centre, point) - middle).norm() + age as f32
            };
            let near = self.recent.iter().filter(|known| apart(known) < head::REACH * centre.z);
            let nearest = near.clone().min_by(|a, b| apart(a).total_cmp(&apart(b)));
            // Jaws whose shaft has left every frame are an instrument still.
            let (is_at_instrument, is_cut) =
                (nearest.is_some_and(|known| known.is_instrument), blob.is_cut(feed));
            let likely = nearest.map_or(USUAL_HEIGHT * centre.z, |known| known.point.z);
            // What lies between such jaws need not touch them, nor the frame's edge.
            let is_real = is_cut || near.clone().any(|known| known.is_instrument);
            let swept = matching::sweep(blob, feed, feeds, likely, is_real);
            // What is flush with the relief is no instrument, and is drawn well enough by that.
            let is_flush = swept.is_some_and(|swept| lies_on_relief(blob, &swept, feed, scene));
            let is_instrument = is_at_instrument && is_cut && !is_flush;
            if is_instrument {
                blob.cells.iter().for_each(|&cell| marks.hold(cell));
            }
            let Some(swept) = swept else { continue };
            let is_part = is_cut || blob.cells.len() < MOST_CELLS_HELD;
            let jaws = (is_part && !is_flush)
                .then(|| tips.orphan((blob, &swept), feed, feeds, &scene.viewpoints));
            let (profile, leader) = jaws.flatten().unwrap_or((swept, None));
            self.recent.push(Sighting {
                point: lift(centre, middle, profile.at(middle)),
                age: 0,
                is_instrument,
            });
            if !is_flush {
                blob.hide(feed.lattice, marks);
                leader.inspect(|leader| blob.keep_beyond(leader, feed, &profile));
                blob.draw(feed, &profile, &scene.viewpoints, quads);
            }
        }
        feed.background.changed.iter().for_each(|&cell| self.visited[cell] = false);
    }
}

/// Whether the still relief has nearly all of a blob at the heights of `profile`.
fn lies_on_relief(blob: &Blob, profile: &Profile, feed: &Feed, scene: &Scene) -> bool {
    let heights = &scene.relief.heights[feed.index].values;
    let is_on = |&&cell: &&usize| {
        (profile.at(feed.lattice.place(cell)) - heights[cell]).abs() < ON_THE_RELIEF
    };
    5 * blob.cells.iter().filter(is_on).count() >= 4 * blob.cells.len()
}
