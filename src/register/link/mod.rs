//! Two-view registration by hypothesis and test: finds how two cameras' pictures lie on each other,
//! given a rough idea, or says why not.

mod ambiguity;
mod candidate;
mod planar;

pub(super) use candidate::Link;
pub(super) use planar::Effort;
