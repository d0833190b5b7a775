//! Background maintenance (Toyama et al., 1999) for one camera: what has come to rest joins the
//! background, and instruments never do, however long they rest.

use super::{
    array::{Colour, Coverage, Rectified, distance},
    background::{Background, Change},
    lattice::Lattice,
    marks::Marks,
    relief::Still,
};
use crate::picture::Image;

/// What keeps its colour to this distance from one review to the next has come to rest.
const AT_REST: f32 = 14.0;
/// Each review moves the background this share of the way to the frame, where little has changed.
const FOLLOWING: f32 = 0.3;

/// One camera's background and what is about to join it.
pub struct Memory {
    pub background: Background,
    /// Cells that have changed since the relief was measured.
    stale: Vec<usize>,
    /// Changed cells at the last review, in order, with their colours.
    candidates: Vec<(usize, Colour)>,
    /// Cells that join the background once the relief has them, in order. Until then they are drawn
    /// as sprites.
    resting: Vec<(usize, Colour)>,
}

impl Memory {
    /// Starts from a frame in which instruments lie over the `covered` cells.
    pub fn new(lattice: &Lattice, camera: &Coverage, frame: &Rectified, covered: &[usize]) -> Self {
        let mut background = Background::new(lattice, camera, frame);
        background.guess_behind(lattice, camera, covered);
        Self { background, stale: Vec::new(), candidates: Vec::new(), resting: Vec::new() }
    }

    /// Takes what a cell shows now for the background.
    pub fn absorb(
        &mut self,
        lattice: &Lattice,
        camera: &Coverage,
        frame: &Rectified,
        index: usize,
    ) {
        if self.background.change.values[index] == Change::Object {
            self.stale.push(index);
        }
        if camera.sees(index) {
            self.background.absorb(lattice, index, self.background.observed(camera, frame, index));
        }
    }

    /// Replaces guesses by the floor that has come to light. Anything unlike the guess must first
    /// come to rest.
    pub fn reveal(
        &mut self,
        lattice: &Lattice,
        camera: &Coverage,
        frame: &Rectified,
        marks: &Marks,
    ) {
        let mut guessed = std::mem::take(&mut self.background.guessed);
        guessed.retain(|&index| {
            let is_hidden =
                marks.held.values[index] || self.background.change.values[index] == Change::Object;
            if !is_hidden {
                self.stale.push(index);
                self.absorb(lattice, camera, frame, index);
            }
            is_hidden
        });
        self.background.guessed = guessed;
    }

    /// Follows slow changes of light, and notes what has not moved since the last review. Says how
    /// many cells of the overlaps, which are those that are `shared`, call for new heights.
    pub fn review(
        &mut self,
        lattice: &Lattice,
        camera: &Coverage,
        frame: &Rectified,
        marks: &Marks,
        shared: &Image<bool>,
    ) -> usize {
        let mut before = std::mem::take(&mut self.candidates).into_iter().peekable();
        self.resting.clear();
        self.background.follow(camera, frame, &marks.held.values, FOLLOWING);
        for index in camera.cells() {
            let (change, background) = (self.background.change.values[index], &mut self.background);
            if change == Change::None || marks.held.values[index] {
                continue;
            }
            let now = background.observed(camera, frame, index);
            while before.next_if(|&(other, _)| other < index).is_some() {}
            let is_at_rest = before
                .peek()
                .is_some_and(|&(other, then)| other == index && distance(now, then) < AT_REST);
            if is_at_rest && !(change == Change::Object && shared.values[index]) {
                background.absorb(lattice, index, now);
                continue;
            }
            self.resting.extend(is_at_rest.then_some((index, now)));
            self.candidates.push((index, now));
        }
        self.stale.retain(|&index| shared.values[index]);
        self.stale.sort_unstable();
        self.stale.dedup();
        self.stale.len() + self.resting.len()
    }

    /// The picture to measure the relief in.
    pub fn still(&mut self, camera: &Coverage, frame: &Rectified, marks: &Marks) -> Still {
        let mut picture = self.background.picture(camera, frame, &marks.held.values);
        let mut stale = std::mem::take(&mut self.stale);
        for &(index, colour) in &self.resting {
            picture.set(index, colour);
            stale.push(index);
        }
        let is_unknown =
            |index: &usize| self.resting.binary_search_by_key(index, |&(cell, _)| cell).is_err();
        Still {
            picture,
            guessed: self.background.guessed.iter().copied().filter(is_unknown).collect(),
            stale,
        }
    }

    /// The relief now has what was resting.
    pub fn commit(&mut self, lattice: &Lattice) {
        for (index, colour) in self.resting.drain(..) {
            self.background.absorb(lattice, index, colour);
        }
    }
}
