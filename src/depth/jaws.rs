//! A pair of jaws in one camera: whether they hold something, and the place by which they are followed.

use super::{
    array::Colour,
    blob::Blob,
    feed::Feed,
    lattice::{Vec2, magnification, project},
    profile::Profile,
    shaft::Instrument,
    strip::is_foreign,
};

/// Jaws that hold nothing cover less than this share of the square of the cameras' height.
const BARE_AREA: f32 = 0.013;
/// Nor does more than this share of it have a colour that is neither steel nor their shaft's.
const FOREIGN_AREA: f32 = 0.003;
/// What is further than this share of that height from the shaft's end is a thread, and no jaw.
const LONGEST: f32 = 0.14;
/// A front that is this many cells inside a frame is the jaws' own, and not where the frame cuts them.
pub const CLEAR_FRONT: f32 = 3.0;

/// One camera's view of a pair of jaws.
pub struct Jaws<'a> {
    pub blob: &'a Blob,
    pub profile: Profile,
    /// Over the floor, toward the port.
    pub heading: Vec2,
    /// The rise of their shaft for each cell of that way.
    pub slope: f32,
    /// Their shaft, if this frame has found it.
    pub stem: Option<Stem>,
    /// Whether no other camera draws them too.
    pub is_sole: bool,
    /// Their anchor in the camera that they are taken over from, if that still has it.
    pub former: Option<Vec2>,
}

/// What jaws know of their shaft.
#[derive(Clone, Copy)]
pub struct Stem {
    /// Where the camera sees it end.
    pub end: Vec2,
    pub colour: Colour,
    /// Whether two cameras have measured it in this frame.
    pub is_fresh: bool,
    /// Whether it is known by its jaws alone.
    pub is_unseen: bool,
    /// Whether the jaws hold something.
    pub is_loaded: bool,
}

impl Stem {
    pub fn of(
        instrument @ &Instrument { shaft, colour, is_fresh, .. }: &Instrument,
        head: &Blob,
        own: &Feed,
    ) -> Self {
        let centre = own.camera.centre;
        let area =
            |cells: usize| cells as f32 / (centre.z * magnification(centre, shaft.tip.z)).powi(2);
        let is_loaded = area(head.cells.len()) > BARE_AREA
            || area(head.foreign_cells(own, colour)) > FOREIGN_AREA;
        Self {
            end: project(centre, shaft.tip),
            colour,
            is_fresh,
            is_unseen: instrument.is_coasting(),
            is_loaded,
        }
    }
}

impl Jaws<'_> {
    pub fn has_shaft(&self) -> bool {
        self.stem.is_some()
    }

    pub fn is_fresh(&self) -> bool {
        self.stem.is_some_and(|stem| stem.is_fresh)
    }

    pub fn is_loaded(&self) -> bool {
        self.stem.is_some_and(|stem| stem.is_loaded)
    }

    /// The place by which they are followed. That is their front, unless they hold something: a block
    /// that is set down stays behind while they rise.
    pub fn anchor(&self, own: &Feed) -> Option<Vec2> {
        let is_near = |at: Vec2| {
            self.stem.is_none_or(|stem| (at - stem.end).norm() < LONGEST * own.camera.centre.z)
        };
        match self.stem {
            Some(stem) if stem.is_loaded => Some(stem.end),
            _ => self.blob.front_within(own, self.heading, is_near),
        }
    }

    /// The places of their own cells, without what they hold.
    pub fn places<'a>(&'a self, own: &'a Feed) -> impl Iterator<Item = Vec2> + Clone + 'a {
        let is_load = |at: Vec2| {
            self.stem.is_some_and(|stem| stem.is_loaded && is_foreign(own.colour(at), stem.colour))
        };
        self.blob.cells.iter().map(|&cell| own.lattice.place(cell)).filter(move |&at| !is_load(at))
    }
}
