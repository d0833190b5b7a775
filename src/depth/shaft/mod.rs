//! Instruments as straight cylinders in space.

mod coast;
mod fit;
mod model;
mod search;
mod stereo;
mod verify;

pub use coast::Coasting;
pub use model::{HIGHEST, Instrument, JAWS, Shaft};
pub use search::Search;
pub use verify::shows;
