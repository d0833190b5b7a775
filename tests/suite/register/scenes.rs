//! Hard scenes and lenses.

use lapstitch::{
    register::Refusal,
    report::{CameraStatus, FindingKind, Verdict},
    rig::{Distortion, Lens},
    simulate::{Floor, Simulation},
};

use super::{
    PAIR, Trial, arrays, assess, builds::Build, film, finding, rough_build, unregistered, validate,
};

#[test]
fn faint_tissue_registers_to_two_pixels() {
    let mut options = rough_build(Floor::FaintTissue, 1);
    options.frames = 3;
    let trial = validate(&arrays::plan(arrays::TROCAR), &options);
    println!("{:.2} px", trial.worst_corner_px());
    assert!(trial.passes() && trial.worst_corner_px() < 2.0, "{:?}", trial.report.findings);
}

#[test]
fn instruments_over_a_blank_floor_are_not_taken_for_it() {
    for (seed, tip_height_cm) in [(1, 4.0), (2, 0.3), (3, 1.0)] {
        let mut options = rough_build(Floor::Blank, seed);
        (options.tip_height_cm, options.reach, options.glare) = (tip_height_cm, 0.2, 1.0);
        let report = validate(&arrays::plan(PAIR), &options).report;
        assert!(report.cameras.iter().all(|camera| camera.status == CameraStatus::Unregistered));
        assert_eq!((report.coverage.measured_cm2, report.coverage.depth_cm), (Some(0.0), None));
        assert_eq!(finding(&report, FindingKind::TooLittleTexture).cameras.len(), 2);
    }
}

#[test]
fn a_camera_one_hole_off_is_placed_rightly_or_called_ambiguous() {
    let plan = arrays::plan(arrays::CROSS);
    let mut shifted = plan.clone();
    shifted.cameras[1].pose.position_cm[0] += 1.5;
    let flecked = Trial::run(&plan, &shifted, &rough_build(Floor::PegBoard, 2));
    assert!(unregistered(&flecked.report).is_empty() && flecked.worst_corner_px() < 1.0);
    assert!(finding(&flecked.report, FindingKind::Position).fails);

    let regular = Trial::run(&plan, &shifted, &rough_build(Floor::RegularPegBoard, 2));
    let tree = regular.report.overlaps.iter().filter(|overlap| overlap.in_tree);
    let refusals = Vec::from_iter(tree.map(|overlap| overlap.evidence.refusal));
    assert_eq!(refusals, [Some(Refusal::Ambiguous); 4]);
    assert!(finding(&regular.report, FindingKind::Ambiguous).fails);
}

#[test]
fn a_regular_board_gets_no_camera_accused() {
    let build = super::builds::Build::drawn(10_037);
    assert_eq!(build.options.floor, Floor::RegularPegBoard);
    let report = Trial::run(&build.plan, &build.filmed, &build.options).report;
    assert!(finding(&report, FindingKind::Ambiguous).fails);
    let accusing = [
        FindingKind::Swapped,
        FindingKind::UpsideDown,
        FindingKind::Sideways,
        FindingKind::Mirrored,
    ];
    assert!(
        report.findings.iter().all(|finding| !accusing.contains(&finding.kind)),
        "{:?}",
        report.findings
    );
}

#[test]
fn an_offset_that_lens_and_mount_could_share_is_fitted_in_full() {
    let plan = arrays::plan(PAIR);
    let mut shifted = plan.clone();
    shifted.cameras[1].pose.position_cm[1] += 0.27;
    let mut options = rough_build(Floor::Tissue, 1);
    (options.mount_error_deg, options.mount_error_mm, options.k1_error) = (0.0, 0.0, 0.0);
    let trial = Trial::run(&plan, &shifted, &options);
    assert!(trial.passes() && trial.worst_corner_px() < 1.0, "{:?}", trial.report.findings);
}

#[test]
fn steep_tilts_register() {
    let plan =
        arrays::plan(&[("down", [0.0, 0.0], [0.0; 3]), ("steep", [0.0, 7.5], [50.0, 0.0, 0.0])]);
    let mut options = rough_build(Floor::Tissue, 3);
    options.mount_error_deg = 1.0;
    let trial = validate(&plan, &options);
    assert!(trial.report.overlaps[0].evidence.registered && trial.worst_corner_px() < 2.0);
}

#[test]
fn a_narrow_overlap_registers() {
    let plan = arrays::plan(&[("left", [-7.55, 0.0], [0.0; 3]), ("right", [7.55, 0.0], [0.0; 3])]);
    let mut options = rough_build(Floor::Mat, 5);
    (options.mount_error_deg, options.instruments) = (0.5, 0);
    let trial = validate(&plan, &options);
    assert!(trial.passes() && trial.worst_corner_px() < 3.0, "{:?}", trial.report.findings);
}

#[test]
fn a_distortion_that_the_plan_does_not_know_is_measured() {
    let plan = arrays::plan(arrays::CROSS);
    let mut real = plan.clone();
    for camera in &mut real.cameras {
        camera.lens.distortion = Distortion::Rational([-0.2, 0.05, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    }
    let trial = Trial::run(&plan, &real, &rough_build(Floor::Tissue, 4));
    assert!(trial.passes() && trial.worst_corner_px() < 2.0 && trial.coverage_error().abs() < 0.02);
    assert!(trial.report.notes[0].contains("calibrate"));
}

#[test]
fn a_lens_error_that_faint_tissue_cannot_show_is_allowed_for() {
    // Its focal length is 1.2% short.
    let build = Build::drawn_as(4044, false);
    let trial = Trial::run(&build.plan, &build.filmed, &build.options);
    assert!(trial.interval_holds() == Some(true) && !(trial.passes() && trial.is_far_off()));
    let build = build.calibrated();
    let known = Trial::run(&build.plan, &build.filmed, &build.options);
    assert!(known.worst_corner_px() < 2.0 && known.interval_holds() == Some(true));
    assert!(known.report.coverage.uncertainty_cm2 < trial.report.coverage.uncertainty_cm2);
}

#[test]
fn a_lens_with_no_ray_for_its_corners_registers() {
    let mut plan = arrays::plan(PAIR);
    for camera in &mut plan.cameras {
        camera.lens = Lens::from_fov([79.0, 50.0], [640, 360]);
        camera.lens.distortion =
            Distortion::Rational([-0.365, 0.163, 0.0, 0.0, -0.038, 0.0, 0.0, 0.0]);
    }
    let trial = validate(&plan, &rough_build(Floor::Tissue, 1));
    assert!(trial.passes(), "{:?}", trial.report.findings);
    assert_eq!(trial.interval_holds(), Some(true), "{}", trial.coverage_error());
}

#[test]
fn distorting_lenses_register_without_a_plan() {
    let mut real =
        arrays::plan(&[("left", [-5.0, 0.0], [0.0; 3]), ("right", [5.0, 0.0], [0.0; 3])]);
    for k1 in [-0.04, -0.15] {
        for camera in &mut real.cameras {
            camera.lens.distortion = Distortion::Rational([k1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        }
        let simulation = Simulation::new(&real, &rough_build(Floor::Tissue, 1)).unwrap();
        let report = assess(None, &film(&simulation, 0));
        assert_eq!(report.verdict, Verdict::Pass, "{:?}", report.findings);
        assert!(report.notes[0].contains("distorting lens (k1 -0."), "{:?}", report.notes);
    }
}
