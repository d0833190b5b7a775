//! The arrays that builds are drawn from.

use lapstitch::{
    plan::{self, Plan, PlanOptions},
    rig::Rig,
};

/// A name, a position in cm and a rotation in degrees.
pub type Camera = (&'static str, [f64; 2], [f64; 3]);

/// Five cameras on a trocar's arms, each turned with its arm and leaning outward.
pub const TROCAR: &[Camera] = &[
    ("centre", [0.0, 0.0], [0.0, 0.0, 0.0]),
    ("north", [0.0, 5.0], [-10.0, 0.0, 0.0]),
    ("east", [5.0, 0.0], [0.0, 10.0, -90.0]),
    ("south", [0.0, -5.0], [10.0, 0.0, 180.0]),
    ("west", [-5.0, 0.0], [0.0, -10.0, 90.0]),
];
/// Five upright cameras that look straight down.
pub const CROSS: &[Camera] = &[
    ("centre", [0.0, 0.0], [0.0; 3]),
    ("north", [0.0, 7.5], [0.0; 3]),
    ("east", [7.5, 0.0], [0.0; 3]),
    ("south", [0.0, -7.5], [0.0; 3]),
    ("west", [-7.5, 0.0], [0.0; 3]),
];
/// Four cameras that lean apart, with none in the middle.
pub const SQUARE: &[Camera] = &[
    ("a", [-4.0, -3.0], [6.0, -8.0, 0.0]),
    ("b", [4.0, -3.0], [6.0, 8.0, 0.0]),
    ("c", [4.0, 3.0], [-6.0, 8.0, 0.0]),
    ("d", [-4.0, 3.0], [-6.0, -8.0, 0.0]),
];
/// Three cameras in a row; the outer two look steeply across the middle one.
pub const CROSSED: &[Camera] = &[
    ("middle", [0.0, 0.0], [0.0; 3]),
    ("left", [-7.5, 0.0], [0.0, 40.0, 0.0]),
    ("right", [7.5, 0.0], [0.0, -40.0, 0.0]),
];

pub const ALL: [(&str, &[Camera]); 4] =
    [("trocar", TROCAR), ("cross", CROSS), ("square", SQUARE), ("crossed", CROSSED)];

/// A common lens.
pub const LENS: &str = "fov_deg = [54.14, 41.67]\nresolution = [640, 480]";

/// The plan of these cameras, with that lens, 16.5 cm above the floor.
pub fn plan(cameras: &[Camera]) -> Plan {
    plan_in(cameras, LENS, "depth_cm = 16.5")
}

/// The same with these lines of `[camera]` and `[scene]`.
pub fn plan_in(cameras: &[Camera], lens: &str, scene: &str) -> Plan {
    let mut text = format!(
        "[camera]\n{lens}\n[scene]\n{scene}\n[constraints]\nmin_overlap_cm2 = 20\n[mount]\nkind = \"fixed\"\n"
    );
    for (name, [x, y], rotation) in cameras {
        text += &format!(
            "[[mount.camera]]\nname = {name:?}\nposition_cm = [{x}, {y}, 0]\nrotation_deg = {rotation:?}\n"
        );
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rig.toml");
    std::fs::write(&path, text).unwrap();
    plan::search(&Rig::load(path).unwrap(), &PlanOptions::default()).unwrap()
}
