//! Lenses, mounts, the scene, and their files.

mod distortion;
mod lens;
mod plane;
mod pose;

pub use distortion::Distortion;
pub use lens::Lens;
pub use plane::Plane;
pub use pose::Pose;
