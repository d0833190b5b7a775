//! The inner loops, in a portable and an AVX2 form that give the same bytes.
//!
//! Gathering pixels one by one is slow on every CPU. But a block of 4×4 canvas pixels that is not
//! shrunk by more than √2 comes, however it is turned, from a window of 8×8 source pixels. That
//! window fits in registers, where byte shuffles pick from it. `pyramid` sees to the √2.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(test)]
mod tests;
mod warp;

pub(super) use warp::{BLOCK, Centres, MOST_STEP, WINDOW, Warp};

use crate::picture::PixelPlane;

/// Canvas pixels along a tile's side.
pub(super) const TILE: usize = 16;
/// Colour samples along a tile's side.
pub(super) const HALF_TILE: usize = TILE / 2;
/// Pixels in a tile.
pub(super) const TILE_PIXELS: usize = TILE * TILE;
/// Samples of one colour in a tile.
pub(super) const COLOUR_SAMPLES: usize = HALF_TILE * HALF_TILE;
/// Cb and Cr of grey.
pub(super) const NEUTRAL: u8 = 128;

/// One tile's pixels, row after row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[repr(C, align(32))]
pub(super) struct Patch {
    pub luma: [u8; TILE_PIXELS],
    /// Cb and Cr.
    pub colour: [[u8; COLOUR_SAMPLES]; 2],
}

impl Patch {
    pub const BLACK: Self = Self { luma: [0; TILE_PIXELS], colour: [[NEUTRAL; COLOUR_SAMPLES]; 2] };
}

/// The planes that a [`Warp`] samples.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub luma: PixelPlane<'a>,
    /// Cb and Cr at half the size, unless the frame is grey.
    pub colour: Option<[PixelPlane<'a>; 2]>,
}

/// A correction of brightness and colour over one tile, in fixed point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tone {
    /// The gain at pixel (8, 8), in 4096ths.
    gain: i16,
    /// Its change from one pixel to the next, across and down.
    slope: [i16; 2],
    /// The share of luma that is added to Cb and Cr, in 8192ths.
    tint: [i16; 2],
}

impl Tone {
    /// `gain` holds at the tile's centre. The bounds keep every product within 16 bits.
    pub fn new(gain: f32, slope: [f32; 2], tint: [f32; 2]) -> Self {
        let fixed = |value: f32, one: f32| (value * one + 0.5_f32.copysign(value)) as i16;
        let gain = (gain + (slope[0] + slope[1]) / 2.0).clamp(0.0, 6.0);
        Self {
            gain: fixed(gain, 4096.0),
            slope: slope.map(|slope| fixed(slope.clamp(-0.1, 0.1), 4096.0)),
            tint: tint.map(|tint| fixed(tint.clamp(-1.0, 1.0), 8192.0)),
        }
    }
}

/// The form of the loops that runs.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl Kernel {
    /// The fastest that this CPU has.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Self::Avx2(avx2);
        }
        Self::Portable
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
        }
    }

    /// Samples a tile bilinearly.
    pub fn warp(self, warp: &Warp, source: &Source, patch: &mut Patch) {
        match self {
            Self::Portable => portable::warp(warp, source, patch),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.warp(warp, source, patch),
        }
        if source.colour.is_none() {
            patch.colour = Patch::BLACK.colour;
        }
    }

    /// Starts to load what `warp` will read. Tiles cut across rows, which CPUs do not foresee.
    #[inline]
    pub fn prefetch(self, warp: &Warp, source: &Source) {
        match self {
            Self::Portable => {}
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.prefetch(warp, source),
        }
    }

    /// Starts to load `count` items from `start` on. They need not exist.
    #[inline]
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn prefetch_items<T>(self, start: *const T, count: usize) {
        match self {
            Self::Portable => {}
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.prefetch_bytes(start.cast(), count * size_of::<T>()),
        }
    }

    /// Corrects a tile's brightness and colour.
    pub fn tone(self, tone: Tone, patch: &mut Patch) {
        match self {
            Self::Portable => portable::tone(tone, patch),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.tone(tone, patch),
        }
    }

    /// The sums of Y, Cb and Cr over the samples at which `mask` is 255 and not 0.
    pub fn sums(self, patch: &Patch, mask: &Patch) -> [u32; 3] {
        match self {
            Self::Portable => portable::sums(patch, mask),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.sums(patch, mask),
        }
    }

    /// Runs plain loops that the compiler may vectorize for this kernel's instructions. That
    /// reaches only what is inlined, so mark `work` and all it calls `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            Self::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.vectorize(work),
        }
    }
}
