//! Opens a job's sources with what the geometry says of them: how each camera is turned, where they
//! overlap, and how far apart their files were started.

mod epipolar;
mod motion;
mod offsets;
mod open;
mod sight;

pub use open::open;
