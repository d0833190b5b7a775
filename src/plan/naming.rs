//! Names that say where a camera is. North is −y, the top of the mosaic, and east is +x.

use super::candidate::SAME_SLOT_CM;
use crate::rig::{MountedCamera, name};

const PLACES: [&str; 9] = [
    "centre",
    "north",
    "south",
    "east",
    "west",
    "north-east",
    "north-west",
    "south-east",
    "south-west",
];
/// Each eighth of the compass, clockwise from north, as an index of `PLACES`.
const CLOCKWISE: [usize; 8] = [1, 5, 3, 7, 2, 8, 4, 6];

fn place(placement: &MountedCamera) -> usize {
    let [x, y, _] = placement.pose.position_cm;
    let eighths = (x.atan2(-y).to_degrees() / 45.0).round().rem_euclid(8.0);
    if x.hypot(y) < SAME_SLOT_CM { 0 } else { CLOCKWISE[eighths as usize] }
}

fn distance_rank(placement: &MountedCamera) -> i64 {
    (placement.pose.centre_cm().xy().norm() / SAME_SLOT_CM).round() as i64
}

/// The order of free cameras in a plan: by place, then outward.
pub fn order(placement: &MountedCamera) -> (usize, i64) {
    (place(placement), distance_rank(placement))
}

/// A different name for each of `cameras`, which are in [`order`] where they have none.
pub fn names(cameras: &[&MountedCamera]) -> Vec<String> {
    let mut taken: Vec<String> = cameras.iter().filter_map(|camera| camera.name.clone()).collect();
    let mut invent = |camera: &MountedCamera| {
        let base = PLACES[place(camera)];
        let alike =
            cameras.iter().filter(|other| other.name.is_none() && place(other) == place(camera));
        let distances: Vec<i64> = alike.map(|other| distance_rank(other)).collect();
        let plain = match distances[..] {
            [_] => Some(base.into()),
            [inner, outer] if inner < outer => Some(format!(
                "{base}-{}",
                if distance_rank(camera) == inner { "inner" } else { "outer" }
            )),
            _ => None,
        };
        let mut choices = plain.into_iter().chain((1..).map(|number| format!("{base}-{number}")));
        let name =
            choices.find(|name| !taken.iter().any(|old| name::same(old, name))).unwrap_or_default();
        taken.push(name.clone());
        name
    };
    cameras.iter().map(|camera| camera.name.clone().unwrap_or_else(|| invent(camera))).collect()
}
