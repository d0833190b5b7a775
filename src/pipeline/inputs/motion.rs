//! Frame differencing of thumbnails: what moves in each camera, on one clock.

use std::{rc::Rc, time::Duration};

use crate::picture::{Image, Picture};

/// About so many cells to a thumbnail.
pub const CELLS: usize = 64 * 48;
/// A change in a cell counts from this many levels, which noise and coding stay under, and for no
/// more than `MOST` past that, so that a shaft counts alike over any floor.
const NOISE: i16 = 4;
const MOST: i16 = 12;

/// One camera's changes, with their signs: one image for each tick of the clock.
#[derive(Default)]
pub struct Motion {
    pub ticks: Vec<Rc<Image<i8>>>,
    thumbnail: Option<Image<u8>>,
}

impl Motion {
    /// Takes the camera's new picture at `time`.
    pub fn add(&mut self, picture: &Picture, time: Duration, tick: Duration) {
        let [width, height] = picture.size();
        let now = picture
            .luma()
            .shrunk(((width * height / CELLS) as f64).sqrt().round().max(1.0) as usize);
        let before = self.thumbnail.as_ref().filter(|before| before.size == now.size);
        let change = before.map(|before| difference(&now, before));
        let change = change.unwrap_or_else(|| Image::filled(now.size, 0));
        let due = time.div_duration_f64(tick).round() as usize + 1;
        // A slower camera's change stands for every tick since its last frame.
        if due > self.ticks.len() {
            self.ticks.resize(due, change.into());
            self.thumbnail = Some(now);
        }
    }

    /// For how many ticks something moves.
    pub fn activity(&self) -> usize {
        self.ticks.iter().filter(|tick| tick.values.iter().any(|&change| change != 0)).count()
    }
}

/// Less the median change, which is the exposure's.
fn difference(now: &Image<u8>, before: &Image<u8>) -> Image<i8> {
    let changes = || {
        now.values
            .iter()
            .zip(&before.values)
            .map(|(&now, &before)| i16::from(now) - i16::from(before))
    };
    let mut ranked: Vec<i16> = changes().collect();
    let middle = ranked.len() / 2;
    let median = *ranked.select_nth_unstable(middle).1;
    let counted = |change: i16| (change.signum() * (change.abs() - NOISE).clamp(0, MOST)) as i8;
    Image { size: now.size, values: changes().map(|change| counted(change - median)).collect() }
}
