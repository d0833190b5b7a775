//! From frames to an alignment, with the evidence for it.
//!
//! A [`Registrar`] gathers frame sets. Each overlap is first *linked*: searched for around where
//! it is expected, with rival alignments ruled out. All cameras are then fitted together, every
//! overlap is correlated again around that fit, and each is *judged*. What fails is dropped, and
//! the rest is fitted anew. `docs/validation.md` has the method in full.

mod dense;
mod evidence;
mod fit;
mod guess;
mod judge;
mod link;
mod matching;
mod network;
mod pixels;
mod planned;
mod registrar;
mod sight;
mod transfer;
mod unplanned;
mod watch;

pub use crate::rig::{AlignedCamera, Alignment, Placement};
pub use evidence::{Method, OverlapEvidence, Refusal, Registration, ScaleSource};
pub(crate) use evidence::{Seat, Sight, TestedOverlap, Turn};
pub use registrar::{RegisterOptions, Registrar};
pub use watch::{OverlapCheck, OverlapState, Watch};
