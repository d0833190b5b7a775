//! Finds, in each shared tile, the cameras that see something other than the floor.
//!
//! Cameras that disagree show that something stands above the floor, but not which of them sees
//! it. That is told from the colour that they last agreed on.

use super::grid::Grid;
use crate::compose::{
    cameras::Cameras,
    exposure::Correction,
    overlaps::{Colour, Overlaps},
    tables::Tables,
};

/// A reading is taken up only once it has moved this many grey levels, so noise decides nothing.
const MOTION: f32 = 5.0;
/// Colours this many grey levels apart are of different things.
const DIFFERENT: f32 = 14.0;
/// Cameras can agree on a shaft that points from one to the other, so a new colour must last this
/// many frames before it is taken for the floor.
const SETTLING_FRAMES: u16 = 60;

/// What the cameras make of one tile.
#[derive(Clone, Copy, Default)]
pub(super) struct Sight {
    /// The cameras compared here; none outside the overlaps.
    pub compared: Cameras,
    /// Those of them that do not see the floor.
    pub blocked: Cameras,
    /// Whether they disagree.
    pub disputed: bool,
}

/// One cell's memory of the floor.
#[derive(Clone, Copy, Default)]
struct Floor {
    /// `None` until the cameras first agree.
    colour: Option<Colour>,
    /// Frames for which they have agreed on something else.
    doubted: u16,
}

pub(super) struct Foreground {
    pub sights: Grid<Sight>,
    /// Each reading, corrected, as it was when it last moved.
    held: Vec<Option<Colour>>,
    floors: Vec<Floor>,
    /// The colour that most of the floor has.
    usual: Colour,
}

impl Foreground {
    pub fn new(tables: &Tables, overlaps: &Overlaps) -> Self {
        Self {
            sights: Grid::new(tables.grid),
            held: vec![None; overlaps.readings.len()],
            floors: vec![Floor::default(); overlaps.cells.len()],
            usual: Colour::default(),
        }
    }

    /// Takes up the newest readings, and says whether anything moved.
    pub fn update(&mut self, overlaps: &Overlaps, correction: &Correction) -> bool {
        let mut moved = false;
        for (held, reading) in self.held.iter_mut().zip(&overlaps.readings) {
            let now = correction.apply(reading);
            let still = match (*held, now) {
                (Some(held), Some(now)) => distance(held, now) <= MOTION,
                (held, now) => held == now,
            };
            if !still {
                (*held, moved) = (now, true);
            }
        }
        if moved {
            self.usual = median(&self.held);
            self.judge(overlaps);
        }
        moved
    }

    fn judge(&mut self, overlaps: &Overlaps) {
        let (mut agreed, mut changed) = (0, 0);
        for (cell, floor) in overlaps.cells.iter().zip(&mut self.floors) {
            let readings = overlaps.readings[cell.readings.clone()].iter();
            let seen = (readings.zip(&self.held[cell.readings.clone()]))
                .filter_map(|(reading, held)| Some((reading.camera, (*held)?)));
            let sight = floor.judge(seen, self.usual);
            if !sight.disputed && !sight.compared.is_empty() {
                agreed += 1;
                changed += usize::from(!sight.blocked.is_empty());
            }
            self.sights.values[cell.tile] = sight;
        }
        // No instrument does that: the whole scene has moved, or the light has changed.
        if 3 * changed > agreed {
            self.floors.fill(Floor::default());
        }
    }
}

impl Floor {
    fn judge(&mut self, seen: impl Iterator<Item = (u8, Colour)> + Clone, usual: Colour) -> Sight {
        let expected = self.colour.unwrap_or(usual);
        let (mut likeliest, mut least, mut count) = (expected, f32::INFINITY, 0);
        for (_, colour) in seen.clone() {
            let away = distance(colour, expected);
            if away < least {
                (likeliest, least) = (colour, away);
            }
            count += 1;
        }
        if count < 2 {
            return Sight::default();
        }
        let disputed = seen.clone().any(|(_, colour)| distance(colour, likeliest) > DIFFERENT);
        self.doubted = if disputed || least <= DIFFERENT { 0 } else { self.doubted + 1 };
        let plausible = self.colour.is_none()
            || least <= MOTION
            || self.doubted > SETTLING_FRAMES
            || distance(likeliest, usual) + DIFFERENT < distance(expected, usual);
        if !disputed && plausible {
            self.colour = Some(likeliest);
        }
        let floor = self.colour.unwrap_or(likeliest);
        let blocked = seen.clone().filter(|&(_, colour)| distance(colour, floor) > DIFFERENT);
        Sight {
            compared: seen.map(|(camera, _)| camera).collect(),
            blocked: blocked.map(|(camera, _)| camera).collect(),
            disputed,
        }
    }
}

fn distance(a: Colour, b: Colour) -> f32 {
    (a[0] - b[0]).abs() + (a[1] - b[1]).abs() + (a[2] - b[2]).abs()
}

/// The median of each channel, over an even scatter of the colours.
fn median(colours: &[Option<Colour>]) -> Colour {
    const SAMPLES: usize = 128;
    [0, 1, 2].map(|channel| {
        let (mut values, mut count) = ([0.0; SAMPLES], 0);
        for colour in colours.iter().step_by((colours.len() / SAMPLES + 1) | 1).flatten() {
            values[count] = colour[channel];
            count += 1;
        }
        *values[..count.max(1)].select_nth_unstable_by(count / 2, f32::total_cmp).1
    })
}
