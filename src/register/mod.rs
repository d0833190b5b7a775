//! From frames to an alignment, with the evidence for it.

mod alignment;

pub use alignment::{AlignedCamera, Alignment, Placement};
