//! What has changed and is no shaft: jaws, a block, a thread, a hand.
//!
//! Each connected component of one camera is a sprite with depth (Shade et al., 1998). Its height is
//! that of the tip that holds it, or is found by a plane sweep against the other cameras.

use super::{
    array::Colour,
    background::Change,
    feed::Feed,
    lattice::{Lattice, Vec2, lift, project},
    marks::{Blocked, Marks},
    profile::Profile,
    quad::{Cover, QUAD_SIDE, Quad, UNMOVED, Vertex},
    strip::is_foreign,
    viewpoint::Viewpoints,
};
use crate::picture::Image;

/// The length of a blob's front, in cells.
const FRONT: f32 = 5.0;
/// Two cameras' parts of one thing overlap by this many cells.
const OVERLAP: f32 = 3.0;

/// A connected set of one camera's cells.
#[derive(Default)]
pub struct Blob {
    pub cells: Vec<usize>,
    /// The quads that it touches, by their first cells.
    squares: Vec<usize>,
    /// Room for its opacity, which is clear between one drawing and the next.
    opacity: Image<u8>,
}

impl Blob {
    /// Grows from the cells that it holds into all that `claim` accepts. That is asked of a cell
    /// more than once, and must accept it only the first time.
    pub fn grow(&mut self, lattice: &Lattice, mut claim: impl FnMut(usize) -> bool) {
        let mut next = 0;
        while let Some(&cell) = self.cells.get(next) {
            self.cells.extend(lattice.ring(cell).into_iter().filter(|&near| claim(near)));
            next += 1;
        }
    }

    /// Whether it is the place that something has left.
    pub fn is_ghost(&self, feed: &Feed) -> bool {
        let change = &feed.background.change.values;
        let outline = self.cells.iter().flat_map(|&cell| {
            let outside = feed
                .lattice
                .neighbours(cell)
                .into_iter()
                .filter(|&near| change[near] == Change::None);
            outside.map(move |near| [2 * cell - near, 2 * near - cell])
        });
        feed.is_ghost(outline)
    }

    /// How many of its cells are neither steel nor a shaft of that `colour`.
    pub fn foreign_cells(&self, feed: &Feed, colour: Colour) -> usize {
        self.cells
            .iter()
            .filter(|&&cell| is_foreign(feed.frame.evened(feed.camera, cell), colour))
            .count()
    }

    /// Whether it comes in over the frame's edge.
    pub fn is_cut(&self, feed: &Feed) -> bool {
        self.cells.iter().filter(|&&cell| feed.camera.inset.values[cell] == 1).count() >= 3
    }

    /// The middle of its end that lies furthest against `heading`. A thread does not count.
    pub fn front(&self, own: &Feed, heading: Vec2) -> Option<Vec2> {
        self.front_within(own, heading, |_| true)
    }

    /// The same for the part of it that `counts`.
    pub fn front_within(
        &self,
        own: &Feed,
        heading: Vec2,
        counts: impl Fn(Vec2) -> bool,
    ) -> Option<Vec2> {
        let cells = self.cells.iter().filter(|&&cell| counts(own.lattice.place(cell)));
        let is_solid = |cell: usize| {
            let is_object = |near: usize| own.background.change.values[near] == Change::Object;
            own.lattice.ring(cell).into_iter().all(is_object)
        };
        let mut places = Vec::from_iter(
            cells.clone().filter(|&&cell| is_solid(cell)).map(|&cell| own.lattice.place(cell)),
        );
        if places.is_empty() {
            places.extend(cells.map(|&cell| own.lattice.place(cell)));
        }
        let end = places.iter().map(|at| at.dot(&heading)).min_by(f32::total_cmp)?;
        places.retain(|at| at.dot(&heading) < end + FRONT);
        Some(places.iter().sum::<Vec2>() / places.len() as f32)
    }

    /// Takes it out of its camera's part in the still picture.
    pub fn hide(&self, lattice: &Lattice, marks: &mut Marks) {
        self.cells.iter().for_each(|&cell| marks.block(cell, Blocked::Yes));
        for near in self.cells.iter().flat_map(|&cell| lattice.neighbours(cell)) {
            if marks.blocked.values[near] != Blocked::Yes {
                for far in lattice.neighbours(near).into_iter().chain([near]) {
                    marks.block(far, Blocked::Perhaps);
                }
            }
        }
    }

    /// Leaves only the cells that `other` does not have, and those that meet its frame's edge.
    pub fn keep_beyond(&mut self, other: &Feed, own: &Feed, profile: &Profile) {
        self.cells.retain(|&cell| {
            let at = own.lattice.place(cell);
            let point = lift(own.camera.centre, at, profile.at(at));
            let there = project(other.camera.centre, point);
            let is_bare = |cell: usize| other.background.change.values[cell] != Change::Object;
            other.inset(there) <= OVERLAP
                || own.lattice.ring(own.lattice.index(there)).into_iter().all(is_bare)
        });
    }

    /// Whether the picture shows all of it where its camera does.
    pub fn is_unmoved(&self, own: &Feed, profile: &Profile, viewpoints: &Viewpoints) -> bool {
        self.cells.iter().step_by(self.cells.len() / 32 + 1).all(|&cell| {
            let at = own.lattice.place(cell);
            let shown = project(viewpoints.centre(at), lift(own.camera.centre, at, profile.at(at)));
            (viewpoints.nudged(shown, profile.nudge) - at).norm() < UNMOVED
        })
    }

    /// Appends its quads, once it has been [hidden](Self::hide).
    pub fn draw(
        &mut self,
        own: &Feed,
        profile: &Profile,
        viewpoints: &Viewpoints,
        quads: &mut Vec<Quad>,
    ) {
        let (lattice, width) = (own.lattice, own.lattice.size[0]);
        if self.opacity.size != lattice.size {
            self.opacity = lattice.image(0);
        }
        let opacity = &mut self.opacity;
        self.squares.clear();
        for &cell in &self.cells {
            opacity.values[cell] = u8::MAX;
            for near in lattice.neighbours(cell) {
                opacity.values[near] = opacity.values[near].saturating_add(60);
            }
            for corner in
                [cell - 2 * width - 2, cell - 2 * width + 1, cell + width - 2, cell + width + 1]
            {
                let square = corner / width / QUAD_SIDE * QUAD_SIDE * width
                    + corner % width / QUAD_SIDE * QUAD_SIDE;
                if !self.squares.iter().rev().take(4).any(|&known| known == square) {
                    self.squares.push(square);
                }
            }
        }
        self.squares.sort_unstable();
        self.squares.dedup();
        let vertex = |seen: Vec2| Vertex {
            shown: viewpoints.nudged(
                viewpoints.show(lift(own.camera.centre, seen, profile.at(seen)), seen),
                profile.nudge,
            ),
            seen,
        };
        let mut last: Option<[Vertex; 4]> = None;
        quads.extend(self.squares.iter().filter_map(|&square| {
            let (first, cover) = (lattice.place(square), Cover::of_square(opacity, square)?);
            let corner = |x: f32, y: f32| vertex(first + Vec2::new(x, y) * QUAD_SIDE as f32);
            let [top, bottom] = match last {
                Some([_, top, bottom, _]) if top.seen == first => [top, bottom],
                _ => [corner(0.0, 0.0), corner(0.0, 1.0)],
            };
            let corners = *last.insert([top, corner(1.0, 0.0), corner(1.0, 1.0), bottom]);
            // Of two cameras' sprites of one thing, that nearer the viewpoint goes on top.
            let lead = 2.0 * (viewpoints.share(own.index, corners[0].shown) - 1.0);
            Some(Quad { camera: own.index, corners, height: profile.at(first) + lead, cover })
        }));
        for &cell in &self.cells {
            lattice
                .neighbours(cell)
                .into_iter()
                .chain([cell])
                .for_each(|near| opacity.values[near] = 0);
        }
    }
}
