//! The turn that takes a camera to its planned pose, in the terms of someone who holds it.

use nalgebra::{UnitQuaternion, Vector3};
use serde::Serialize;

use crate::{plan::Plan, rig::Pose};

/// For a plan that states no tolerance.
const USUAL_TOLERANCE_DEG: f64 = 2.0;
/// A lens's place is measured no better than this, so no less is held against it.
const POSITION_SLACK_MM: f64 = 4.0;
/// Clockwise from +x, as the mosaic shows them.
const COMPASS: [&str; 8] =
    ["east", "south-east", "south", "south-west", "west", "north-west", "north", "north-east"];

#[derive(Debug, Serialize)]
pub struct Guidance {
    /// The whole turn.
    pub angle_deg: f64,
    /// Its parts: toward the right and the bottom of the camera's own picture, and about its line of
    /// sight, as seen from behind.
    pub right_deg: f64,
    pub down_deg: f64,
    pub clockwise_deg: f64,
    /// The way that its view must move over the floor.
    pub toward: &'static str,
    /// How far it sits from its planned place, if that is surely too far.
    pub misplaced_mm: Option<f64>,
    pub within_tolerance: bool,
}

pub fn tolerance_deg(plan: &Plan) -> f64 {
    plan.tolerance
        .map(|tolerance| tolerance.deg)
        .filter(|&deg| deg > 0.0)
        .unwrap_or(USUAL_TOLERANCE_DEG)
}

/// The rotation vector from `measured` to `planned`, in the measured camera's axes.
pub fn turn_deg(planned: &Pose, measured: &Pose) -> Vector3<f64> {
    let turn = measured.world_from_camera().inverse() * planned.world_from_camera();
    UnitQuaternion::from_rotation_matrix(&turn).scaled_axis().map(f64::to_degrees)
}

impl Guidance {
    pub fn new(plan: &Plan, planned: &Pose, measured: &Pose) -> Self {
        // The swing of the line of sight first, and then the twist about it, which may be half a turn.
        let turn = measured.world_from_camera().inverse() * planned.world_from_camera();
        let turn = UnitQuaternion::from_rotation_matrix(&turn);
        let swing =
            UnitQuaternion::rotation_between(&Vector3::z(), &(turn * Vector3::z())).unwrap_or(turn);
        let [swing_deg, twist_deg] =
            [swing, swing.inverse() * turn].map(|part| part.scaled_axis().map(f64::to_degrees));

        let [from, to] = [measured, planned].map(|pose| pose.world_from_camera() * Vector3::z());
        let eighths = ((to.y - from.y).atan2(to.x - from.x).to_degrees() / 45.0).round();
        let slack_mm = POSITION_SLACK_MM.max(plan.tolerance.unwrap_or_default().mm);
        let misplaced_mm = Some(10.0 * (measured.centre_cm() - planned.centre_cm()).norm())
            .filter(|&mm| mm > slack_mm);
        let angle_deg = turn.angle().to_degrees();
        Self {
            angle_deg,
            right_deg: swing_deg.y,
            down_deg: -swing_deg.x,
            clockwise_deg: twist_deg.z,
            toward: COMPASS[eighths.rem_euclid(8.0) as usize % COMPASS.len()],
            misplaced_mm,
            within_tolerance: angle_deg <= tolerance_deg(plan) && misplaced_mm.is_none(),
        }
    }
}
