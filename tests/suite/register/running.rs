//! The verdict of a run: with a saved alignment, and while a lens hunts for focus.

use std::path::Path;

use image::{RgbImage, imageops};
use lapstitch::{
    capture,
    pipeline::{self, Options, Outcome},
    plan::Plan,
    register::Method,
    report::{FindingKind, Report, Verdict},
    rig::Alignment,
    simulate::{Fault, Floor, SimulateOptions, Simulation},
    task::Stop,
};

use super::{PAIR, Trial, all, arrays, film, finding, names, register, rough_build};
use crate::support::lapstitch;

/// Runs on simulated footage, starting from `saved`.
fn run(
    filmed: &Plan,
    options: &SimulateOptions,
    plan: Option<&Plan>,
    saved: Option<&Alignment>,
) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let take = folder.path().join("take");
    Simulation::new(filmed, options).unwrap().write(&take).unwrap();
    let sources = capture::resolve(&[take.display().to_string()], Some(&names(filmed))).unwrap();
    let mut options = Options::default();
    (options.alignment, options.compose.size) = (saved.cloned(), Some([320, 240]));
    pipeline::run(&sources, plan, &options, &Stop::default()).unwrap()
}

/// The alignment of a build on the mat, and the same build over `floor` for `frames` frames.
fn on_the_mat(plan: &Plan, floor: Floor, frames: usize) -> (Alignment, SimulateOptions) {
    let set = film(&Simulation::new(plan, &rough_build(Floor::Mat, 1)).unwrap(), 0);
    let mut options = rough_build(floor, 1);
    (options.frames, options.fps) = (frames, 4.0);
    (register(plan, &all(&set)).alignment, options)
}

#[test]
fn a_run_measures_the_coverage_that_validating_its_footage_does() {
    let plan = arrays::plan(arrays::TROCAR);
    let mut options = rough_build(Floor::Tissue, 2);
    (options.scene, options.frames) = (lapstitch::simulate::Scene::PegTransfer, 6);
    let [validated, ran] =
        [super::validate(&plan, &options).report, run(&plan, &options, Some(&plan), None).report]
            .map(|report| report.coverage.measured_cm2.unwrap());
    assert!((ran / validated - 1.0).abs() < 0.05, "{ran} {validated}");
}

#[test]
fn a_bumped_camera_is_registered_from_the_saved_poses_without_a_plan() {
    let plan = arrays::plan(PAIR);
    let (saved, mut options) = on_the_mat(&plan, Floor::Tissue, 10);
    options.faults.push(Fault::Bumped { camera: "right".into(), frame: 3, degrees: 2.0 });
    let outcome = run(&plan, &options, None, Some(&saved));
    assert_ne!(outcome.alignment, saved);
    let [old, new] =
        [&saved, &outcome.alignment].map(|alignment| alignment.plane.unwrap().depth_cm);
    assert!((new / old - 1.0).abs() < 0.005, "{old} {new}");
    assert_eq!(outcome.report.verdict, Verdict::Pass, "{:?}", outcome.report.findings);
}

#[test]
fn a_camera_whose_stabiliser_keeps_shifting_its_picture_is_named() {
    let (plan, mut options) = (arrays::plan(PAIR), rough_build(Floor::Tissue, 1));
    (options.frames, options.fps, options.instruments) = (32, 4.0, 0);
    let shift = |frame| Fault::Bumped { camera: "right".into(), frame, degrees: 0.7 };
    options.faults.extend([2, 10, 18, 26].map(shift));
    let report = run(&plan, &options, Some(&plan), None).report;
    let unsteady = finding(&report, FindingKind::Unsteady);
    assert!(unsteady.fails && unsteady.remedy.contains("stabiliser"));
    assert!(
        report.findings.iter().all(|found| found.cameras != ["left"])
            && unsteady.cameras == ["right"]
    );
}

#[test]
fn an_alignment_without_poses_does_not_replace_one_with_them() {
    let (plan, folder) = (arrays::plan(PAIR), tempfile::tempdir().unwrap());
    let (saved, options) = on_the_mat(&plan, Floor::Tissue, 1);
    saved.save(folder.path().join("alignment.json")).unwrap();
    run(&plan, &options, None, None).save(folder.path()).unwrap();
    assert_eq!(Alignment::load(folder.path().join("alignment.json")).unwrap(), saved);
    assert_eq!(Alignment::load(folder.path().join("alignment-unscaled.json")).unwrap().plane, None);
}

#[test]
fn a_saved_alignment_passes_when_the_floor_or_the_instruments_confirm_it() {
    let plan = arrays::plan(PAIR);
    for (floor, frames, method) in
        [(Floor::Tissue, 1, Method::SavedFloor), (Floor::Blank, 12, Method::SavedRelief)]
    {
        let (saved, options) = on_the_mat(&plan, floor, frames);
        let outcome = run(&plan, &options, Some(&plan), Some(&saved));
        assert_eq!(outcome.report.verdict, Verdict::Pass, "{:?}", outcome.report.findings);
        assert_eq!(
            (outcome.report.overlaps[0].evidence.method, &outcome.alignment),
            (Some(method), &saved)
        );
    }
}

#[test]
fn a_saved_alignment_fails_when_nothing_checks_it_or_the_instruments_refute_it() {
    let plan = arrays::plan(PAIR);
    let (saved, mut options) = on_the_mat(&plan, Floor::Blank, 12);
    let mut turned = plan.clone();
    turned.cameras[1].pose.rotation_deg[0] += 1.0;
    let report = run(&turned, &options, Some(&plan), Some(&saved)).report;
    assert!(finding(&report, FindingKind::Moved).fails);

    (options.instruments, options.frames) = (0, 2);
    let report = run(&plan, &options, Some(&plan), Some(&saved)).report;
    let unchecked = finding(&report, FindingKind::NotMeasured);
    assert!(
        unchecked.fails && unchecked.cause.contains("overlap `left`–`right` showed too little")
    );
}

/// The picture of a lens that is out of focus: larger by `zoom`, and blurred.
fn defocused(image: &RgbImage, zoom: f32) -> RgbImage {
    let at = |x: u32, y: u32| {
        let [u, v] =
            [(x, 319.5), (y, 239.5)].map(|(at, middle)| middle + (at as f32 - middle) / zoom);
        imageops::interpolate_bilinear(image, u, v).unwrap()
    };
    imageops::fast_blur(&RgbImage::from_fn(640, 480, at), 1.5)
}

fn save(image: &RgbImage, folder: &Path, camera: &str, frame: usize) {
    std::fs::create_dir_all(folder.join(camera)).unwrap();
    image.save(folder.join(format!("{camera}/{frame}.bmp"))).unwrap();
}

/// At three frames a second.
fn run_saved_frames(plan: &Plan, folder: &Path) -> Report {
    plan.save(folder.join("plan.json")).unwrap();
    let line = "run left right --plan plan.json --folder-fps 3 --video none --size 320x240 --json";
    let words: Vec<_> = line.split(' ').collect();
    let output = lapstitch(folder, &Vec::from_iter(words.iter().map(|word| word as _))).exits(0);
    serde_json::from_value(output.json()).unwrap()
}

#[test]
fn overlaps_that_fall_silent_fail_only_if_one_picture_has_stayed() {
    let plan = arrays::plan(PAIR);
    let picture = |seed: u64, camera: usize| {
        let simulation = Simulation::new(&plan, &rough_build(Floor::Tissue, seed)).unwrap();
        RgbImage::from_raw(640, 480, simulation.frame(camera, 0).to_rgb()).unwrap()
    };
    let (first, unrelated) =
        ([picture(1, 0), picture(1, 1)], [2, 3, 4, 5].map(|seed| picture(seed, 0)));
    for is_knocked in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        for frame in 0..15 {
            let [left, right] = match (frame < 3, is_knocked) {
                (true, _) => first.each_ref(),
                (false, true) => [&first[0], &unrelated[0]],
                (false, false) => [&unrelated[frame % 2], &unrelated[2 + frame % 2]],
            };
            save(left, folder.path(), "left", frame);
            save(right, folder.path(), "right", frame);
        }
        let report = run_saved_frames(&plan, folder.path());
        assert_eq!(report.verdict == Verdict::Fail, is_knocked, "{:?}", report.findings);
        let said = format!("{:?} {:?}", report.findings, report.notes);
        assert!(said.contains("did not confirm"), "{said}");
    }
}

#[test]
fn a_hand_that_comes_and_goes_is_not_taken_for_a_camera_that_moves() {
    let (plan, folder) = (arrays::plan(arrays::CROSS), tempfile::tempdir().unwrap());
    let mut options = rough_build(Floor::Tissue, 1);
    (options.scene, options.frames, options.fps) = (lapstitch::simulate::Scene::Hand, 48, 4.0);
    Simulation::new(&plan, &options).unwrap().write(folder.path().join("take")).unwrap();
    let words = ["-v", "run", "take", "--flat", "--video", "none"];
    let log = lapstitch(folder.path(), &words.each_ref().map(|word| word as _)).exits(0).stderr;
    assert!(log.contains("prepare:") && !log.contains("aligner: Changed"), "{log}");
    assert!(!log.contains("a camera moved"), "{log}");
}

#[test]
fn an_alignment_made_while_the_focus_hunts_does_not_stay() {
    let (plan, folder) = (arrays::plan(PAIR), tempfile::tempdir().unwrap());
    let simulation = Simulation::new(&plan, &rough_build(Floor::Tissue, 1)).unwrap();
    let [left, right] =
        [0, 1].map(|i| RgbImage::from_raw(640, 480, simulation.frame(i, 0).to_rgb()).unwrap());
    let hunting = defocused(&right, 1.008);
    for frame in 0..12 {
        save(&left, folder.path(), "left", frame);
        save(if frame < 4 { &hunting } else { &right }, folder.path(), "right", frame);
    }
    let report = run_saved_frames(&plan, folder.path());
    let truth = simulation.truth().clone();
    let trial = Trial { report, truth, seam_px: 0.0, time: Default::default() };
    assert!(trial.passes() && trial.worst_corner_px() < 1.0, "{}", trial.worst_corner_px());
}
