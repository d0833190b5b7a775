//! Background subtraction by tile: finds the cameras that see something other than the floor.
//!
//! Cameras that disagree show that something stands above the floor, but not which of them sees
//! it. That is told from the colour that they last agreed on.

use crate::compose::{
    cameras::Cameras,
    exposure::Correction,
    grid::Grid,
    overlaps::{Colour, MOTION, Overlaps, distance},
    tables::Tables,
};

/// Colours this many grey levels apart are of different things.
const DIFFERENT: f32 = 14.0;
/// Cameras can agree on a shaft that points from one to the other, so a new colour must last this
/// many frames before it is taken for the floor.
const SETTLING_FRAMES: u16 = 60;
/// A shadow leaves at least this share of the floor's brightness.
const DEEPEST_SHADOW: f32 = 0.6;
/// Instruments are thin: they never stir this share of all readings.
const MOST_STIRRED: f32 = 0.4;

/// What the cameras make of one tile.
#[derive(Clone, Copy, Default)]
pub(super) struct Occupancy {
    /// The cameras compared here; none outside the overlaps.
    pub compared: Cameras,
    /// Those of them that do not see the floor.
    pub blocked: Cameras,
    /// Those of them that see something else than they have long seen.
    pub stirred: Cameras,
    /// Whether they disagree.
    pub disputed: bool,
}

/// A colour that gives way to another only once that has lasted.
#[derive(Clone, Copy)]
struct Memory {
    colour: Colour,
    /// Frames for which something else has been seen.
    doubted: u16,
}

impl Memory {
    fn of(colour: Colour) -> Self {
        Self { colour, doubted: 0 }
    }

    /// Takes in what is seen now, and says whether that is something else.
    fn is_contradicted_by(&mut self, seen: Colour) -> bool {
        let other = distance_in_shade(seen, self.colour) > DIFFERENT;
        self.doubted = if distance(seen, self.colour) > MOTION { self.doubted + 1 } else { 0 };
        if self.doubted > SETTLING_FRAMES {
            *self = Self::of(seen);
        }
        other
    }
}

/// One camera's view of one cell.
#[derive(Clone, Copy)]
struct Track {
    camera: u8,
    /// The reading, corrected, as it was when it last moved, so that noise decides nothing.
    held: Colour,
    habit: Memory,
}

pub(super) struct Foreground {
    pub occupancies: Grid<Occupancy>,
    /// For each reading; `None` while its camera has no frame.
    tracks: Vec<Option<Track>>,
    /// For each cell, what the cameras have agreed on, once they have.
    floors: Vec<Option<Memory>>,
    /// For each cell, whether judging it again would change nothing.
    settled: Vec<bool>,
    /// The colour that most of the floor had when all were last judged.
    usual: Colour,
}

impl Foreground {
    pub fn new(tables: &Tables, overlaps: &Overlaps) -> Self {
        Self {
            occupancies: Grid::new(tables.grid),
            tracks: vec![None; overlaps.readings.len()],
            floors: vec![None; overlaps.cells.len()],
            settled: vec![false; overlaps.cells.len()],
            usual: Colour::default(),
        }
    }

    /// Takes up the newest readings, and says whether anything moved.
    pub fn update(&mut self, overlaps: &Overlaps, correction: &Correction) -> bool {
        let mut moved = false;
        let readings = self.tracks.iter_mut().zip(&overlaps.readings).enumerate();
        for (number, (track, reading)) in
            readings.filter(|(_, (track, new))| new.is_fresh || track.is_none())
        {
            match (track.as_mut(), correction.apply(reading)) {
                (None, None) => continue,
                (Some(track), Some(now)) if distance(track.held, now) <= MOTION => continue,
                (Some(track), Some(now)) => track.held = now,
                (_, now) => {
                    let camera = reading.camera;
                    *track = now.map(|held| Track { camera, held, habit: Memory::of(held) });
                }
            }
            let cell = overlaps.cells.partition_point(|cell| cell.readings.end <= number);
            (moved, self.settled[cell]) = (true, false);
        }
        if moved {
            self.judge(overlaps);
        }
        moved
    }

    /// Whether the scene is moving as a whole, as on a conveyor.
    pub fn is_in_upheaval(&self, overlaps: &Overlaps) -> bool {
        let stirred = overlaps.cells.iter().map(|cell| self.occupancies.values[cell.tile].stirred);
        stirred.flat_map(Cameras::iter).count() as f32 > MOST_STIRRED * self.tracks.len() as f32
    }

    fn judge(&mut self, overlaps: &Overlaps) {
        let usual = median(&self.tracks);
        if distance(usual, self.usual) > MOTION {
            self.usual = usual;
            self.settled.fill(false);
        }
        let (mut agreed, mut changed) = (0, 0);
        for ((cell, floor), is_settled) in
            overlaps.cells.iter().zip(&mut self.floors).zip(&mut self.settled)
        {
            if *is_settled {
                agreed += 1;
                continue;
            }
            let tracks = &mut self.tracks[cell.readings.clone()];
            let occupancy = judge_cell(tracks, floor, usual);
            *is_settled = !occupancy.compared.is_empty()
                && occupancy.blocked.is_empty()
                && floor.is_some_and(|floor| floor.doubted == 0)
                && tracks.iter().flatten().all(|track| track.habit.doubted == 0);
            if !occupancy.disputed && !occupancy.compared.is_empty() {
                agreed += 1;
                changed += usize::from(!occupancy.blocked.is_empty());
            }
            self.occupancies.values[cell.tile] = occupancy;
        }
        // No instrument does that: the whole scene has moved, or the light has changed.
        if 3 * changed > agreed {
            self.floors.fill(None);
            self.settled.fill(false);
        }
    }
}

/// `usual` is the colour that most of the floor has; it stands in for a floor not yet seen.
fn judge_cell(
    tracks: &mut [Option<Track>],
    floor: &mut Option<Memory>,
    usual: Colour,
) -> Occupancy {
    let expected = floor.map_or(usual, |floor| floor.colour);
    let (mut likeliest, mut least, mut count) = (expected, f32::INFINITY, 0);
    for track in tracks.iter().flatten() {
        let away = distance(track.held, expected);
        if away < least {
            (likeliest, least) = (track.held, away);
        }
        count += 1;
    }
    let mut occupancy = Occupancy::default();
    if count < 2 {
        return occupancy;
    }
    for track in tracks.iter_mut().flatten() {
        occupancy.compared.insert(track.camera);
        if track.habit.is_contradicted_by(track.held) {
            occupancy.stirred.insert(track.camera);
        }
        if distance(track.held, likeliest) > DIFFERENT {
            occupancy.blocked.insert(track.camera);
        }
    }
    occupancy.disputed = !occupancy.blocked.is_empty();
    let is_more_usual = || distance(likeliest, usual) + DIFFERENT < distance(expected, usual);
    let all_blocked = match floor {
        Some(floor) if occupancy.disputed => distance_in_shade(likeliest, floor.colour) > DIFFERENT,
        Some(floor) if !is_more_usual() => floor.is_contradicted_by(likeliest),
        None if occupancy.disputed => false,
        _ => {
            *floor = Some(Memory::of(likeliest));
            false
        }
    };
    if all_blocked {
        occupancy.blocked = occupancy.compared;
    }
    occupancy
}

/// The distance from `floor`, which may lie in a shadow.
fn distance_in_shade(seen: Colour, floor: Colour) -> f32 {
    let light = (seen[0] / floor[0].max(1.0)).clamp(DEEPEST_SHADOW, 1.0);
    distance(seen, floor.map(|value| light * value))
}

/// The median of each channel, over an even scatter of the readings.
fn median(tracks: &[Option<Track>]) -> Colour {
    const SAMPLES: usize = 64;
    [0, 1, 2].map(|channel| {
        let (mut values, mut count) = ([0.0; SAMPLES], 0);
        for track in tracks.iter().step_by((tracks.len() / SAMPLES + 1) | 1).flatten() {
            values[count] = track.held[channel];
            count += 1;
        }
        *values[..count.max(1)].select_nth_unstable_by(count / 2, f32::total_cmp).1
    })
}
