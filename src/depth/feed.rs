//! One live camera at one moment: what every detector reads.

use super::{
    array::{Colour, Coverage, Rectified},
    background::{Background, Change},
    lattice::{Lattice, Vec2},
};

/// A camera, its newest frame and what has changed in it.
#[derive(Clone, Copy)]
pub struct Feed<'a> {
    /// The camera's place in the array.
    pub index: usize,
    pub lattice: &'a Lattice,
    pub camera: &'a Coverage,
    pub frame: &'a Rectified,
    pub background: &'a Background,
}

impl Feed<'_> {
    /// The rest of `feeds`.
    #[inline]
    pub fn others<'a>(&self, feeds: &'a [Feed<'a>]) -> impl Iterator<Item = &'a Feed<'a>> + Clone {
        feeds.iter().filter(|other| other.index != self.index)
    }

    /// How far inside the frame a place lies; 0 outside.
    #[inline]
    pub fn inset(&self, at: Vec2) -> f32 {
        f32::from(self.camera.inset.values[self.lattice.index(at)])
    }

    #[inline]
    pub fn change(&self, at: Vec2) -> Change {
        self.background.change.values[self.lattice.index(at)]
    }

    #[inline]
    pub fn colour(&self, at: Vec2) -> Colour {
        self.frame.evened(self.camera, self.lattice.index(at))
    }

    /// How far the cells that have changed by `least` reach from `start` along `step`, in steps,
    /// across gaps of up to `gap`.
    #[inline]
    pub fn run(&self, start: Vec2, step: Vec2, least: Change, gap: u32, most: u32) -> u32 {
        let (mut reached, mut tried) = (0, 0);
        while tried <= reached + gap && tried < most {
            tried += 1;
            if self.change(start + step * tried as f32) >= least {
                reached = tried;
            }
        }
        reached
    }

    /// Whether the outline between each pair of cells, one inside a changed region and one outside,
    /// is clearer in the background than now. What changed is then a ghost: something has left.
    pub fn is_ghost(&self, outline: impl Iterator<Item = [usize; 2]>) -> bool {
        let (mut now, mut before) = (0.0, 0.0);
        for [a, b] in outline.filter(|cells| cells.iter().all(|&cell| self.camera.sees(cell))) {
            let expected = |index| self.background.expected(self.camera, index);
            now += super::array::distance(self.frame.raw(a), self.frame.raw(b));
            before += super::array::distance(expected(a), expected(b));
        }
        before > 1.5 * now
    }
}
