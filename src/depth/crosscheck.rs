//! Checks one camera's changes against what the others see of the same spot of the relief, as in
//! multi-view background subtraction (Ivanov, Bobick and Liu, 2000).
//!
//! A shadow lies on the relief, where every camera sees it. So what is darker in one camera, while
//! another sees that spot unchanged and different, is an object. And what has changed in one camera
//! into what another has seen there all along is no object, but the place that one has left.

use super::{
    array::distance,
    background::Change,
    feed::Feed,
    lattice::{lift, project},
    relief::Relief,
};

/// Two cameras see the same within this distance in colour.
const LIKE: f32 = 12.0;

/// What a changed cell really shows.
#[derive(Clone, Copy)]
pub enum Finding {
    Object,
    Background,
}

/// What the other cameras make of a changed cell, if they tell otherwise than its own.
pub fn check(own: &Feed, cell: usize, feeds: &[Feed], relief: &Relief) -> Option<Finding> {
    let (lattice, change) = (own.lattice, own.background.change.values[cell]);
    let mut others = own.others(feeds).filter(|other| other.camera.sees(cell));
    others.find_map(|other| {
        // Where something has left, only the other camera's heights still hold.
        let heights =
            &relief.heights[if change == Change::Shade { own.index } else { other.index }];
        let point = lift(own.camera.centre, lattice.place(cell), heights.values[cell]);
        let there = lattice.index(project(other.camera.centre, point));
        let around = || lattice.neighbours(there).into_iter().chain([there]);
        let is_unchanged = |near: usize| other.background.change.values[near] == Change::None;
        if other.camera.inset.values[there] <= 1 || !is_unchanged(there) {
            return None;
        }
        let colour = own.frame.evened(own.camera, cell);
        let is_same = |near: usize| distance(colour, other.frame.evened(other.camera, near)) < LIKE;
        match change {
            Change::Shade => {
                (around().all(is_unchanged) && !around().any(is_same)).then_some(Finding::Object)
            }
            _ => (is_same(there) && around().all(is_unchanged)).then_some(Finding::Background),
        }
    })
}

/// Whether another camera sees something else where the relief puts what a cell shows. A faint change
/// is then no shadow: the relief itself has changed.
pub fn is_off_relief(own: &Feed, cell: usize, feeds: &[Feed], relief: &Relief) -> bool {
    let (lattice, colour) = (own.lattice, own.frame.evened(own.camera, cell));
    let point =
        lift(own.camera.centre, lattice.place(cell), relief.heights[own.index].values[cell]);
    own.others(feeds).any(|other| {
        let there = lattice.index(project(other.camera.centre, point));
        let differs = |near: usize| distance(colour, other.frame.evened(other.camera, near)) > LIKE;
        other.camera.inset.values[there] > 1
            && other.background.change.values[there] != Change::Object
            && differs(there)
            && lattice.neighbours(there).into_iter().all(differs)
    })
}
