//! Two-view registration by hypothesis and test: finds how two cameras' pictures lie on each other,
//! given a rough idea, or says why not.

mod ambiguity;
mod candidate;
mod epipolar;
mod planar;

pub(super) use candidate::{Epipolar, Link};
pub(super) use planar::Effort;
