//! Plan files: stored, edited and read back.

use std::fs;

use lapstitch::{
    ErrorKind, Result,
    plan::{Method::*, Objective::*, Plan},
};
use serde_json::{Value, json};

use super::{METHODS, assert_sound, edited, plan, shipped};

/// A plan as the first release wrote it.
pub const FORMAT_1: &str = include_str!("format-1.plan.json");

pub fn read_plan(text: &str) -> Result<Plan> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    Plan::load(&file)
}

fn with(pointer: &str, value: Value) -> String {
    let mut plan: Value = serde_json::from_str(FORMAT_1).unwrap();
    *plan.pointer_mut(pointer).unwrap() = value;
    plan.to_string()
}

#[test]
fn the_stored_plan_still_reads() {
    let plan = read_plan(FORMAT_1).unwrap();
    assert_sound(&plan);
    assert_eq!((plan.cameras[3].name.as_str(), plan.tolerance.unwrap().deg), ("east", 2.0));
    assert!((plan.coverage.area_cm2 - 718.6).abs() < 0.05);
}

#[test]
fn plans_come_back_from_their_files_unchanged() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let curved =
        edited(&shipped("trainer-box"), "fov_deg = [54.14, 41.67]", "calibration = 'barrel.yaml'");
    let plans = METHODS.map(|method| plan(&shipped("paper-trocar"), method, Roi));
    let others = [plan(&curved, Symmetric, Rectangle), plan(&shipped("paper-grid"), Greedy, Area)];
    for plan in plans.iter().chain(&others) {
        plan.save(&file).unwrap();
        assert_eq!(&Plan::load(&file).unwrap(), plan);
    }
}

#[test]
fn harmless_edits_change_nothing() {
    for (pointer, value) in [
        ("/cameras/0/lens/resolution", json!([640.0, 480.0])),
        ("/min_overlap_cm2", json!(20)),
        ("/reference", json!("Center")),
        ("/cameras/1/lens/distortion/model", json!("NONE")),
        ("/search/method", json!("Exact")),
    ] {
        assert_eq!(read_plan(&with(pointer, value)).unwrap(), read_plan(FORMAT_1).unwrap());
    }
}

#[test]
fn harmful_edits_are_refused_by_key() {
    for (pointer, value, complaint) in [
        ("/format", json!(2), "format 2"),
        ("/cameras", json!([]), "`cameras`"),
        ("/cameras/1/name", json!("../north"), "`name`"),
        ("/cameras/1/name", json!("SOUTH"), "two are named"),
        ("/cameras/1/rotation_deg", json!([85, 0, 0]), "never meets the floor"),
        ("/cameras/1/position_cm", json!([0, 0, 20]), "never meets the floor"),
        ("/cameras/1/position_cm", json!([1e300, 0, 0]), "`position_cm`"),
        ("/cameras/1/lens/resolution", json!([0, 480]), "`resolution`"),
        ("/cameras/1/lens/resolution", json!([640.5, 480]), "cameras[1].lens.resolution"),
        ("/cameras/1/lens/focal_px", json!([-600, 600]), "`focal_px`"),
        (
            "/cameras/1/lens/distortion",
            json!({"model": "fisheye", "coefficients": [-9, 0, 0, 0]}),
            "`distortion`",
        ),
        ("/cameras/1/footprint_cm", json!([[0, 0], [2, 2], [2, 0], [0, 1]]), "`footprint_cm`"),
        ("/plane/normal", json!([0, 0, -1]), "`normal`"),
        ("/plane/depth_cm", json!(-1), "`depth_cm`"),
        ("/roi_cm", json!([[0, 0]]), "`roi_cm`"),
        ("/reference", json!("nobody"), "`reference`"),
        ("/overlaps/0/b", json!("centre"), "repeats"),
        ("/overlaps/0/in_tree", json!(false), "does not reach \"north\""),
        ("/overlaps/7/in_tree", json!(true), "loop"),
        ("/coverage/area_cm2", json!(0), "`coverage.area_cm2`"),
        ("/tolerance/deg", json!(-2), "`tolerance.deg`"),
    ] {
        let error = read_plan(&with(pointer, value)).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Input && error.to_string().contains(complaint),
            "{error}"
        );
    }
}
