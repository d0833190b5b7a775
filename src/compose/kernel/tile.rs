//! What the inner loops work on: a tile, its source and its gain.

use wide::{f32x8, i16x8};

use crate::picture::PixelPlane;

/// Canvas pixels along a tile's side.
pub const TILE: usize = 16;
/// Colour samples along a tile's side.
pub const HALF_TILE: usize = TILE / 2;
/// Pixels in a tile.
pub const TILE_PIXELS: usize = TILE * TILE;
/// Samples of one colour in a tile.
pub const COLOUR_SAMPLES: usize = HALF_TILE * HALF_TILE;
/// Cb and Cr of grey.
pub const NEUTRAL: u8 = 128;

/// One tile's pixels, row after row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Patch {
    pub luma: [u8; TILE_PIXELS],
    /// Cb and Cr.
    pub colour: [[u8; COLOUR_SAMPLES]; 2],
}

impl Patch {
    pub const BLACK: Self = Self { luma: [0; TILE_PIXELS], colour: [[NEUTRAL; COLOUR_SAMPLES]; 2] };
}

/// The planes that a [`Warp`] samples.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub luma: PixelPlane<'a>,
    /// Cb and Cr at half the size, unless the frame is grey.
    pub colour: Option<[PixelPlane<'a>; 2]>,
}

/// A correction of brightness and colour over one tile, in fixed point.
#[derive(Clone, Copy, Debug)]
pub struct Gain {
    /// The gain at pixel (8, 8), in 4096ths.
    pub(super) centre: i16,
    /// Its change from one pixel to the next, across and down.
    pub(super) slope: [i16; 2],
    /// The share of luma that is added to Cb and Cr, in 8192ths.
    pub(super) tint: [i16; 2],
}

impl Gain {
    /// `gain` holds at the tile's centre. The bounds keep every product within 16 bits.
    #[inline]
    pub fn new(gain: f32, slope: [f32; 2], tint: [f32; 2]) -> Self {
        let gain = (gain + (slope[0] + slope[1]) / 2.0).clamp(0.0, 6.0);
        let most = f32x8::new([6.0, 0.1, 0.1, 1.0, 1.0, 0.0, 0.0, 0.0]);
        let one = f32x8::new([4096.0, 4096.0, 4096.0, 8192.0, 8192.0, 0.0, 0.0, 0.0]);
        let values = f32x8::new([gain, slope[0], slope[1], tint[0], tint[1], 0.0, 0.0, 0.0]);
        let fixed = (values.fast_max(-most).fast_min(most) * one).fast_round_int();
        let [centre, across, down, blue, red, ..] = i16x8::from_i32x8_saturate(fixed).to_array();
        Self { centre, slope: [across, down], tint: [blue, red] }
    }
}
