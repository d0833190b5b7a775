//! Two-view registration by hypothesis and test: finds how two cameras' pictures lie on each other,
//! given a rough idea, or says why not.

mod ambiguity;
mod candidate;
mod epipolar;
mod growth;
mod planar;

pub(super) use candidate::{Epipolar, Link};
pub(super) use growth::{planar_seeds, seeds};
pub(super) use planar::Effort;
