//! What moves, as textured quadrilaterals for the compositor to paint over the still scene.

use super::lattice::Vec2;

/// What a camera shows within this many cells of its place is left to the still picture.
pub const UNMOVED: f32 = 0.2;

/// One corner of a quad.
#[derive(Clone, Copy, Debug)]
pub struct Vertex {
    /// Where the picture shows it.
    pub shown: Vec2,
    /// The place on the floor over which its camera sees it.
    pub seen: Vec2,
}

/// A piece of one camera's current frame, moved to where the picture shows it.
#[derive(Clone, Copy, Debug)]
pub struct Quad {
    pub camera: usize,
    /// In order round it.
    pub corners: [Vertex; 4],
    /// Higher quads are painted later.
    pub height: f32,
    pub cover: Cover,
}

/// How opaque a quad is.
#[derive(Clone, Copy, Debug)]
pub enum Cover {
    /// As the camera's matte says.
    Matte,
    /// It fades out over a share of its width, toward the side of its first and last corners and the
    /// side of the others.
    Band { opacity: f32, fading: f32 },
}
