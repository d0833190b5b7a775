//! Lenses, poses, mounts, the scene and the alignment, with their files.

mod alignment;
pub(crate) mod calibration;
mod camera;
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
mod spec;
mod visibility;

pub use alignment::{AlignedCamera, Alignment, Placement};
pub(crate) use camera::Camera;
pub use constraints::Tolerance;
pub(crate) use constraints::{Constraint, Constraints};
pub use description::Rig;
pub use distortion::Distortion;
pub(crate) use file::STARTER;
pub use lens::Lens;
pub(crate) use mount::Mount;
pub use mount::Mounting;
pub use plane::Plane;
pub use pose::Pose;
pub(crate) use reach::Reach;
pub(crate) use spec::{Feed, LensType, MountedCamera, RigSpec};
pub(crate) use visibility::{Frustum, Visibility};
