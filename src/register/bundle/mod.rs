//! Bundle adjustment: robust least squares over the matches of many overlaps, with priors and
//! uncertainties.

mod accuracy;
mod block;
mod fit;
mod free;
mod model;
mod noise;
mod posterior;
mod radial;
mod residual;
mod rig;
mod solver;
mod tracks;

pub(super) use accuracy::Accuracy;
pub(super) use fit::{Fit, PairMatches};
pub(super) use free::FreeModel;
pub(super) use model::{Model, Surfaces};
pub(super) use noise::Weighting;
pub(super) use posterior::Posterior;
pub(super) use radial::radial;
pub(super) use residual::{Reprojection, Residual, Surface};
pub(super) use rig::{FacetHeights, MatPose, RULER_SHARE, RigModel};
