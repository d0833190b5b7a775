//! The physical model: cameras on a mount, with nearly known lenses, over a floor
//! that not every match lies on.
//!
//! Pictures fix only the shape of the whole. Its size comes from the priors on the cameras'
//! positions, or from the mat; where it stands and which way it faces come from the priors on all
//! poses together, so that no one camera, not even the reference, is taken to be right.

mod assumptions;
mod model;
mod parameters;
mod priors;

pub use assumptions::FacetHeights;
pub use model::{MatPose, RigModel};
pub use priors::RULER_SHARE;
