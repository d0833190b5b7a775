//! Where a camera is and which way it looks.

use nalgebra::{Rotation3, Vector3};
use serde::{Deserialize, Serialize};

/// A camera's place in the mount's frame, in which an unrotated camera looks along +z.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Pose {
    /// The centre of projection.
    pub position_cm: [f64; 3],
    /// `[rx, ry, rz]`, camera to world: R = Rx·Ry·Rz.
    pub rotation_deg: [f64; 3],
}

impl Pose {
    pub(crate) fn new(position_cm: Vector3<f64>, world_from_camera: &Rotation3<f64>) -> Self {
        let r = world_from_camera.matrix();
        let radians = [(-r.m23).atan2(r.m33), r.m13.clamp(-1.0, 1.0).asin(), (-r.m12).atan2(r.m11)];
        Self { position_cm: position_cm.into(), rotation_deg: radians.map(f64::to_degrees) }
    }

    pub(crate) fn centre_cm(&self) -> Vector3<f64> {
        self.position_cm.into()
    }

    pub(crate) fn world_from_camera(&self) -> Rotation3<f64> {
        let [rx, ry, rz] = self.rotation_deg.map(f64::to_radians);
        Rotation3::from_axis_angle(&Vector3::x_axis(), rx)
            * Rotation3::from_axis_angle(&Vector3::y_axis(), ry)
            * Rotation3::from_axis_angle(&Vector3::z_axis(), rz)
    }
}
