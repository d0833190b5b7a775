//! A camera's offset from its plan, in the terms of someone holding the mount.

use nalgebra::{UnitQuaternion, Vector3};

use super::Offset;
use crate::{plan::Plan, rig::Pose};

/// Nearer than this to the middle of the array, a camera has no outward side.
const MIDDLE_CM: f64 = 0.5;

/// The level direction from the middle of the array to a camera, unless it sits there.
pub(super) fn outward(plan: &Plan, planned: &Pose) -> Option<Vector3<f64>> {
    let sum: Vector3<f64> = plan.cameras.iter().map(|camera| camera.pose.centre_cm()).sum();
    let away = planned.centre_cm() - sum / plan.cameras.len() as f64;
    Vector3::new(away.x, away.y, 0.0).try_normalize(MIDDLE_CM)
}

pub(super) fn offset_from_plan(plan: &Plan, planned: &Pose, measured: &Pose) -> Offset {
    let turn = measured.world_from_camera() * planned.world_from_camera().inverse();
    let turn_deg = UnitQuaternion::from_rotation_matrix(&turn).scaled_axis().map(f64::to_degrees);
    let sight = planned.world_from_camera() * Vector3::z();
    let outward = outward(plan, planned).unwrap_or(Vector3::x());
    let lean_axis = sight.cross(&outward).try_normalize(1e-9).unwrap_or(Vector3::y());
    Offset {
        position_cm: (measured.centre_cm() - planned.centre_cm()).into(),
        angle_deg: turn_deg.norm(),
        outward_deg: turn_deg.dot(&lean_axis),
        sideways_deg: turn_deg.dot(&sight.cross(&lean_axis)),
        roll_deg: turn_deg.dot(&sight),
    }
}
