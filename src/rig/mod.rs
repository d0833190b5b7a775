//! Lenses, mounts, the scene, and their files.

pub(crate) mod calibration;
mod constraints;
mod description;
mod distortion;
mod file;
mod lens;
mod mount;
pub(crate) mod name;
mod plane;
mod pose;
mod reach;
pub(crate) mod sanity;
mod view;

pub use constraints::Tolerance;
pub(crate) use constraints::{Constraint, Constraints};
pub use description::Rig;
pub(crate) use description::{LensType, Placement};
pub use distortion::Distortion;
pub(crate) use file::STARTER;
pub use lens::Lens;
pub(crate) use mount::Mount;
pub use mount::Mounting;
pub use plane::Plane;
pub use pose::Pose;
pub(crate) use view::{Cone, View};
