//! A wrong number is never passed, and what the pictures cannot tell is not held against the build.

use lapstitch::{
    plan::Plan,
    register::ScaleSource,
    report::{FindingKind, Verdict},
    rig::{Distortion, Lens, Plane},
    simulate::{Floor, Scene, SimulateOptions, Simulation},
};

use super::{PAIR, Trial, arrays, assess, film, finding, rough_build, unregistered, validate};

const ROW: &[arrays::Camera] = &[
    ("middle", [0.0, 0.0], [0.0; 3]),
    ("right", [3.0, 0.0], [0.0, 15.0, 0.0]),
    ("left", [-3.0, 0.0], [0.0, -15.0, 0.0]),
];

fn peg_task(seed: u64) -> SimulateOptions {
    let mut options = SimulateOptions::default();
    (options.scene, options.seed, options.frames) = (Scene::PegTransfer, seed, 1);
    options
}

/// The plan as it is filmed through other lenses.
fn through(plan: &Plan, lens: &Lens) -> Plan {
    let mut plan = plan.clone();
    plan.cameras.iter_mut().for_each(|camera| camera.lens = lens.clone());
    plan
}

#[track_caller]
fn assert_honest(trial: &Trial) {
    let report = &trial.report;
    assert!(trial.passes() || report.inconclusive, "{:#?}", report.findings);
    assert_eq!(
        (unregistered(report).len(), trial.interval_holds()),
        (0, Some(true)),
        "{} {:?}",
        trial.coverage_error(),
        report.coverage.uncertainty_cm2
    );
    assert!(trial.coverage_error().abs() < 0.02 && trial.seam_px < 1.0, "{:?}", report.coverage);
}

#[test]
fn a_thin_board_in_a_deep_box_is_not_taken_for_an_error_of_the_lens() {
    let mut options = peg_task(0);
    (options.mount_error_deg, options.mount_error_mm, options.k1_error) = (0.0, 0.0, 0.0);
    let trial = validate(&arrays::plan_in(ROW, arrays::LENS, "depth_cm = 30"), &options);
    assert_honest(&trial);
    assert!(trial.passes());
    let lens = &trial.report.cameras[0].lens;
    assert!(
        matches!(lens.distortion, Distortion::Rational([k1, ..]) if k1.abs() < 0.005),
        "{lens:?}"
    );
}

#[test]
fn a_row_of_fisheyes_is_measured_rightly_over_pegs() {
    let mut lens = Lens::from_fov([90.0, 73.7], [640, 480]);
    lens.distortion = Distortion::Fisheye([-0.02, 0.003, 0.0, 0.0]);
    let mut plan = arrays::plan(ROW);
    (plan, lens.focal_px) = (through(&plan, &lens), [380.0; 2]);
    let trial = validate(&through(&plan, &lens), &peg_task(1));
    assert_honest(&trial);
    assert!(trial.report.findings.iter().all(|found| found.kind != FindingKind::FloorDepth));
}

#[test]
fn a_close_pair_is_joined_over_pegs_and_passes_on_the_mat() {
    let (plan, mut options) = (arrays::plan(&ROW[..2]), peg_task(1));
    let trial = validate(&plan, &options);
    assert_honest(&trial);
    assert!(finding(&trial.report, FindingKind::Uncertain).remedy.contains("mat"));
    (options.floor, options.scene) = (Floor::Mat, Scene::Empty);
    assert!(validate(&plan, &options).passes());
}

#[test]
fn no_camera_of_a_large_grid_is_blamed_over_pegs() {
    let names = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
    let seat = |i: usize| [10.0 * (i % 4) as f64 - 15.0, 7.5 * (i / 4) as f64 - 7.5];
    let grid = Vec::from_iter((0..12).map(|i| (names[i], seat(i), [0.0; 3])));
    let trial = validate(&arrays::plan(&grid), &peg_task(1));
    assert!(trial.coverage_error().abs() < 0.02 && trial.seam_px < 1.5, "{}", trial.seam_px);
    assert!(trial.passes() && trial.report.findings.is_empty(), "{:?}", trial.report.findings);
}

#[test]
fn wide_lenses_find_the_mat_and_a_near_floor_fails_on_it() {
    let scene = "depth_cm = 26\nfloor_cm = [[-24, -19], [24, -19], [24, 19], [-24, 19]]";
    let plan = arrays::plan_in(ROW, "fov_deg = 118\nresolution = [640, 480]", scene);
    let mut options = rough_build(Floor::Mat, 1);
    (options.depth_cm, options.vignetting, options.k1_error) = (Some(23.5), 0.6, 0.0);
    let report = validate(&plan, &options).report;
    assert_eq!((report.coverage.scale_source, report.relief), (Some(ScaleSource::Mat), None));
    assert!(finding(&report, FindingKind::FloorDepth).fails);
    assert!((report.coverage.depth_cm.unwrap() - 23.5).abs() < 0.15);
    assert!(report.verdict == Verdict::Fail && !report.inconclusive);
}

#[test]
fn dark_corners_are_not_taken_for_relief() {
    let mut options = rough_build(Floor::Tissue, 1);
    (options.vignetting, options.instruments) = (0.7, 0);
    let trial = validate(&arrays::plan(arrays::TROCAR), &options);
    assert!(trial.passes() && trial.report.relief.is_none(), "{:?}", trial.report.notes);
}

#[test]
fn a_mat_that_is_printed_short_along_one_side_gives_no_scale() {
    let mut options = rough_build(Floor::Mat, 1);
    options.mat_scale = [0.97, 1.0];
    let trial = validate(&arrays::plan(arrays::TROCAR), &options);
    assert_honest(&trial);
    assert_eq!(trial.report.coverage.scale_source, Some(ScaleSource::Mount));
    assert!(finding(&trial.report, FindingKind::MatScale).cause.contains("of its length"));
}

#[test]
fn a_cropped_lens_is_named_and_the_floor_is_not() {
    let plan = arrays::plan_in(ROW, "fov_deg = 78\nresolution = [640, 480]", "depth_cm = 16.5");
    let cropped = through(&plan, &Lens::from_fov([55.8, 43.3], [640, 480]));
    for floor in [Floor::Mat, Floor::Tissue] {
        let trial = Trial::run(&plan, &cropped, &rough_build(floor, 1));
        let report = &trial.report;
        let cause = &finding(report, FindingKind::Lens).cause;
        assert!(cause.ends_with("is 67° from corner to corner, not 78°"), "{cause}");
        assert!(report.findings.iter().all(|found| found.kind != FindingKind::FloorDepth));
        assert!(!trial.passes() && trial.interval_holds() == Some(true));
    }
}

#[test]
fn a_pad_that_fills_the_overlaps_leaves_the_floor_in_doubt_and_inside_the_interval() {
    let mut options = rough_build(Floor::Blank, 1);
    (options.scene, options.instruments) = (Scene::SuturePad, 0);
    let trial = validate(&arrays::plan(arrays::CROSS), &options);
    assert!(trial.report.inconclusive && unregistered(&trial.report).is_empty());
    let [least, most] = trial.report.coverage.interval_cm2.unwrap();
    assert!((least..most).contains(&trial.truth.coverage.area_cm2), "{least} {most}");
}

#[test]
fn a_pad_that_hides_the_mat_in_the_overlaps_is_to_be_taken_off_it() {
    let mut options = peg_task(1);
    (options.scene, options.floor) = (Scene::SuturePad, Floor::Mat);
    let report = validate(&arrays::plan(arrays::CROSS), &options).report;
    assert_eq!((report.inconclusive, report.coverage.scale_source), (true, Some(ScaleSource::Mat)));
    assert!(finding(&report, FindingKind::OverlapRefused).remedy.starts_with("clear the mat"));
}

#[test]
fn gaps_between_sparse_marks_are_not_taken_for_the_edge_of_a_board() {
    let far_pair = [("left", [-6.5, 0.0], [0.0; 3]), ("right", [6.5, 0.0], [0.0; 3])];
    for seed in 11..15 {
        let mut options = rough_build(Floor::Sparse, seed);
        (options.marks_per_cm2, options.instruments, options.mount_error_deg) = (0.3, 0, 1.0);
        let trial = validate(&arrays::plan(&far_pair), &options);
        assert!(trial.passes() && trial.seam_px < 1.0, "{seed}: {:?}", trial.report.findings);
    }
}

#[test]
fn the_floor_is_found_where_little_of_it_shows_round_a_board() {
    let rig = lapstitch::rig::Rig::load(crate::support::repo("calib/trainer-box.toml")).unwrap();
    let plan = lapstitch::plan::search(&rig, &Default::default()).unwrap();
    for seed in 0..3 {
        let mut options = peg_task(seed);
        (options.floor, options.frames, options.fps) = (Floor::Tissue, 6, 1.2);
        let trial = validate(&plan, &options);
        assert_honest(&trial);
        assert!(trial.passes(), "{seed}: {:?}", trial.report.findings);
    }
}

#[test]
fn calibrated_poses_let_a_stereo_pair_measure_its_depth() {
    let stereo = [("left", [-0.25, 0.0], [0.0; 3]), ("right", [0.25, 0.0], [0.0; 3])];
    let mut plan = arrays::plan_in(&stereo, arrays::LENS, "depth_cm = 8");
    let mut lens = plan.cameras[0].lens.clone();
    lens.distortion = Distortion::Rational([-0.1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    plan = through(&plan, &lens);
    let mut options = rough_build(Floor::Tissue, 1);
    (options.mount_error_deg, options.mount_error_mm, options.k1_error) = (0.02, 0.005, 0.0);
    (options.depth_cm, options.instruments) = (Some(9.0), 0);
    let drawn = validate(&plan, &options).report.coverage;
    plan.poses_calibrated = true;
    let calibrated = validate(&plan, &options).report.coverage;
    assert!((calibrated.depth_cm.unwrap() - 9.0).abs() < 0.2, "{calibrated:?}");
    assert!(2.0 * calibrated.depth_uncertainty_cm.unwrap() < drawn.depth_uncertainty_cm.unwrap());
}

#[test]
fn cameras_whose_pictures_join_are_registered_whatever_the_rig_says() {
    let (real, mut options) = (arrays::plan(PAIR), rough_build(Floor::Tissue, 1));
    options.scene = Scene::Organs;
    let set = film(&Simulation::new(&real, &options).unwrap(), 0);
    let mut too_deep = real.clone();
    too_deep.plane = Plane::level(45.0);
    let one_above =
        arrays::plan(&[("left", [0.0, -1.0], [0.0; 3]), ("right", [0.0, 1.0], [0.0; 3])]);
    for rough in [through(&real, &Lens::from_fov([66.0, 52.0], [640, 480])), too_deep, one_above] {
        let report = assess(Some(&rough), &set);
        assert_eq!(
            (unregistered(&report).len(), report.verdict),
            (0, Verdict::Fail),
            "{:?}",
            report.findings
        );
    }
}
