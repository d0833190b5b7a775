//! The keys of each section of a rig file, and what to say of any other.

use super::document::Field;
use crate::{
    Result,
    rig::{Constraint, name::folded},
};

pub const TOP: &[&str] =
    &["cameras", "reference", "camera", "lens", "scene", "mount", "constraints", "sources"];
pub const LENS: &[&str] = &[
    "fov_deg",
    "sensor_aspect",
    "view_width_cm",
    "view_distance_cm",
    "resolution",
    "calibration",
    "distortion_model",
    "distortion_file",
    "calibration_camera",
    // As format 1 has that.
    "kalibr_camera",
];
/// These are among those of a lens too.
pub const CALIBRATION: &[&str] =
    &["distortion_model", "distortion_file", "calibration_camera", "kalibr_camera"];
pub const ORIENTATION: &[&str] = &["mirrored", "turned_deg"];
pub const SCENE: &[&str] = &["depth_cm", "plane", "floor_cm", "roi_cm", "aspect_ratio", "ports_cm"];
pub const ANY_MOUNT: &[&str] = &["kind", "camera"];
pub const TROCAR: &[&str] = &["arms_deg", "positions_cm", "tilts_deg", "centre"];
pub const GRID: &[&str] = &["x_cm", "y_cm", "tilts_deg"];
pub const FREE: &[&str] = &["radius_cm", "polygon_cm", "max_tilt_deg"];
pub const FIXED: &[&str] = &["calibrated"];
/// Beside a lens, the board that it is on.
pub const BODY: &[&str] = &["board"];
pub const BOARD: &[&str] = &[
    "preset",
    "size_mm",
    "holes_mm",
    "screw_mm",
    "thickness_mm",
    "lens_at_mm",
    "lens_height_mm",
    "lens_width_mm",
];
pub const PINNED: &[&str] =
    &["name", "position_cm", "rotation_deg", "arm_deg", "tilt_deg", "lens", "source"];

const HOMES: [(&[&str], &str); 12] = [
    (TOP, "at the top of the file, before any section"),
    (LENS, "under [camera]"),
    (ORIENTATION, "under [camera] or [[mount.camera]], or in a table under [sources]"),
    (SCENE, "under [scene]"),
    (TROCAR, "under a [mount] of kind \"trocar\""),
    (GRID, "under a [mount] of kind \"grid\""),
    (FREE, "under a [mount] of kind \"free\""),
    (FIXED, "under a [mount] of kind \"fixed\""),
    (BODY, "under [camera]"),
    (BOARD, "under [camera.board]"),
    (PINNED, "under [[mount.camera]]"),
    (&Constraint::KEYS, "under [constraints]"),
];

/// Refuses anything but a table whose keys are all `allowed`, each once.
pub fn check(table: &Field, allowed: &[&[&str]]) -> Result<()> {
    let allowed = allowed.concat();
    let mut seen = Vec::new();
    for (key, field) in table.entries()? {
        let key = folded(key);
        if seen.contains(&key) {
            return Err(field.refuse("this key is given twice", "remove one"));
        }
        if !allowed.contains(&key.as_str()) {
            return Err(field.refuse("unknown key", advice(&key, &allowed)));
        }
        seen.push(key);
    }
    Ok(())
}

fn advice(key: &str, allowed: &[&str]) -> String {
    let key: String = key.chars().take(64).collect();
    let distance = |known: &&&str| strsim::damerau_levenshtein(&key, known);
    let likeness = |known: &&&str| strsim::jaro_winkler(&key, known);
    let near = allowed.iter().min_by_key(distance).filter(|known| distance(known) <= 1);
    let home = HOMES.iter().find(|(keys, _)| keys.contains(&key.as_str()));
    let alike = allowed.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match (near, home, alike) {
        (Some(known), ..) => format!("did you mean `{known}`?"),
        (_, Some((_, home)), _) => format!("it belongs {home}"),
        (.., Some(known)) if likeness(&known) > 0.75 => format!("did you mean `{known}`?"),
        _ => format!("the keys here are {}", allowed.join(", ")),
    }
}
