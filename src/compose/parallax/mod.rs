//! Draws by measured heights.
//!
//! `rectifier` warps each frame onto the lattice on which `depth` works. The still relief that comes
//! back is baked into `tiles`, on the `worker`'s thread. What moves comes back in every frame as
//! quads, which `raster` paints over the still picture, cut into rows by `scanline` and sampled eight
//! at a time in `lanes`. Without poses, only a `leader` is chosen.

mod fill;
mod heights;
mod lanes;
mod leader;
mod raster;
mod rectifier;
mod scanline;
mod stage;
mod tiles;
mod worker;

pub(super) use fill::Fill;
pub use heights::Heights;
pub(super) use leader::Leader;
pub(super) use rectifier::Rectifier;
pub(super) use stage::Parallax;
pub(super) use tiles::{Choice, Tiles};
