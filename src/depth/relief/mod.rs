//! The heights of what lies still, by multi-view stereo.
//!
//! Each camera's own view is matched against the others', so that everything in it gets a height
//! and nothing thin is overlooked. Its picture is then drawn on a sheet laid over those heights.

mod consistency;
mod cost;
mod displacement;
mod measure;
mod sgm;
mod sheet;

pub use displacement::Displacement;
pub use measure::{Relief, Still};
