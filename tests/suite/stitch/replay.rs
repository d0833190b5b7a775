//! The samples and other simulated recordings, from the frames to the report.

use lapstitch::{plan::Plan, simulate::Truth};

use super::Desk;
use crate::support::repo;

#[test]
fn the_demo_plans_the_array_that_its_sample_was_filmed_through() {
    let desk = Desk::new();
    let printed = String::from_utf8(desk.run("demo").exits(0).stdout).unwrap();
    assert!(printed.contains("simulated") && printed.contains("Verdict: pass"), "{printed}");
    let poses = |path| -> Vec<_> {
        Plan::load(desk.path().join(path))
            .unwrap()
            .cameras
            .into_iter()
            .map(|camera| (camera.name, camera.pose))
            .collect()
    };
    assert_eq!(poses("out/demo/plan.json"), poses("plan.json"));

    let (report, truth) =
        (desk.json("out/demo/report.json"), Truth::load(repo("samples/good/truth.json")).unwrap());
    assert_eq!(report["performance"]["frames"], truth.tips.len());
    assert_eq!(report["performance"]["dropped"], 0);
    let measured_cm2 = report["coverage"]["measured_cm2"].as_f64().unwrap();
    assert!((measured_cm2 / truth.coverage.area_cm2 - 1.0).abs() < 0.02, "{measured_cm2}");

    let page = String::from_utf8(desk.read("out/demo/report.html")).unwrap();
    assert!(page.contains("Simulated footage") && page.contains(&format!("{measured_cm2:.1}")));
    assert_eq!(page.matches("<polygon class=\"outline\"").count(), 10);
    assert!(page.matches("class=\"match\"").count() > 100);
    let links = page.split("href=\"").skip(1);
    assert!(
        links.clone().count() > 5
            && links.into_iter().all(|link| link.starts_with("data:") || link.starts_with('#'))
    );
}

#[test]
fn a_recording_of_simulated_footage_keeps_the_label() {
    let desk = Desk::new();
    desk.run("record @/samples/good -o copy --duration 0.2").exits(0);
    let report = desk.run("validate copy --plan plan.json --json").exits(0).json();
    assert_eq!(report["notes"][0], "The footage is simulated, not filmed.");
}

#[test]
fn the_covered_lens_fails_validate_and_only_warns_run() {
    let desk = Desk::new();
    let truth = Truth::load(repo("samples/covered-lens/truth.json")).unwrap();
    let covered = truth.cameras.iter().position(|camera| camera.covered).unwrap();
    let report =
        desk.run("validate @/samples/covered-lens --plan plan.json --json").exits(1).json();
    assert_eq!(report, desk.json("out/report.json"));
    assert_eq!(report["cameras"][covered]["status"], "unregistered");
    assert!(report["cameras"][covered]["reference_from_image"].is_null());
    assert_eq!(report["findings"][0]["cameras"][0], truth.cameras[covered].name);
    desk.run("run @/samples/covered-lens --plan plan.json --video none")
        .exits(0)
        .says("the verdict is fail");
}

#[test]
fn a_replay_with_a_bump_keeps_every_frame_and_is_the_same_each_time() {
    let desk = Desk::new();
    desk.run("simulate plan.json -o take --frames 36 --fps 10 --bumped east,8,2").exits(0);
    let replay = || {
        desk.run("run take --plan plan.json --video - --scale 10")
            .exits(0)
            .says("a camera moved")
            .stdout
    };
    assert!(replay() == replay());
    let report = desk.json("out/report.json");
    assert_eq!(report["performance"]["frames"], 36);

    let truth = Truth::load(desk.path().join("take/truth.json")).unwrap();
    let east = truth.cameras.iter().position(|camera| camera.name == "east").unwrap();
    let miss_deg = |rotation_deg: [f64; 3]| -> f64 {
        let measured =
            |axis: usize| report["cameras"][east]["pose"]["rotation_deg"][axis].as_f64().unwrap();
        (0..3).map(|axis| (measured(axis) - rotation_deg[axis]).powi(2)).sum::<f64>().sqrt()
    };
    let (before, after) = (truth.cameras[east].pose, truth.cameras[east].bumps[0].pose);
    assert!(miss_deg(after.rotation_deg) < 0.7 && miss_deg(before.rotation_deg) > 1.3);
}

#[test]
fn a_camera_knocked_far_out_of_line_is_found_again() {
    let desk = Desk::new();
    desk.run("simulate plan.json -o take --floor tissue --frames 24 --fps 4 --bumped centre,3,14")
        .exits(0);
    let report = desk
        .run("run take --plan plan.json --video none --json")
        .exits(0)
        .says("a camera moved")
        .json();
    let angle_deg = report["cameras"][0]["offset"]["angle_deg"].as_f64().unwrap();
    assert!((angle_deg - 14.0).abs() < 1.0, "{angle_deg}");
}

#[test]
fn frames_decoded_at_half_size_give_the_same_picture_in_every_replay() {
    let desk = Desk::new();
    let [video, again] = ["a.y4m", "b.y4m"].map(|name| {
        desk.run(&format!("run @/samples/good --plan plan.json --size 320x320 --video {name}"))
            .exits(0);
        desk.read(name)
    });
    assert!(video == again);
    // The first frames are read before the view is known, and so are decoded whole.
    let (header, length) =
        (video.iter().position(|&byte| byte == b'\n').unwrap() + 1, 6 + 320 * 480);
    let frames: Vec<_> = video[header..].chunks(length).collect();
    let changed = frames[0].iter().zip(frames[1]).filter(|(a, b)| a.abs_diff(**b) > 16).count();
    assert!(changed < length / 25, "{changed} of {length} samples differ");
}

#[test]
fn a_knock_over_a_square_pattern_is_not_blamed_on_a_turned_neighbour() {
    let desk = Desk::new();
    desk.run("simulate plan.json -o take --frames 24 --fps 4 --bumped centre,3,14").exits(0);
    let report = desk.run("run take --plan plan.json --video none --json").exits(0).json();
    let findings = report["findings"].as_array().unwrap();
    assert_eq!(report["verdict"], "pass", "{findings:?}");
    assert!(findings.iter().any(|it| it["kind"] == "lean" && it["cameras"][0] == "centre"));
}

#[test]
fn a_knocked_camera_that_is_not_found_again_fails_the_verdict() {
    let desk = Desk::new();
    desk.run("simulate plan.json -o take --frames 24 --fps 4 --bumped centre,3,38").exits(0);
    let report = desk.run("run take --plan plan.json --video none --json").exits(0).json();
    assert_eq!(report["verdict"], "fail");
    assert_eq!(report["findings"][0]["kind"], "unconfirmed");
    assert_eq!(report["findings"][0]["cameras"][0], "centre");
}

#[test]
fn floor_seen_too_coarsely_is_neither_predicted_nor_measured() {
    let desk = Desk::new();
    let rig = String::from_utf8(std::fs::read(repo("calib/trainer-box.toml")).unwrap()).unwrap();
    let rig =
        rig.split("[constraints]").next().unwrap().replace("[-25, -20, -15, -10, -5, 0]", "[-25]");
    std::fs::write(desk.path().join("rig.toml"), rig + "[constraints]\nmin_px_per_cm = 31\n")
        .unwrap();
    let planned = desk.run("plan rig.toml --method symmetric -o plan.json --json").exits(0).json();
    let [sharp_cm2, seen_cm2] =
        ["area_cm2", "seen_cm2"].map(|key| planned["coverage"][key].as_f64().unwrap());
    assert!(sharp_cm2 < 0.85 * seen_cm2, "{sharp_cm2} of {seen_cm2}");

    desk.run("simulate plan.json -o take --frames 2").exits(0);
    let coverage = &desk.run("validate take --plan plan.json --json").exits(0).json()["coverage"];
    assert!(
        (coverage["measured_cm2"].as_f64().unwrap() / sharp_cm2 - 1.0).abs() < 0.04,
        "{coverage}"
    );
}

#[test]
fn a_saved_alignment_stitches_a_blank_floor_but_vouches_for_nothing() {
    let desk = Desk::new();
    desk.run("simulate plan.json -o textured --frames 2").exits(0);
    desk.run("simulate plan.json -o blank --frames 2 --floor blank").exits(0);
    desk.run("validate textured --plan plan.json").exits(0);
    let saved = desk.json("out/alignment.json");
    desk.run("validate blank --plan plan.json").exits(1);
    assert_eq!(
        desk.json("out/alignment.json"),
        saved,
        "a failure must not replace a good alignment"
    );

    let report = desk
        .run("run blank --plan plan.json --alignment out/alignment.json -o next --json")
        .exits(0)
        .json();
    assert_eq!(desk.json("next/alignment.json"), saved);
    assert_eq!(report["coverage"]["scale_source"], "saved_alignment");
    assert_ne!(report["verdict"], "pass");
}

#[test]
fn names_stay_text_in_the_report_and_lengths_are_null_without_a_plan() {
    let desk = Desk::new();
    for (file, camera) in [("<img src=x>.mkv", "centre"), ("caméra&.mkv", "east")] {
        let folder = desk.path().join("take");
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::copy(repo(&format!("samples/good/{camera}.mkv")), folder.join(file)).unwrap();
    }
    let report = desk.run("run take --duration 0.1 --video none --json").exits(0).json();
    assert!(
        report["coverage"]["measured_cm2"].is_null()
            && report["cameras"][0]["footprint_cm"].is_null()
    );
    let page = String::from_utf8(desk.read("out/report.html")).unwrap();
    assert!(
        page.contains("&lt;img src=x&gt;")
            && page.contains("caméra&amp;")
            && !page.contains("<img")
    );
}
