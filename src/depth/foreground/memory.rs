//! Background maintenance (Toyama et al., 1999) for one camera: what has come to rest joins the
//! background, and instruments and hands never do, however long they rest.

use super::{
    background::{Background, Change},
    ghosts,
};
use crate::{
    depth::{
        array::{Colour, Coverage, Rectified, distance},
        lattice::Lattice,
        relief::Still,
    },
    picture::Image,
};

/// A cell is at rest if it keeps its colour to this distance from one review to the next, and a thing
/// is if this share of its cells are.
const MAX_RESTING_DISTANCE: f32 = 14.0;
const MIN_RESTING_FRACTION: f32 = 0.85;
/// Each review moves the background this share of the way to the frame, where nothing has changed.
const LEARNING_RATE: f32 = 0.3;
/// Something grey that passes over a coloured thing looks like its ghost, but not for this long.
const MIN_GHOST_S: f32 = 0.12;
/// A thing has at least this many cells. Fewer are noise.
const MIN_CELLS: usize = 6;

/// One camera's background and what is about to join it.
pub struct Memory {
    pub background: Background,
    /// The cells of the foreground, in order.
    pub foreground: Vec<usize>,
    /// Scratch buffer: false for every cell, between uses.
    pub flags: Image<bool>,
    guessed: Vec<usize>,
    /// The ghosts of the last frame, in order, and how long each has been one.
    ghosts: Vec<(usize, f32)>,
    /// Cells that have changed since the relief was measured.
    stale: Vec<usize>,
    /// Changed cells at the last review, in order, with their colours.
    candidates: Vec<(usize, Colour)>,
    /// Cells that join the background once the relief has them. Until then they are drawn as moving.
    resting: Vec<(usize, Colour)>,
}

impl Memory {
    /// Starts from a frame in which something lies over the `covered` cells.
    pub fn new(lattice: &Lattice, camera: &Coverage, frame: &Rectified, covered: &[usize]) -> Self {
        let mut background = Background::new(lattice, camera, frame);
        let with_rim =
            covered.iter().flat_map(|&cell| lattice.ring(cell).into_iter().chain([cell]));
        background.guess_behind(lattice, camera, &Vec::from_iter(with_rim));
        Self {
            guessed: camera.cells().filter(|&cell| background.is_guessed.values[cell]).collect(),
            background,
            foreground: Vec::new(),
            flags: lattice.image(false),
            ghosts: Vec::new(),
            stale: Vec::new(),
            candidates: Vec::new(),
            resting: Vec::new(),
        }
    }

    /// Takes a frame for the background, but near the `covered` cells.
    pub fn settle(
        &mut self,
        lattice: &Lattice,
        camera: &Coverage,
        frame: &Rectified,
        covered: &[usize],
    ) {
        let mut is_near = lattice.image(false);
        covered
            .iter()
            .flat_map(|&cell| beside(lattice, cell))
            .for_each(|cell| is_near.values[cell] = true);
        let background = &mut self.background;
        let is_shadow = |cell: usize| {
            background.change.values[cell] == Change::Shade && background.is_shadow(frame, cell)
        };
        let cells: Vec<_> =
            camera.cells().filter(|&cell| !is_near.values[cell] && !is_shadow(cell)).collect();
        for &cell in &cells {
            background.still.set(cell, background.observed(frame, cell));
        }
        // Each cell's tolerance rests on its neighbours' new colours.
        cells
            .iter()
            .for_each(|&cell| background.absorb(lattice, camera, cell, background.still.raw(cell)));
        self.foreground.retain(|&cell| is_near.values[cell]);
        self.resting.clear();
    }

    /// Forgets what the background has at some cells, since it is no part of the still scene.
    pub fn evict(&mut self, lattice: &Lattice, camera: &Coverage, cells: &[usize]) {
        if cells.is_empty() {
            return;
        }
        let with_rim = cells.iter().flat_map(|&cell| lattice.ring(cell).into_iter().chain([cell]));
        // Earlier guesses may have been made from them.
        self.background.guess_behind(
            lattice,
            camera,
            &Vec::from_iter(with_rim.chain(self.guessed.drain(..))),
        );
        let is_guessed = &self.background.is_guessed.values;
        self.guessed.extend(camera.cells().filter(|&cell| is_guessed[cell]));
        self.resting.retain(|&(cell, _)| !is_guessed[cell]);
        self.stale.extend_from_slice(cells);
    }

    /// Takes what a cell shows now for the background.
    fn absorb(&mut self, lattice: &Lattice, camera: &Coverage, frame: &Rectified, cell: usize) {
        self.stale.push(cell);
        self.background.absorb(lattice, camera, cell, self.background.observed(frame, cell));
    }

    /// Leaves `ghosts` out of a frame that comes `interval_s` after the last, and takes those that have
    /// lasted for the background.
    pub fn lay(
        &mut self,
        lattice: &Lattice,
        camera: &Coverage,
        frame: &Rectified,
        mut ghosts: Vec<usize>,
        interval_s: f32,
    ) {
        ghosts.sort_unstable();
        let before = std::mem::take(&mut self.ghosts);
        for cell in ghosts {
            let place = before.binary_search_by_key(&cell, |&(cell, _)| cell);
            let age_s = place.map_or(0.0, |place| before[place].1 + interval_s);
            self.background.change.values[cell] = Change::Ghost;
            if age_s >= MIN_GHOST_S {
                self.absorb(lattice, camera, frame, cell);
            } else {
                self.ghosts.push((cell, age_s));
            }
        }
    }

    /// Lists the foreground: the objects, as the other cameras' `findings` leave them, with the shades along their edges,
    /// less specks. Floor that has come to light then replaces the guesses.
    pub fn conclude(
        &mut self,
        lattice: &Lattice,
        camera: &Coverage,
        frame: &Rectified,
        findings: &[(usize, Change)],
    ) {
        let Background { change, changed, .. } = &mut self.background;
        findings.iter().for_each(|&(cell, found)| change.values[cell] = found);
        let is_object = |cell: usize| change.values[cell] == Change::Object;
        self.foreground.clear();
        self.foreground.extend(changed.iter().filter(|&&cell| {
            is_object(cell)
                || change.values[cell] == Change::Shade
                    && lattice.neighbours(cell).into_iter().any(is_object)
        }));
        let things = things(lattice, &self.foreground, &mut self.flags);
        for thing in &things {
            let class = if thing.len() >= MIN_CELLS { Change::Object } else { Change::Shade };
            thing.iter().for_each(|&cell| change.values[cell] = class);
        }
        for thing in things {
            if ghosts::is_ghost(&thing, &self.background, lattice, camera, frame) {
                thing.into_iter().for_each(|cell| self.absorb(lattice, camera, frame, cell));
            }
        }
        self.foreground.retain(|&cell| self.background.change.values[cell] == Change::Object);

        let mut guessed = std::mem::take(&mut self.guessed);
        guessed.retain(|&cell| {
            let Background { change, is_guessed, .. } = &self.background;
            let is_hidden = |cell: usize| change.values[cell] == Change::Object;
            if is_guessed.values[cell]
                && !is_hidden(cell)
                && !lattice.ring(cell).into_iter().any(is_hidden)
            {
                self.absorb(lattice, camera, frame, cell);
            }
            self.background.is_guessed.values[cell]
        });
        self.guessed = guessed;
    }

    /// Follows slow changes, and notes what has not moved since the last review and is not `held`.
    /// Says how many cells call for new heights, of those in which they are `measurable`.
    pub fn review(
        &mut self,
        lattice: &Lattice,
        camera: &Coverage,
        frame: &Rectified,
        held: impl Fn(usize) -> bool,
        measurable: &Image<bool>,
    ) -> usize {
        let background = &mut self.background;
        // The blurred rim of a thing is no part of the background, however faint it is.
        let rim = || self.foreground.iter().flat_map(|&cell| beside(lattice, cell));
        rim().for_each(|cell| self.flags.values[cell] = true);
        background.follow(camera, frame, LEARNING_RATE, &self.flags.values);
        let observed =
            background.changed.iter().map(|&cell| (cell, background.observed(frame, cell)));
        let before = std::mem::replace(&mut self.candidates, observed.collect());
        let is_at_rest = |cell: usize, now: Colour| {
            let place = before.binary_search_by_key(&cell, |&(cell, _)| cell);
            place.is_ok_and(|place| distance(now, before[place].1) < MAX_RESTING_DISTANCE)
        };
        for &(cell, now) in &self.candidates {
            // Shadows stay out, so that the floor is known as it was when they leave.
            let is_lit = background.change.values[cell] == Change::Shade
                && !background.is_shadow(frame, cell);
            if is_lit && !self.flags.values[cell] && is_at_rest(cell, now) {
                background.absorb(lattice, camera, cell, now);
            }
        }
        rim().for_each(|cell| self.flags.values[cell] = false);
        self.resting.clear();
        let loose: Vec<_> = self.foreground.iter().copied().filter(|&cell| !held(cell)).collect();
        for thing in things(lattice, &loose, &mut self.flags) {
            let cells = || thing.iter().map(|&cell| (cell, background.observed(frame, cell)));
            let resting = cells().filter(|&(cell, now)| is_at_rest(cell, now)).count();
            if resting as f32 >= MIN_RESTING_FRACTION * thing.len() as f32 {
                self.resting.extend(cells());
            }
        }
        for (cell, now) in self.resting.extract_if(.., |&mut (cell, _)| !measurable.values[cell]) {
            background.absorb(lattice, camera, cell, now);
        }
        self.stale.retain(|&cell| measurable.values[cell]);
        self.stale.sort_unstable();
        self.stale.dedup();
        self.stale.len() + self.resting.len()
    }

    /// The picture to measure the relief in.
    pub fn still(&mut self, lattice: &Lattice, camera: &Coverage, frame: &Rectified) -> Still {
        let mut picture = self.background.picture(camera, frame);
        // What is grey beside the foreground may be more of it.
        for cell in self.foreground.iter().flat_map(|&cell| beside(lattice, cell)) {
            if self.background.change.values[cell] != Change::None {
                picture.set(cell, self.background.expected(cell));
            }
        }
        let (mut stale, mut is_guessed) =
            (std::mem::take(&mut self.stale), self.background.is_guessed.clone());
        for &(cell, colour) in &self.resting {
            picture.set(cell, self.background.light.apply(colour, cell));
            is_guessed.values[cell] = false;
            stale.push(cell);
        }
        let guessed =
            self.guessed.iter().copied().filter(|&cell| is_guessed.values[cell]).collect();
        Still { picture, guessed, stale }
    }

    /// The relief now has what was resting. Says whether anything was.
    pub fn commit(&mut self, lattice: &Lattice, camera: &Coverage) -> bool {
        let is_any = !self.resting.is_empty();
        for (cell, colour) in self.resting.drain(..) {
            self.background.absorb(lattice, camera, cell, colour);
        }
        is_any
    }
}

/// The cells one and two steps from a cell, straight and aslant.
fn beside(lattice: &Lattice, cell: usize) -> impl Iterator<Item = usize> + use<> {
    lattice.ring(cell).into_iter().flat_map(move |near| [near, 2 * near - cell])
}

/// The connected components of some cells.
fn things(lattice: &Lattice, cells: &[usize], flags: &mut Image<bool>) -> Vec<Vec<usize>> {
    cells.iter().for_each(|&cell| flags.values[cell] = true);
    let thing = |&cell: &usize| {
        let mut thing = Vec::new();
        lattice.flood(cell, &mut flags.values, &mut thing);
        (!thing.is_empty()).then_some(thing)
    };
    cells.iter().filter_map(thing).collect()
}
