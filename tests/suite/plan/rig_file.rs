//! Rig files as people write them.

use std::{fs, mem::take};

use lapstitch::{
    ErrorKind,
    plan::{Method::*, Objective::*, search},
};

use super::{edited, options, plan, plan_file::read_plan, read_rig, shipped};
use crate::support::lapstitch;

#[test]
fn other_spellings_and_encodings_give_the_same_plan() {
    let clean = shipped("paper-trocar");
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let mut files: Vec<Vec<u8>> = vec![
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.chars().skip(1).map(|c| c as u8).collect(),
        windows.into(),
    ];
    for (old, new) in [
        ("cameras = 5", "cameras = 5.0"),
        ("[640, 480]", "[640.0,480.0,]"),
        ("[-90, 0, 90, 180]", "[-90.0,0.0,90.0,180.0]"),
        ("[2.5, 7.5]", "[\n  2.5, # near, 1,2\n  7.5, 7.5\n]"),
        ("centre = false", "Center = \"FALSE\""),
        ("\"trocar\"", "' Trocar'"),
        ("[scene]", "[SCENE]"),
        ("cameras = 5", "cameras =\u{a0}5"),
        ("depth_cm = 16.5", "plane = [0, 0, 2, -33]"),
        ("[-20, 20]]", "[-20, 20], [-20, -20]]"),
        ("min_overlap_cm2 = 25", "min_overlap_cm2 = 2_5e0"),
    ] {
        files.push(edited(&clean, old, new).into());
    }
    let plan_of = |file: &[u8]| search(&read_rig(file).unwrap(), &options(Greedy, Roi)).unwrap();
    let expected = plan_of(clean.as_bytes());
    files.iter().for_each(|file| assert_eq!(plan_of(file), expected));
}

#[test]
fn a_bad_value_is_refused_by_line_and_key() {
    let many =
        |count: i32| format!("{:?}", (0..count).map(|i| f64::from(i) / 1e3).collect::<Vec<_>>());
    let corners = format!("roi_cm = {:?}\n#", (0..1001).map(|i| [i, i * i]).collect::<Vec<_>>());
    let nested = |depth: usize| format!("{}1{}", "[".repeat(depth), "]".repeat(depth));
    for (old, new, complaints) in [
        ("depth_cm", "detph_cm", &["line 10", "`scene.detph_cm`", "did you mean `depth_cm`"][..]),
        ("depth_cm", "depth", &["did you mean `depth_cm`"]),
        ("[constraints]", "[constraint]", &["line 23", "did you mean `constraints`"]),
        ("min_overlap_cm2 = 20", "depth_cm = 20", &["line 24", "belongs under [scene]"]),
        ("arms_deg", "x_cm", &["mount.x_cm", "kind \"grid\""]),
        ("depth_cm = 16.5", "depth_cm = 16.5\nDepth_cm = 9", &["line 11", "twice"]),
        ("depth_cm = 16.5", "", &["`depth_cm` is missing"]),
        ("16.5", "16,5", &["line 10", "`depth_cm`", "decimal comma"]),
        ("16.5", "\"16,5\"", &["`scene.depth_cm`", "decimal comma"]),
        ("16.5", "16.5 cm", &["line 10", "`depth_cm`", "units"]),
        ("[3, 4, 5]", "[2,5, 7,5]", &["`mount.positions_cm`", "decimal comma"]),
        ("[3, 4, 5]", "[3, 4,5]", &["`mount.positions_cm`", "decimal comma"]),
        ("[3, 4, 5]", "[2,5; 7,5]", &["`positions_cm`", "decimal comma"]),
        ("[54.14, 41.67]", "[54,14,41,67]", &["`camera.fov_deg`", "decimal comma"]),
        ("[20, 15]", "[20,5, 15]", &["`scene.roi_cm`", "decimal comma"]),
        ("16.5", "nan", &["`scene.depth_cm`", "NaN"]),
        ("16.5", "-16.5", &["`scene.depth_cm`", "-16.5"]),
        ("[3, 4, 5]", "[3, inf]", &["`mount.positions_cm`", "inf"]),
        ("[3, 4, 5]", "[]", &["`mount.positions_cm`", "empty"]),
        ("tolerance_mm = 1", "tolerance_mm = -1", &["`constraints.tolerance_mm`"]),
        ("working_height_cm = 4", "working_height_cm = 40", &["working_height_cm", "mm"]),
        ("depth_cm = 16.5", "plane = [1, 0, 0, -5]", &["`scene.plane`"]),
        ("[20, -15], [20, 15]", "[20, 15], [20, -15]", &["`scene.roi_cm`", "crosses itself"]),
        ("\"trocar\"", "\"ring\"", &["`mount.kind`", "\"grid\""]),
        ("\"centre\"", "\"../up\"", &["`mount.camera.name`", "file name"]),
        (
            "fov_deg = [54.14, 41.67]",
            "calibration = 'none.yaml'",
            &["`camera.calibration`", "none.yaml"],
        ),
        ("cameras = 5", "cameras = 4.5", &["`cameras`", "whole"]),
        ("cameras = 5", "cameras = 65", &["`cameras`", "limit", "64"]),
        ("[640, 480]", "[64000, 48000]", &["`camera.resolution`", "limit"]),
        ("[3, 4, 5]", &many(9000), &["216001 candidate poses", "200000"]),
        ("roi_cm =", &corners, &["`scene.roi_cm`", "limit is 1000"]),
        ("16.5", &nested(40), &["nests deeper"]),
        ("16.5", &nested(100_000), &["nests deeper"]),
        ("16.5", &nested(2_000_000), &["larger than the limit"]),
    ] {
        let error = read_rig(edited(&shipped("trainer-box"), old, new)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(complaints.iter().all(|text| error.to_string().contains(text)), "{error}");
    }
}

#[test]
fn a_doubtful_value_is_warned_of_by_key() {
    let folder = tempfile::tempdir().unwrap();
    let stderr_for = |rig: &str| {
        fs::write(folder.path().join("rig.toml"), rig).unwrap();
        lapstitch(folder.path(), &[&"plan", &"rig.toml", &"--method", &"naive"]).stderr
    };
    for name in ["trainer-box", "paper-grid", "paper-trocar"] {
        assert_eq!(stderr_for(&shipped(name)), "");
    }
    for (old, new, key, doubt) in [
        ("16.5", "165", "depth_cm", "mm"),
        ("[3, 4, 5]", "[30, 40]", "positions_cm", "mm"),
        ("[20, 15]", "[200, 150]", "roi_cm", "mm"),
        ("[3, 4, 5]", "[3,5]", "positions_cm", "decimal comma"),
        ("[54.14, 41.67]", "[0.945, 0.727]", "fov_deg", "radians"),
        ("[54.14, 41.67]", "[41.67, 54.14]", "fov_deg", "shape"),
        ("[0, 90, 180, -90]", "[0, 1.571, 3.142]", "arms_deg", "radians"),
        ("[-25, -20, -15, -10, -5, 0]", "[-0.52, 0]", "tilts_deg", "radians"),
        ("[0, 0, 0]", "[0, 0, 0]\nrotation_deg = [0, 0, 3.1416]", "rotation_deg", "radians"),
    ] {
        let stderr = stderr_for(&edited(&shipped("trainer-box"), old, new));
        let warns =
            |line: &str| line.starts_with("warning") && line.contains(key) && line.contains(doubt);
        assert!(stderr.lines().any(warns), "{stderr}");
    }
}

#[test]
fn one_angle_is_the_diagonal_of_the_view() {
    let rig = edited(&shipped("trainer-box"), "[54.14, 41.67]", "90");
    // 640 by 480 pixels are 800 from corner to corner.
    let [fx, fy] = plan(&rig, Naive, Area).cameras[0].lens.focal_px;
    assert!((fx - 400.0).abs() < 1e-9 && (fy - 400.0).abs() < 1e-9);
}

#[test]
fn mirrored_and_turned_cameras_reach_the_plan_and_change_nothing_else() {
    let clean = shipped("trainer-box");
    let rig = edited(&clean, "[camera]", "[camera]\nturned_deg = 180");
    let rig = edited(&rig, "[0, 0, 0]", "[0, 0, 0]\nmirrored = true")
        + "[sources]\ncentre = 1\nnorth = { source = 2, turned_deg = -90 }\n\
           south = { mirrored = true, turned_deg = 0 }\neast = 3\n";
    let mut planned = plan(&rig, Naive, Area);
    let stored = serde_json::to_string(&planned).unwrap();
    assert_eq!(read_plan(&stored).unwrap(), planned);
    let feeds: Vec<_> = (planned.cameras.iter_mut())
        .map(|c| (c.source.take(), take(&mut c.mirrored), take(&mut c.turned_deg)))
        .collect();
    let device = |number: &str| Some(number.to_owned());
    assert_eq!(
        feeds,
        [
            (device("1"), true, 180),
            (device("2"), false, 270),
            (None, true, 0),
            (device("3"), false, 180),
            (None, false, 180)
        ]
    );
    assert_eq!(planned, plan(&clean, Naive, Area));
    let refusals = [
        read_rig(edited(&rig, "-90 }", "45 }")).unwrap_err(),
        read_plan(&edited(&stored, "\"turned_deg\":270", "\"turned_deg\":45")).unwrap_err(),
    ];
    assert!(refusals.iter().all(|error| error.to_string().contains("turned_deg")), "{refusals:?}");
}
