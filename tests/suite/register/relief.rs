//! Things that stand in the box are described, and the array is judged.

use lapstitch::{
    register::ScaleSource,
    report::{FindingKind, Report, Verdict},
    simulate::{Fault, Floor, Scene, SimulateOptions, Simulation},
};

use super::{PAIR, Trial, arrays, assess, builds::Build, film, finding, rough_build, validate};

fn furnished(scene: Scene, seed: u64) -> SimulateOptions {
    let mut options = rough_build(Floor::Tissue, seed);
    options.scene = scene;
    options
}

/// A good build of the trust benchmark, with relief.
fn drawn(seed: u64) -> Trial {
    let build = Build::drawn_as(seed, true);
    Trial::run(&build.plan, &build.filmed, &build.options)
}

#[test]
fn the_floor_is_found_beside_a_pad_and_between_organs() {
    for trial in [2, 68].map(drawn) {
        assert!(trial.passes() && trial.report.floor.is_some(), "{:?}", trial.report.findings);
        assert!(trial.coverage_error().abs() < 0.01 && trial.worst_relative_rotation_deg() < 0.2);
        assert!(trial.report.relief.unwrap().height_cm.unwrap() > 0.7);
    }
}

#[test]
fn what_fills_the_overlaps_never_gives_a_false_pass_nor_blame() {
    // Boards and pads, organs in a cross and in a row, low organs, and holes that fit a period off.
    for seed in [6, 32, 90, 700_660, 600_396, 122, 282, 54, 296, 246, 70, 270, 2138] {
        let trial = drawn(seed);
        let Report { findings, coverage, .. } = &trial.report;
        assert!(!trial.is_blamed(), "{seed}: {findings:?}");
        assert!(
            !(trial.passes() && trial.is_far_off()),
            "{seed}: {} px, {coverage:?}",
            trial.seam_px
        );
    }
}

#[test]
fn the_floor_beside_a_thin_board_is_found() {
    let trial = drawn(253);
    assert!(trial.passes() && trial.seam_px < 1.0);
}

#[test]
fn the_floor_of_one_narrow_overlap_is_not_joined_to_the_board_of_the_next() {
    for trial in [1030, 1022, 1056].map(drawn) {
        assert!(trial.passes(), "{:?}", trial.report.findings);
        assert!(trial.worst_corner_px() < 2.0, "{}", trial.worst_corner_px());
    }
}

#[test]
fn the_mat_round_a_plain_board_places_cameras_whose_overlap_is_bare() {
    let Trial { report, seam_px, .. } = drawn(2888);
    assert!(report.verdict == Verdict::Pass && seam_px < 1.5, "{:?}", report.findings);
    assert_eq!(report.coverage.scale_source, Some(ScaleSource::Mat));
    assert!(!finding(&report, FindingKind::TooLittleTexture).fails);
}

#[test]
fn a_mat_that_shows_only_round_organs_or_a_board_gives_the_floor_and_the_leans() {
    for trial in [1008, 1018, 1138, 1068].map(drawn) {
        assert!(trial.passes(), "{:?}", trial.report.findings);
        assert_eq!(trial.report.coverage.scale_source, Some(ScaleSource::Mat));
        assert!(trial.worst_relative_rotation_deg() < 0.1 && trial.coverage_error().abs() < 0.005);
    }
}

#[test]
fn a_misprinted_mat_that_organs_leave_unchecked_does_not_pass() {
    // To the cameras, a box that is 6% smaller than its plan has a mat that is 6% too large.
    let mut build = Build::drawn_as(1008, true);
    build.options.depth_cm = Some(16.5 / 1.06);
    for camera in &mut build.filmed.cameras {
        camera.pose.position_cm = camera.pose.position_cm.map(|cm| cm / 1.06);
    }
    let trial = Trial::run(&build.plan, &build.filmed, &build.options);
    assert!(trial.report.inconclusive, "{:?}", trial.report.findings);
}

#[test]
fn a_floor_of_unsure_depth_keeps_its_tilt_and_its_place_against_the_cameras() {
    let close = [("a", [-1.6, 0.0], [0.0, -8.0, 0.0]), ("b", [1.6, 0.0], [0.0, 8.0, 0.0])];
    for scene in [Scene::SuturePad, Scene::PegTransfer] {
        let mut options = furnished(scene, 1);
        options.floor_tilt_deg = [2.0, -2.0];
        let trial = validate(&arrays::plan(&close), &options);
        assert_eq!(trial.report.coverage.scale_source, Some(ScaleSource::PlannedDepth));
        assert!(!trial.is_blamed() && trial.interval_holds() == Some(true));
        assert!(trial.seam_px < 3.0, "{scene:?}: {}", trial.seam_px);
    }
}

#[test]
fn an_upside_down_peg_board_does_not_pass_for_relief() {
    for build in [121, 191].map(|seed| Build::drawn_as(seed, false)) {
        let report = Trial::run(&build.plan, &build.filmed, &build.options).report;
        assert!(finding(&report, FindingKind::UpsideDown).fails, "{:?}", report.findings);
    }
}

#[test]
fn a_near_floor_fails_with_walls_round_it_or_under_a_pad() {
    let mut plan = arrays::plan(arrays::TROCAR);
    plan.roi_cm = Some(vec![[-13.0, -12.0], [13.0, -12.0], [13.0, 12.0], [-13.0, 12.0]]);
    for (scene, walls_cm) in [(Scene::Empty, Some([26.0, 24.0])), (Scene::SuturePad, None)] {
        let mut options = furnished(scene, 1);
        (options.depth_cm, options.walls_cm, options.instruments) = (Some(15.0), walls_cm, 0);
        let report = validate(&plan, &options).report;
        assert!(
            finding(&report, FindingKind::FloorDepth).fails,
            "{scene:?}: {:?}",
            report.findings
        );
    }
}

#[test]
fn the_working_height_has_the_areas_that_similar_triangles_give() {
    let mut options = rough_build(Floor::Tissue, 1);
    (options.mount_error_deg, options.mount_error_mm, options.k1_error) = (0.0, 0.0, 0.0);
    options.instruments = 0;
    let report = validate(&arrays::plan(PAIR), &options).report;
    let raised = report.coverage.working_height.unwrap();
    let [width_cm, height_cm] =
        [54.14_f64, 41.67].map(|fov| 2.0 * 12.5 * (fov / 2.0).to_radians().tan());
    assert_eq!(
        (raised.height_cm, raised.planned, raised.holes_cm2, report.relief),
        (4.0, false, 0.0, None)
    );
    let overlap = &raised.overlaps[0];
    for (predicted, measured, expected) in [
        (raised.predicted_cm2, raised.measured_cm2, (width_cm + 7.0) * height_cm),
        (overlap.predicted_cm2, overlap.measured_cm2.unwrap(), (width_cm - 7.0) * height_cm),
    ] {
        assert!((predicted - expected).abs() < 1e-3 && (measured / expected - 1.0).abs() < 0.01);
    }
}

#[test]
fn views_that_part_at_the_working_height_are_warned_of() {
    let mut plan =
        arrays::plan(&[("left", [-5.6, 0.0], [0.0; 3]), ("right", [5.6, 0.0], [0.0; 3])]);
    plan.working_height_cm = Some(5.0);
    let mut options = rough_build(Floor::Mat, 1);
    options.mount_error_deg = 0.0;
    options.faults.push(Fault::Leaning { camera: "right".into(), degrees: 4.0 });
    let report = validate(&plan, &options).report;
    assert!(finding(&report, FindingKind::WorkingHeight).cause.ends_with("no longer overlap"));
}

#[test]
fn without_a_plan_relief_is_joined_and_named() {
    let simulation = Simulation::new(&arrays::plan(PAIR), &furnished(Scene::Organs, 1)).unwrap();
    let report = assess(None, &film(&simulation, 0));
    assert_eq!(report.verdict, Verdict::Pass, "{:?}", report.findings);
    assert!(
        report.relief.unwrap().parallax_px > 10.0
            && report.notes.iter().any(|note| note.contains("relief"))
    );
}
