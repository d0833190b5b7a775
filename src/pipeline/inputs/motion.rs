//! Frame differencing of thumbnails: what moves in each camera, on one clock.

use std::{collections::VecDeque, ops::Range, sync::Arc, time::Duration};

use crate::{
    picture::{Picture, PixelPlane},
    task::prefetch,
};

/// A thumbnail's cells across and down. Each is the mean of so many of its rows of pixels.
pub const SIZE: [usize; 2] = [64, 48];
pub const CELLS: usize = SIZE[0] * SIZE[1];
const ROWS_SAMPLED: usize = 3;
const RUN: usize = 8;
/// A change in a cell counts from this many levels, which noise and coding stay under, and for no
/// more than `MOST` past that, so that a shaft counts alike over any floor.
const NOISE: i16 = 4;
const MOST: i16 = 12;
/// The clock ticks with the fastest camera, but no faster than this.
const FASTEST_FPS: f64 = 60.0;
/// A camera that gave no frame for more ticks than this was not slow but absent.
const MAX_GAP_TICKS: isize = 6;

/// The clock on which motion is compared.
#[derive(Clone, Copy)]
pub struct Ticker {
    tick_s: f64,
}

impl Ticker {
    pub fn new(fps: f64) -> Self {
        Self { tick_s: fps.min(FASTEST_FPS).recip() }
    }

    pub fn ticks(self, time: Duration) -> isize {
        (time.as_secs_f64() / self.tick_s).round() as isize
    }

    pub fn seconds(self, ticks: isize) -> f64 {
        ticks as f64 * self.tick_s
    }
}

/// One camera's changes, with their signs: one thumbnail for each tick at which they are known.
#[derive(Default)]
pub struct Motion {
    changes: VecDeque<Option<Arc<[i8]>>>,
    /// The tick after the last of them.
    end: isize,
    /// With the size of the picture that it was made from.
    thumbnail: Option<(Vec<u8>, [usize; 2])>,
}

impl Motion {
    /// Whether a picture at `tick` would be news.
    pub fn wants(&self, tick: isize) -> bool {
        tick >= self.end
    }

    /// Takes the camera's picture at a tick that it wants.
    pub fn add(&mut self, picture: &Picture, tick: isize) {
        let (now, ticks) = (thumbnail(picture.luma()), tick + 1 - self.end);
        let before = self.thumbnail.as_ref().filter(|(_, size)| *size == picture.size());
        // A slower camera's change stands for every tick since its last frame.
        let change = before.filter(|_| ticks <= MAX_GAP_TICKS).map(|it| difference(&now, &it.0));
        let filled = if self.changes.is_empty() { 1 } else { ticks as usize };
        self.changes.extend(std::iter::repeat_n(change, filled));
        (self.end, self.thumbnail) = (tick + 1, Some((now, picture.size())));
    }

    pub fn at(&self, tick: isize) -> Option<&[i8]> {
        self.changes.get(usize::try_from(tick - self.span().start).ok()?)?.as_deref()
    }

    pub fn span(&self) -> Range<isize> {
        self.end - self.changes.len() as isize..self.end
    }

    pub fn forget_before(&mut self, tick: isize) {
        let old = (tick - self.span().start).clamp(0, self.changes.len() as isize);
        self.changes.drain(..old as usize);
    }

    /// For how many ticks something moves.
    pub fn activity(&self) -> usize {
        self.changes.iter().flatten().filter(|cells| cells.iter().any(|&it| it != 0)).count()
    }
}

fn thumbnail(luma: PixelPlane) -> Vec<u8> {
    // Runs of eight pixels, as many as fit a cell, are summed by one instruction each.
    let length = (luma.width / SIZE[0]).max(RUN) / RUN * RUN;
    let Some(last) = luma.width.checked_sub(length) else { return vec![0; CELLS] };
    let starts: [usize; SIZE[0]] = std::array::from_fn(|x| {
        ((2 * x + 1) * luma.width / (2 * SIZE[0])).saturating_sub(length / 2).min(last)
    });
    let row_at =
        |sampled: usize| luma.row((2 * sampled + 1) * luma.height / (2 * SIZE[1] * ROWS_SAMPLED));
    let (weight, mut cells) = (((length * ROWS_SAMPLED) as f32).recip(), Vec::with_capacity(CELLS));
    for y in 0..SIZE[1] {
        let mut sums = [0_u32; SIZE[0]];
        for sampled in y * ROWS_SAMPLED..(y + 1) * ROWS_SAMPLED {
            // The processor does not foresee rows that lie so far apart.
            prefetch::items(row_at(sampled + ROWS_SAMPLED).as_ptr(), luma.width);
            let row = row_at(sampled);
            for offset in (0..length).step_by(RUN) {
                for (sum, start) in sums.iter_mut().zip(starts) {
                    *sum +=
                        row[start + offset..][..RUN].iter().copied().map(u32::from).sum::<u32>();
                }
            }
        }
        cells.extend(sums.map(|sum| (sum as f32 * weight + 0.5) as u8));
    }
    cells
}

/// Less the median change, which is the exposure's.
fn difference(now: &[u8], before: &[u8]) -> Arc<[i8]> {
    let changes = now.iter().zip(before).map(|(&now, &before)| i16::from(now) - i16::from(before));
    // A step that shares no factor with the width samples every column.
    let mut ranked: Vec<i16> = changes.clone().step_by(13).collect();
    let middle = ranked.len() / 2;
    let median = *ranked.select_nth_unstable(middle).1;
    let counted = |change: i16| (change - change.clamp(-NOISE, NOISE)).clamp(-MOST, MOST) as i8;
    changes.map(|change| counted(change - median)).collect()
}
