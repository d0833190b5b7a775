//! From frames to an alignment, with the evidence for it.

mod alignment;
mod evidence;

pub use alignment::{AlignedCamera, Alignment, Placement};
pub use evidence::{Method, OverlapEvidence, Refusal, Registration, ScaleSource};
