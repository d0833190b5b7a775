//! Things that stand in the box are described, and the array is judged.

use lapstitch::{
    register::ScaleSource,
    report::{FindingKind, Verdict},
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
fn a_hidden_floor_is_taken_from_the_plan_and_said_to_be() {
    let trial = drawn(42);
    let report = &trial.report;
    assert!(trial.passes() && trial.hides_floor(), "{:?} {:?}", report.findings, report.relief);
    assert_eq!(
        (report.coverage.scale_source, report.floor),
        (Some(ScaleSource::PlannedDepth), None)
    );
    assert!(
        trial.coverage_error().abs() < 0.03
            && report.notes.iter().any(|note| note.contains("hides the floor"))
    );
}

#[test]
fn a_board_or_a_pad_that_fills_the_overlaps_is_not_taken_for_the_floor() {
    for trial in [6, 12, 32].map(drawn) {
        assert!(trial.passes() && trial.hides_floor(), "{:?}", trial.report.findings);
        assert_eq!(trial.report.coverage.scale_source, Some(ScaleSource::PlannedDepth));
        assert!(trial.coverage_error().abs() < 0.05, "{}", trial.coverage_error());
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
