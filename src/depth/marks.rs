//! Where each camera's frame shows something that is drawn elsewhere.

use super::{
    feed::Feed,
    lattice::Lattice,
    shaft::{HIGHEST, Instrument},
};
use crate::picture::Image;

/// The background is distrusted this many cells beyond a silhouette.
pub const MARGIN: f32 = 2.2;
/// Silhouettes are worked out in stretches of this many cells.
pub const SEGMENT: f32 = 3.0;
/// Cells that are cleared together.
const RUN: usize = 32;

/// How far a camera's view of the background is blocked at a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Blocked {
    No,
    /// Beside a silhouette.
    Perhaps,
    Yes,
}

/// One camera's marks for one frame.
pub struct Marks {
    pub blocked: Image<Blocked>,
    /// Cells that show an instrument or what it holds. They never become background.
    pub held: Image<bool>,
    /// For each run of cells, whether any has been blocked or held.
    touched: Vec<bool>,
}

impl Marks {
    pub fn new(lattice: &Lattice) -> Self {
        Self {
            blocked: lattice.image(Blocked::No),
            held: lattice.image(false),
            touched: vec![false; (lattice.size[0] * lattice.size[1]).div_ceil(RUN)],
        }
    }

    pub fn clear(&mut self) {
        for (run, touched) in self.touched.iter_mut().enumerate() {
            if std::mem::take(touched) {
                let cells = run * RUN..self.held.values.len().min((run + 1) * RUN);
                self.blocked.values[cells.clone()].fill(Blocked::No);
                self.held.values[cells].fill(false);
            }
        }
    }

    #[inline]
    pub fn block(&mut self, index: usize, how: Blocked) {
        self.blocked.values[index] = self.blocked.values[index].max(how);
        self.touched[index / RUN] = true;
    }

    #[inline]
    pub fn hold(&mut self, index: usize) {
        self.held.values[index] = true;
        self.touched[index / RUN] = true;
    }

    pub fn release(&mut self, index: usize) {
        self.held.values[index] = false;
    }

    /// The number of the run that a cell is in.
    pub fn run_of(cell: u32) -> u32 {
        cell / RUN as u32
    }

    /// Whether anything is blocked or held in a run of cells. This stays in the cache.
    #[inline]
    pub fn touches(&self, run: u32) -> bool {
        self.touched[run as usize]
    }

    /// Marks the silhouette of a stretch of shaft as held and, if it is `drawn`, as blocked.
    pub fn add_shaft(
        &mut self,
        feed: &Feed,
        instrument: &Instrument,
        along: [f32; 2],
        drawn: bool,
    ) {
        let [(a, _), (b, left)] =
            along.map(|along| instrument.shaft.section(feed.camera.centre, along));
        if feed.inset(a - 2.0 * left) + feed.inset(a + 2.0 * left) + feed.inset(b) + feed.inset(a)
            == 0.0
        {
            return;
        }
        let half_width = left.norm();
        feed.lattice.for_band([a, b], half_width + MARGIN, |index, aside| {
            self.hold(index);
            if drawn {
                self.block(
                    index,
                    if aside < half_width + 0.3 { Blocked::Yes } else { Blocked::Perhaps },
                );
            }
        });
    }
}

/// How many segments of a shaft could be in view.
pub fn segments(instrument: &Instrument, lattice: &Lattice, lid: f32) -> usize {
    let shaft = &instrument.shaft;
    let to_the_lid = (HIGHEST * lid - shaft.tip.z) / shaft.slope.max(1e-3);
    let longest = (lattice.size[0] + lattice.size[1]) as f32;
    (to_the_lid.min(longest).min(2.0 * instrument.length + lid) / SEGMENT) as usize
}
