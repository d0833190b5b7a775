//! What moves, as textured quadrilaterals for the compositor to paint over the still scene.

use super::lattice::Vec2;
use crate::picture::{Image, PixelPlane};

/// What a camera shows within this many cells of its place is left to the still picture.
pub const UNMOVED: f32 = 0.2;
/// Cells along the side of a sprite's quads.
pub const QUAD_SIDE: usize = 4;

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
    Opaque,
    Matte(Matte),
    /// It fades out over a share of its width, toward the side of its first and last corners and the
    /// side of the others.
    Band {
        opacity: f32,
        fading: f32,
    },
}

/// The opacity of one sprite at the cells of a square quad, and at a rim round them. Each quad has its own,
/// or it would show a part of whatever lies beside it in its camera, at the wrong height.
#[derive(Clone, Copy, Debug)]
pub struct Matte([[u8; Self::SIDE]; Self::SIDE]);

impl Matte {
    const SIDE: usize = QUAD_SIDE + 3;
    /// The places in it of its quad's corners.
    pub const CORNERS: [Vec2; 4] = {
        let [low, high] = [1.0, 1.0 + QUAD_SIDE as f32];
        [Vec2::new(low, low), Vec2::new(high, low), Vec2::new(high, high), Vec2::new(low, high)]
    };

    pub fn plane(&self) -> PixelPlane<'_> {
        PixelPlane { samples: self.0.as_flattened(), width: Self::SIDE, height: Self::SIDE }
    }
}

impl Cover {
    /// For the square that starts at the cell `first` of a sprite's `opacity`, unless that is clear there.
    pub fn of_square(opacity: &Image<u8>, first: usize) -> Option<Self> {
        let width = opacity.size[0];
        let row = |y: usize| {
            opacity.values.get((first + y * width).checked_sub(width + 1)?..)?.first_chunk()
        };
        let rows = std::array::from_fn(|y| row(y).copied().unwrap_or_default());
        let own = rows[1..=QUAD_SIDE + 1].iter().flat_map(|row| &row[1..=QUAD_SIDE + 1]);
        match own.fold([u8::MAX, 0], |[all, any], level| [all & level, any | level]) {
            [_, 0] => None,
            [u8::MAX, _] => Some(Self::Opaque),
            _ => Some(Self::Matte(Matte(rows))),
        }
    }
}
