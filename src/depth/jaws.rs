//! A pair of jaws in one camera: whether they hold something, and the place by which they are followed.

use super::{blob::Blob, feed::Feed, lattice::Vec2, profile::Profile};

/// Jaws that hold nothing cover less than this share of the square of the cameras' height.
const BARE_AREA: f32 = 0.013;

/// One camera's view of a pair of jaws.
pub struct Jaws<'a> {
    pub blob: &'a Blob,
    pub profile: Profile,
    /// Over the floor, toward the port.
    pub heading: Vec2,
    /// The rise of their shaft for each cell of that way.
    pub slope: f32,
    /// Where their shaft ends, if this frame has found it.
    pub stem: Option<Vec2>,
    /// Whether no other camera draws them too.
    pub is_sole: bool,
}

impl Jaws<'_> {
    pub fn has_shaft(&self) -> bool {
        self.stem.is_some()
    }

    /// The place by which they are followed. That is their front, unless they hold something: a block
    /// that is set down stays behind while they rise.
    pub fn anchor(&self, own: &Feed) -> Option<Vec2> {
        let front = self.blob.front(own, self.heading)?;
        Some(self.stem.filter(|_| self.is_loaded(own.camera.centre.z)).unwrap_or(front))
    }

    pub fn is_loaded(&self, lid: f32) -> bool {
        let enlarged = |stem: Vec2| lid / (lid - self.profile.at(stem));
        self.stem.is_some_and(|stem| !self.is_bare(lid * enlarged(stem)))
    }

    /// Whether they hold nothing, for cameras at the height `lid`.
    pub fn is_bare(&self, lid: f32) -> bool {
        (self.blob.cells.len() as f32) < BARE_AREA * lid * lid
    }
}
