//! From frames to an alignment, with the evidence for it.
//!
//! A [`Registrar`] gathers frame sets, and takes them along one route. They are *prepared*; each overlap
//! is *matched*, first round where it is expected and then along its epipolar lines; bundle adjustment
//! *adjusts* all cameras together; the deepest level or the mat is taken for the *floor*; and the seams
//! and the coverage are *verified* by their uncertainty. Each stage logs a line at the debug level.
//! `docs/validation.md` explains the method.

mod bundle;
mod confirm;
mod dense;
mod edges;
mod evidence;
mod feature_links;
mod link;
mod matching;
mod planned;
mod prepare;
mod prior;
mod registrar;
mod sight;
mod steadiness;
mod thresholds;
mod transfer;
mod unplanned;
mod verify;
mod watch;

pub use evidence::Registration;
pub(crate) use evidence::{Assignment, Scale, Sight, Termination, TestedOverlap, Turn};
#[cfg_attr(feature = "internals", qualifiers(pub))]
pub(crate) use evidence::{Method, OverlapEvidence, Refusal, Relief, ScaleSource};
pub use registrar::{RegisterOptions, Registrar};
#[cfg(feature = "internals")]
pub use watch::OverlapCheck;
#[cfg_attr(feature = "internals", qualifiers(pub))]
pub(crate) use watch::{OverlapState, Watch};
pub(crate) use {
    confirm::Confirmation,
    prepare::Thumbnails,
    prior::seam_shift_px,
    steadiness::{Change, Steadiness},
    verify::SURELY,
};
