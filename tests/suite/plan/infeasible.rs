//! When nothing is feasible: the obstacle is named, and the value offered works.

use lapstitch::{
    ErrorKind,
    plan::{Method::*, Objective::*},
};

use super::{edited, fixed_rig, plan, shipped, try_plan};

#[track_caller]
fn refusal(rig: &str) -> String {
    let error = try_plan(rig, Exact, Area).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Infeasible);
    error.to_string()
}

/// The rig with `key` set to `value`.
fn with(rig: &str, key: &str, value: &str) -> String {
    let line = rig.lines().find(|line| line.starts_with(&format!("{key} ="))).unwrap();
    edited(rig, line, &format!("{key} = {value}"))
}

/// The rig with the value that `message` offers for `key`.
#[track_caller]
fn as_offered(rig: &str, key: &str, message: &str) -> String {
    let (_, offer) =
        message.split_once("; ").unwrap().1.split_once(&format!("`{key}` = ")).expect(message);
    with(rig, key, offer.split([' ', ',']).next().unwrap())
}

#[test]
fn each_constraint_in_the_way_is_named_with_a_value_that_works() {
    for (key, too_much) in [
        ("min_overlap_cm2", "25000"),
        ("min_overlap_width_cm", "12"),
        ("min_px_per_cm", "60"),
        ("tolerance_deg", "15"),
        ("tolerance_mm", "50"),
        ("working_height_cm", "13"),
        ("min_spacing_cm", "6"),
        ("cameras", "20"),
    ] {
        let rig = with(&shipped("trainer-box"), key, too_much);
        let message = refusal(&rig);
        assert!(message.contains(&format!("`{key}` = {too_much}")), "{message}");
        plan(&as_offered(&rig, key, &message), Exact, Area);
    }
}

#[test]
fn two_constraints_in_the_way_are_eased_together() {
    let rig = with(&with(&shipped("trainer-box"), "min_spacing_cm", "6"), "min_px_per_cm", "60");
    let message = refusal(&rig);
    assert!(!message.contains("tolerance"), "{message}");
    let eased =
        as_offered(&as_offered(&rig, "min_spacing_cm", &message), "min_px_per_cm", &message);
    plan(&eased, Exact, Area);
}

#[test]
fn a_built_array_is_told_which_camera_is_at_fault() {
    for (third, complaint) in [
        ([[22.0, 0.0, 0.0], [0.0; 3]], "`min_overlap_cm2` = 10 would work"),
        ([[40.0, 0.0, 0.0], [0.0; 3]], "\"c2\" cannot be stitched"),
        ([[9.0, 0.0, 0.0], [80.0, 0.0, 0.0]], "\"c2\" never meets the floor"),
        ([[0.0; 3], [0.0, 9.0, 0.0]], "\"c0\" and \"c2\" are too close"),
    ] {
        let poses = [[[0.0; 3]; 2], [[6.0, 0.0, 0.0], [0.0; 3]], third];
        let message = refusal(&fixed_rig("depth_cm = 16.5", "", &poses));
        assert!(message.contains(complaint), "{message}");
    }
}
