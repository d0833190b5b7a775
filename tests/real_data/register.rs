//! Registration of real pictures, against what their publishers know to be true.

use lapstitch::{
    capture::{self, Picture},
    geometry::Homography,
    internals::load_picture,
    pipeline::{self, Options},
    plan::{self, Plan, PlanOptions},
    register::{OverlapState, Refusal, RegisterOptions, Registrar, Registration, Watch},
    report::{CameraStatus, FindingKind, Report, ReportOptions, Verdict},
    rig::Rig,
    task::Stop,
};

use crate::data;

fn register(
    plan: Option<&Plan>,
    names: &[String],
    sets: &[Vec<Picture>],
) -> (Registration, Report) {
    let mut registrar = Registrar::new(plan, names, &RegisterOptions::default()).unwrap();
    for set in sets {
        registrar.add(&set.iter().map(Some).collect::<Vec<_>>()).unwrap();
    }
    let registration = registrar.solve().unwrap();
    let report = Report::assess(plan, &registration, &ReportOptions::default());
    for overlap in &report.overlaps {
        let mut evidence = overlap.evidence.clone();
        evidence.matches_px.clear();
        println!("{} {}: {evidence:.2?}", overlap.a, overlap.b);
    }
    (registration, report)
}

fn without_plan(files: &[&str]) -> Report {
    let names: Vec<_> = files.iter().map(|file| file.to_string()).collect();
    let pictures = files.iter().map(|file| load_picture(data(file)).unwrap()).collect();
    register(None, &names, &[pictures]).1
}

/// The mean distance from the published homography over the overlap, in pixels of the first
/// picture; `None` if the pair was refused.
fn mean_error_px(folder: &str, number: u32) -> Option<f64> {
    let report =
        without_plan(&[&format!("{folder}/img1.png"), &format!("{folder}/img{number}.png")]);
    let text = std::fs::read_to_string(data(&format!("{folder}/H1to{number}p"))).unwrap();
    let entries: Vec<f64> = text.split_whitespace().map(|entry| entry.parse().unwrap()).collect();
    let published =
        Homography::from([0, 1, 2].map(|r| [0, 1, 2].map(|c| entries[3 * r + c] / entries[8])));
    let measured = report.cameras[1].reference_from_image?;
    let [width, height] = report.cameras[0].lens.resolution;
    let grid = (0..height).step_by(10).flat_map(|y| (0..width).step_by(10).map(move |x| [x, y]));
    let error = |point: [u32; 2]| {
        let [x, y] = point.map(f64::from);
        let seen = published.apply([x, y]).filter(|&[u, v]| {
            (0.0..f64::from(width)).contains(&u) && (0.0..f64::from(height)).contains(&v)
        })?;
        let [u, v] = measured.apply(seen).unwrap();
        Some((u - x).hypot(v - y))
    };
    let errors: Vec<_> = grid.filter_map(error).collect();
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    println!("{folder} {number}: {mean:.2} px");
    Some(mean)
}

#[test]
fn changes_of_viewpoint_and_light_agree_with_the_published_homographies() {
    for (folder, number) in
        [("viewpoint", 2), ("viewpoint", 3), ("viewpoint", 4), ("lighting", 4), ("lighting", 6)]
    {
        let error_px = mean_error_px(folder, number);
        assert!(error_px.is_some_and(|error| error < 2.5), "{folder} {number}: {error_px:?}");
    }
}

#[test]
fn the_steepest_viewpoints_are_refused_and_told_why() {
    for number in [5, 6] {
        let report = without_plan(&["viewpoint/img1.png", &format!("viewpoint/img{number}.png")]);
        assert_eq!((report.verdict, report.cameras[1].reference_from_image), (Verdict::Fail, None));
        assert_eq!(report.overlaps[0].evidence.refusal, Some(Refusal::NoMatch));
    }
}

#[test]
fn the_dot_plates_large_dots_land_on_each_other() {
    // The centres of the four large dots, model-labelled; a dot's pitch is about 55 px.
    let left = [[374.0, 162.0], [513.0, 152.0], [371.0, 297.0], [519.0, 289.0]];
    let right = [[420.0, 171.0], [559.0, 160.0], [416.0, 308.0], [563.0, 299.0]];
    let report = without_plan(&["dot-plate/left.png", "dot-plate/right.png"]);
    let left_from_right = report.cameras[1].reference_from_image.unwrap();
    for ([x, y], right) in left.into_iter().zip(right) {
        let [u, v] = left_from_right.apply(right.map(|along: f64| 2.0 * along)).unwrap();
        assert!((u - 2.0 * x).hypot(v - 2.0 * y) < 8.0, "{u} {v}");
    }
}

#[test]
fn unrelated_pictures_are_refused() {
    let report = without_plan(&[
        "map-scans/budapest1.jpg",
        "map-scans/budapest6.jpg",
        "viewpoint/img1.png",
        "lighting/img1.png",
        "dot-plate/left.png",
        "conveyor-array/recording/centre/0.png",
    ]);
    assert_eq!(report.verdict, Verdict::Fail);
    assert!(report.cameras.iter().all(|camera| camera.status == CameraStatus::Unregistered));
}

#[test]
fn the_map_scans_all_join() {
    let files = [1, 2, 3, 4, 5, 6].map(|number| format!("map-scans/budapest{number}.jpg"));
    let report = without_plan(&files.each_ref().map(String::as_str));
    assert_eq!(report.verdict, Verdict::Pass, "{:?}", report.findings);
    assert_eq!(report.overlaps.iter().filter(|overlap| overlap.evidence.registered).count(), 11);
    assert_eq!(report.overlaps.iter().filter(|overlap| overlap.in_tree).count(), 5);
    assert_eq!(report.coverage.measured_cm2, None);
}

#[test]
fn two_windows_on_a_scan_measure_the_floor_that_their_shift_implies() {
    let folder = tempfile::tempdir().unwrap();
    let rig = "[camera]\nfov_deg = [54.14, 41.67]\nresolution = [640, 480]\n[scene]\ndepth_cm = 16.5\n\
               [constraints]\nmin_overlap_cm2 = 20\n[mount]\nkind = \"fixed\"\n\
               [[mount.camera]]\nname = \"a\"\nposition_cm = [-3.5, 0, 0]\n\
               [[mount.camera]]\nname = \"b\"\nposition_cm = [3.5, 0, 0]\n";
    std::fs::write(folder.path().join("rig.toml"), rig).unwrap();
    let rig = Rig::load(folder.path().join("rig.toml")).unwrap();
    let plan = plan::search(&rig, &PlanOptions::default()).unwrap();
    let scan = image::open(data("map-scans/budapest1.jpg")).unwrap();
    let window = |[left, top]: [u32; 2]| {
        scan.crop_imm(left, top, 640, 480).save(folder.path().join("window.png")).unwrap();
        load_picture(folder.path().join("window.png")).unwrap()
    };
    let set = vec![window([150, 200]), window([150 + 292, 210])];
    let (_, report) = register(Some(&plan), &["a".into(), "b".into()], &[set]);
    // Cameras 7 cm apart with a focal length of 626.1 px.
    let depth_cm = 7.0 * 626.1 / 292.0;
    assert!((report.coverage.depth_cm.unwrap() / depth_cm - 1.0).abs() < 0.01);
    let cause = &report.findings[0].cause;
    assert!(cause.starts_with("the floor is at 15.") && cause.ends_with("not 16.5"), "{cause}");
}

/// The conveyor's plan, its cameras' names, and these frames of its recording.
fn conveyor(frames: impl IntoIterator<Item = usize>) -> (Plan, Vec<String>, Vec<Vec<Picture>>) {
    let rig = Rig::load(data("conveyor-array/rig.toml")).unwrap();
    let plan = plan::search(&rig, &PlanOptions::default()).unwrap();
    let names: Vec<_> = plan.cameras.iter().map(|camera| camera.name.clone()).collect();
    let load =
        |name, frame| load_picture(data(&format!("conveyor-array/recording/{name}/{frame}.png")));
    let set = |frame| names.iter().map(|name| load(name, frame).unwrap()).collect();
    let sets = frames.into_iter().map(set).collect();
    (plan, names, sets)
}

#[test]
fn the_conveyor_array_passes() {
    for frames in [Vec::from_iter(0..13), vec![0, 12, 10, 8, 6, 4, 2]] {
        let count = frames.len();
        let (plan, names, sets) = conveyor(frames);
        let (_, report) = register(Some(&plan), &names, &sets);
        let coverage = &report.coverage;
        println!(
            "{count} sets: {:.1?} ±{:.1?} cm², {:.2?} cm",
            coverage.measured_cm2, coverage.uncertainty_cm2, coverage.depth_cm
        );

        assert_eq!(report.verdict, Verdict::Pass, "{count} sets: {:?}", report.findings);
        assert!((coverage.measured_cm2.unwrap() / 953.4 - 1.0).abs() < 0.04);
    }
}

#[test]
fn one_set_of_the_uneven_conveyor_joins_its_cameras_and_blames_none() {
    let (plan, names, sets) = conveyor(0..1);
    let (_, report) = register(Some(&plan), &names, &sets);
    assert!(report.cameras.iter().all(|camera| camera.status == CameraStatus::Registered));
    assert!(report.verdict == Verdict::Pass || report.inconclusive, "{:?}", report.findings);
    assert!((report.coverage.measured_cm2.unwrap() / 953.4 - 1.0).abs() < 0.04);
}

#[test]
fn swapped_conveyor_cameras_are_named() {
    let (plan, names, mut sets) = conveyor(0..4);
    sets.iter_mut().for_each(|set| set.swap(1, 2));
    let (_, report) = register(Some(&plan), &names, &sets);
    assert_eq!(report.findings[0].cause, "`right` and `left` are swapped");
}

#[test]
fn the_moving_conveyor_raises_no_alarm() {
    let (plan, names, sets) = conveyor(0..13);
    let mut watch = Watch::new(&register(Some(&plan), &names, &sets[..2]).0.alignment);
    let checks = sets.iter().flat_map(|set| watch.check(&set.iter().map(Some).collect::<Vec<_>>()));
    let states: Vec<_> = checks.map(|check| check.state).collect();
    assert!(
        states.contains(&OverlapState::InRegister) && !states.contains(&OverlapState::Moved),
        "{states:?}"
    );
}

#[test]
fn a_deep_scene_is_joined_with_its_relief_named() {
    let report = without_plan(&["relief/view1.png", "relief/view5.png"]);
    assert_eq!(report.verdict, Verdict::Pass, "{:?}", report.findings);
    assert!(report.relief.unwrap().parallax_px > 10.0 && report.notes[0].contains("relief"));
    // The published disparities are in thirds of a pixel, and 0 is unknown.
    let disparities = image::open(data("relief/disp1.png")).unwrap().into_luma8();
    let errors = report.overlaps[0].evidence.matches_px.iter().filter_map(|&[[x, y], [u, v]]| {
        let thirds = disparities.get_pixel(x.round() as u32, y.round() as u32).0[0];
        (thirds > 0).then(|| (x - u - f64::from(thirds) / 3.0).hypot(y - v))
    });
    let (right, wrong): (Vec<_>, Vec<_>) = errors.partition(|&error_px| error_px < 2.0);
    assert!(right.len() > 3 * wrong.len() && right.len() > 20, "{right:?} {wrong:?}");
}

#[test]
fn a_real_trainer_box_and_a_real_instrument_register() {
    let files = [1, 2, 3, 4, 5].map(|number| format!("meat-box/cam{number}.png"));
    let report = without_plan(&files.each_ref().map(String::as_str));
    assert_eq!((report.verdict, report.overlaps.len()), (Verdict::Pass, 10));

    let plan =
        plan::search(&Rig::load(data("instrument/rig.toml")).unwrap(), &PlanOptions::default())
            .unwrap();
    let names = ["left".to_string(), "right".to_string()];
    let load = |name, frame| load_picture(data(&format!("instrument/{name}/{frame}.jpg"))).unwrap();
    let sets: Vec<_> =
        (1..6).map(|frame| names.iter().map(|name| load(name, frame)).collect()).collect();
    for plan in [Some(&plan), None] {
        let report = register(plan, &names, &sets).1;
        // With its guessed lens the pair cannot tell its coverage to 5%.
        let failing = report.findings.iter().filter(|finding| finding.fails);
        assert!(failing.clone().all(|it| it.kind == FindingKind::Uncertain), "{failing:?}");
        assert!(report.overlaps[0].evidence.registered);
    }
}

#[test]
fn boxes_from_another_renderer_pass_with_their_true_coverage() {
    let plan =
        plan::search(&Rig::load(data("box-scenes/rig.toml")).unwrap(), &PlanOptions::default())
            .unwrap();
    let names: Vec<_> = plan.cameras.iter().map(|camera| camera.name.clone()).collect();
    for (scene, tallest_cm) in
        [("pad", 1.5), ("organs", 3.0), ("pegs", 3.5), ("pegs-plain-floor", 3.5)]
    {
        let folder = data(&format!("box-scenes/{scene}")).display().to_string();
        let sources = capture::resolve(&[folder], Some(&names)).unwrap();
        let outcome =
            pipeline::validate(&sources, Some(&plan), &Options::default(), &Stop::default());
        let report = outcome.unwrap().report;
        let truth = std::fs::read(data(&format!("box-scenes/{scene}.json"))).unwrap();
        let truth: serde_json::Value = serde_json::from_slice(&truth).unwrap();
        let error =
            report.coverage.measured_cm2.unwrap() / truth["coverage_cm2"].as_f64().unwrap() - 1.0;
        let height_cm = report.relief.unwrap().height_cm.unwrap();
        println!("{scene}: coverage {:+.1}%, relief {height_cm:.1} cm", 100.0 * error);
        assert_eq!(report.verdict, Verdict::Pass, "{scene}: {:?}", report.findings);
        let [least, most] = report.coverage.interval_cm2.unwrap();
        assert!((least..most).contains(&truth["coverage_cm2"].as_f64().unwrap()));
        assert!(error.abs() < 0.01 && (height_cm - tallest_cm).abs() < 0.5, "{scene}");
    }
}
