//! Covered-lens detection: a picture loses its light or its detail where the neighbours' keep theirs.
//!
//! Whatever is laid on the floor is seen by the neighbours too, and so is a change of the light. Only
//! what is on one lens is not. A picture that goes black all over needs no witness.

use std::{array::from_fn, time::Duration};

use super::{
    overlap::Overlap,
    sample::{GRID, Sample},
};

/// Cells to the side of a block.
const SIDE: usize = 4;
const ACROSS: usize = GRID[0] / SIDE;
const BLOCKS: usize = ACROSS * (GRID[1] / SIDE);
/// The grey level under which a block is dark. Video black is 16.
const DARK_LEVEL: f32 = 30.0;
/// A block with less detail than this, in levels, may show mere noise.
const MIN_DETAIL_LEVELS: f32 = 0.75;
/// A block that keeps less than this share of its level or of its detail has lost it.
const KEPT_SHARE: f32 = 0.3;
/// The share of the lit blocks that must have gone dark, which is more than black instruments hide;
/// and of the detailed ones that must have gone blank, which is more than a hand at work does.
const MIN_DARKENED_SHARE: f32 = 0.4;
const MIN_BLANKED_SHARE: f32 = 0.75;
/// A picture is black if this share of its blocks is dark, which leaves room for a clock.
const BLACK_SHARE: f32 = 0.9;
/// Of the lost floor that neighbours look at, the share that they must still see. One of them may be
/// covered too.
const MIN_WITNESSED_SHARE: f32 = 0.4;
/// How long a block takes to become the usual one; and one that is lost, as a cover slides on.
const MEMORY_S: f32 = 1.0;
const MEMORY_OF_LOST_S: f32 = 20.0;

#[derive(Clone, Copy, Default)]
struct Block {
    level: f32,
    /// The median size of the Laplacian of its cells.
    detail: f32,
}

#[derive(Clone, Copy, PartialEq)]
enum Loss {
    Light,
    Detail,
}

#[derive(Clone)]
struct Lens {
    now: [Block; BLOCKS],
    usual: Option<[Block; BLOCKS]>,
    /// The most that its mean level has been.
    peak_level: f32,
}

pub struct CoverDetector {
    lenses: Vec<Lens>,
}

impl CoverDetector {
    pub fn new(cameras: usize, were_lit: bool) -> Self {
        let peak_level = if were_lit { 2.0 * DARK_LEVEL } else { 0.0 };
        let lens = Lens { now: [Block::default(); BLOCKS], usual: None, peak_level };
        Self { lenses: vec![lens; cameras] }
    }

    pub fn observe(&mut self, camera: usize, sample: &Sample) {
        let lens = &mut self.lenses[camera];
        lens.now = blocks(&sample.levels());
        lens.usual.get_or_insert(lens.now);
        lens.peak_level = lens.peak_level.max(lens.level());
    }

    pub fn is_dark(&self, camera: usize) -> bool {
        self.lenses[camera].level() < DARK_LEVEL
    }

    /// Whether the camera is covered. If not, its picture of the last `elapsed` counts as usual.
    pub fn judge<'a>(
        &mut self,
        camera: usize,
        overlaps: impl Iterator<Item = &'a Overlap>,
        elapsed: Duration,
    ) -> bool {
        let lens = &self.lenses[camera];
        let is_covered =
            lens.has_gone_black() || (lens.has_lost_much() && self.is_witnessed(lens, overlaps));
        if !is_covered {
            self.lenses[camera].learn(elapsed);
        }
        is_covered
    }

    fn is_witnessed<'a>(&self, lens: &Lens, overlaps: impl Iterator<Item = &'a Overlap>) -> bool {
        let block = |cell: usize| cell / GRID[0] / SIDE * ACROSS + cell % GRID[0] / SIDE;
        let (mut lost, mut seen) = (0, 0);
        for overlap in overlaps {
            let neighbour = &self.lenses[overlap.neighbour];
            for [own, theirs] in overlap.cells.iter().map(|cells| cells.map(block)) {
                let Some(loss) = lens.loss(own) else { continue };
                let has_it = match loss {
                    Loss::Light => neighbour.now[theirs].level > DARK_LEVEL,
                    Loss::Detail => neighbour.now[theirs].detail > MIN_DETAIL_LEVELS,
                };
                lost += 1;
                seen += usize::from(has_it && neighbour.loss(theirs).is_none());
            }
        }
        seen as f32 > MIN_WITNESSED_SHARE * lost as f32
    }
}

impl Lens {
    fn level(&self) -> f32 {
        self.now.iter().map(|block| block.level).sum::<f32>() / BLOCKS as f32
    }

    fn loss(&self, block: usize) -> Option<Loss> {
        let (now, usual) = (self.now[block], self.usual.as_ref()?[block]);
        let dark_level = (KEPT_SHARE * usual.level).max(DARK_LEVEL.min(usual.level / 2.0));
        if usual.level > DARK_LEVEL && now.level < dark_level {
            Some(Loss::Light)
        } else {
            let is_blank = now.detail < KEPT_SHARE * usual.detail;
            (usual.detail > MIN_DETAIL_LEVELS && is_blank).then_some(Loss::Detail)
        }
    }

    fn has_gone_black(&self) -> bool {
        let dark = count(|block| self.now[block].level < DARK_LEVEL);
        let has_fallen = self.peak_level > DARK_LEVEL && self.level() < self.peak_level / 2.0;
        self.usual.is_some() && has_fallen && dark >= BLACK_SHARE * BLOCKS as f32
    }

    fn has_lost_much(&self) -> bool {
        let Some(usual) = &self.usual else { return false };
        let is_detailed = |block: usize| usual[block].detail > MIN_DETAIL_LEVELS;
        let (lit, detailed) = (count(|block| usual[block].level > DARK_LEVEL), count(is_detailed));
        let darkened = count(|block| self.loss(block) == Some(Loss::Light));
        let blanked = count(|block| is_detailed(block) && self.loss(block).is_some());
        // On a blank floor the only detail is the instruments', which come and go.
        darkened > MIN_DARKENED_SHARE * lit
            || (detailed > lit / 2.0 && blanked > MIN_BLANKED_SHARE * detailed)
    }

    fn learn(&mut self, elapsed: Duration) {
        let Some(usual) = &self.usual else { return };
        self.usual = Some(from_fn(|block| {
            let memory_s = if self.loss(block).is_some() { MEMORY_OF_LOST_S } else { MEMORY_S };
            let weight = (elapsed.as_secs_f32() / memory_s).min(1.0);
            let (now, usual) = (self.now[block], usual[block]);
            Block {
                level: usual.level + weight * (now.level - usual.level),
                detail: usual.detail + weight * (now.detail - usual.detail),
            }
        }));
    }
}

fn count(holds: impl Fn(usize) -> bool) -> f32 {
    (0..BLOCKS).filter(|&block| holds(block)).count() as f32
}

/// From the level of each cell.
fn blocks(levels: &[f32]) -> [Block; BLOCKS] {
    let laplacian = |[x, y]: [usize; 2]| {
        let at = y.clamp(1, GRID[1] - 2) * GRID[0] + x.clamp(1, GRID[0] - 2);
        let around = [at - 1, at + 1, at - GRID[0], at + GRID[0]].map(|near| levels[near]);
        (levels[at] - around.iter().sum::<f32>() / 4.0).abs()
    };
    from_fn(|block| {
        let cells: [_; SIDE * SIDE] =
            from_fn(|at| [block % ACROSS * SIDE + at % SIDE, block / ACROSS * SIDE + at / SIDE]);
        let level = cells.iter().map(|[x, y]| levels[y * GRID[0] + x]).sum::<f32>();
        // Sizes are in the order of their bits, which sort faster.
        let mut details = cells.map(|cell| laplacian(cell).to_bits());
        details.sort_unstable();
        let detail = f32::from_bits(details[cells.len() / 2]);
        Block { level: level / cells.len() as f32, detail }
    })
}
