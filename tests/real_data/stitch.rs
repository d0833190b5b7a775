//! The whole job on real recordings, through the command line.

use std::ffi::OsStr;

use crate::{data, support::lapstitch};

#[test]
fn the_conveyor_array_is_planned_stitched_and_measured() {
    let folder = tempfile::tempdir().unwrap();
    let (rig, recording) = (data("conveyor-array/rig.toml"), data("conveyor-array/recording"));
    let plan =
        lapstitch(folder.path(), &[&"plan", &rig, &"-o", &"plan.json", &"--json"]).exits(0).json();
    assert!(
        (plan["coverage"]["area_cm2"].as_f64().unwrap() - 953.4).abs() < 0.1,
        "{}",
        plan["coverage"]["area_cm2"]
    );

    let run =
        lapstitch(folder.path(), &[&"run", &recording, &"--plan", &"plan.json", &"--video", &"-"]);
    let video = run.exits(0).says("Verdict: pass").stdout;
    let report = lapstitch::report::Report::load(folder.path().join("out/report.json")).unwrap();
    assert!(report.cameras.iter().all(|camera| camera.reference_from_image.is_some()));
    assert!(
        (report.coverage.measured_cm2.unwrap() / 953.4 - 1.0).abs() < 0.04,
        "{:?}",
        report.coverage
    );

    let mosaic = image::open(folder.path().join("out/mosaic.png")).unwrap();
    assert_eq!(video.len() / (mosaic.width() * mosaic.height() * 3 / 2) as usize, 13);
    #[cfg(target_arch = "x86_64")]
    assert_eq!(report.performance.unwrap().kernel == "avx2", is_x86_feature_detected!("avx2"));
}

#[test]
fn the_six_map_scans_join_one_mosaic() {
    let folder = tempfile::tempdir().unwrap();
    let scans: Vec<_> =
        (1..=6).map(|number| data(&format!("map-scans/budapest{number}.jpg"))).collect();
    let mut args: Vec<&dyn AsRef<OsStr>> = vec![&"run", &"--json"];
    args.extend(scans.iter().map(|scan| scan as &dyn AsRef<OsStr>));
    let report = lapstitch(folder.path(), &args).exits(0).json();
    assert_eq!(report["verdict"], "pass");
    assert!(
        report["cameras"].as_array().unwrap().iter().all(|camera| camera["status"] == "registered")
    );
    // Two rows of three scans, each 1142×806, that overlap by about half.
    let mosaic = image::open(folder.path().join("out/mosaic.png")).unwrap();
    assert!((2000..2800).contains(&mosaic.width()) && (1050..1500).contains(&mosaic.height()));
}
