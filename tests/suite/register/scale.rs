//! True scale: from the mount, from the mat, or honestly not at all.

use lapstitch::{register::ScaleSource, report::FindingKind, simulate::Floor};

use super::{Trial, arrays, finding, rough_build, validate};

#[test]
fn a_near_floor_is_measured_and_named() {
    let plan = arrays::plan(arrays::TROCAR);
    for (floor, source, tolerance) in
        [(Floor::Tissue, ScaleSource::Mount, 0.02), (Floor::Mat, ScaleSource::Mat, 0.01)]
    {
        let mut options = rough_build(floor, 1);
        options.depth_cm = Some(15.0);
        let trial = validate(&plan, &options);
        let (report, depth_cm) = (&trial.report, trial.report.coverage.depth_cm.unwrap());
        println!(
            "{floor:?}: coverage {:+.4}, depth {depth_cm:.3}, {:.3}°",
            trial.coverage_error(),
            trial.worst_relative_rotation_deg()
        );
        assert_eq!(report.coverage.scale_source, Some(source));
        assert!(trial.coverage_error().abs() < tolerance);
        assert!((depth_cm / 15.0 - 1.0).abs() < 0.015);
        assert!(trial.worst_relative_rotation_deg() < 0.3);
        assert_eq!(report.floor.unwrap().depth_cm, depth_cm);
        assert!(!trial.passes() && report.findings[0].kind == FindingKind::FloorDepth);
        assert_eq!(report.findings[0].cause, format!("the floor is at {depth_cm:.1} cm, not 16.5"));
    }
}

#[test]
fn a_near_floor_fails_and_a_far_one_warns() {
    let row =
        [("a", [-16.0, 0.0], [0.0; 3]), ("b", [-8.0, 0.0], [0.0; 3]), ("c", [0.0, 0.0], [0.0; 3])];
    for (depth_cm, passes) in [(15.0, false), (17.5, true)] {
        let mut options = rough_build(Floor::Tissue, 2);
        options.depth_cm = Some(depth_cm);
        let trial = validate(&arrays::plan(&row), &options);
        assert_eq!(finding(&trial.report, FindingKind::FloorDepth).fails, !passes);
        assert_eq!(trial.passes(), passes);
    }
}

#[test]
fn a_tilted_floor_is_measured() {
    let mut options = rough_build(Floor::Tissue, 2);
    options.floor_tilt_deg = [6.0, 0.0];
    let trial = validate(&arrays::plan(arrays::CROSS), &options);
    assert!((trial.report.coverage.tilt_deg.unwrap() - 6.0).abs() < 1.0);
    assert!(!finding(&trial.report, FindingKind::FloorTilt).fails);
    assert!(trial.coverage_error().abs() < 0.02);
}

#[test]
fn cameras_in_one_spot_need_the_mat_for_their_scale() {
    let plan = arrays::plan(&[
        ("left", [-0.2, 0.0], [0.0, -12.0, 0.0]),
        ("right", [0.2, 0.0], [0.0, 12.0, 0.0]),
    ]);
    let mut options = rough_build(Floor::Tissue, 3);
    options.depth_cm = Some(16.0);
    let report = validate(&plan, &options).report;
    assert_eq!(report.coverage.scale_source, Some(ScaleSource::PlannedDepth));
    assert!(report.inconclusive && report.floor.is_none());
    assert!(finding(&report, FindingKind::Uncertain).remedy.contains("mat"));

    options.floor = Floor::Mat;
    let trial = validate(&plan, &options);
    assert_eq!(trial.report.coverage.scale_source, Some(ScaleSource::Mat));
    assert!(trial.coverage_error().abs() < 0.01);
}

#[test]
fn a_lone_camera_is_measured_on_the_mat_only() {
    let plan = arrays::plan(&[("only", [0.0, 0.0], [0.0; 3])]);
    assert!(!validate(&plan, &rough_build(Floor::Tissue, 4)).passes());
    let trial = validate(&plan, &rough_build(Floor::Mat, 4));
    assert!(trial.passes() && trial.coverage_error().abs() < 0.01, "{:?}", trial.report.findings);
}

#[test]
fn a_mat_shrunk_to_fit_the_page_is_set_aside() {
    // An array that is larger all over sees just what the planned one would of a smaller mat.
    let plan = arrays::plan(arrays::CROSS);
    let mut larger = plan.clone();
    larger.plane.depth_cm /= 0.94;
    for camera in &mut larger.cameras {
        camera.pose.position_cm = camera.pose.position_cm.map(|cm| cm / 0.94);
    }
    let report = Trial::run(&plan, &larger, &rough_build(Floor::Mat, 5)).report;
    let cause = &finding(&report, FindingKind::MatScale).cause;
    assert!(cause.contains("93.") || cause.contains("94."), "{cause}");
    assert_eq!(report.coverage.scale_source, Some(ScaleSource::Mount));
}
