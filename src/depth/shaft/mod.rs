//! Instruments as straight cylinders in space.

mod coast;
mod fit;
mod model;
mod search;
mod stereo;
mod verify;

pub use model::{JAWS, Shaft};
pub use search::{Instrument, Search};
pub use verify::shows;
