//! Real chessboard photographs, and calibration files as other tools wrote them.

use std::{ffi::OsStr, fs, path::PathBuf};

use lapstitch::{
    plan::{self, PlanOptions},
    rig::{Distortion, Lens, Rig},
};

use crate::{data, support::lapstitch};

/// Where Debian's `opencv-doc` package puts OpenCV's sample pictures.
const OPENCV_SAMPLES: &str = "/usr/share/doc/opencv-doc/examples/data";

/// Plans one camera with the calibration at `path` and more `settings`, and gives its lens.
fn lens(path: PathBuf, settings: &str) -> Result<Lens, String> {
    let folder = tempfile::tempdir().unwrap();
    let rig = folder.path().join("rig.toml");
    let text = format!(
        "scene.depth_cm = 16.5\nconstraints.min_overlap_cm2 = 1\nmount.kind = 'fixed'\n\
         [[mount.camera]]\nname = 'only'\nposition_cm = [0, 0, 0]\nrotation_deg = [0, 0, 0]\n\
         calibration = {path:?}\n{settings}"
    );
    fs::write(&rig, text).unwrap();
    let plan = Rig::load(rig).and_then(|rig| plan::search(&rig, &PlanOptions::default()));
    plan.map(|plan| plan.cameras[0].lens.clone()).map_err(|error| error.to_string())
}

fn file(name: &str) -> PathBuf {
    data(&format!("calibration-files/{name}"))
}

#[test]
fn opencvs_photographs_give_opencvs_focal_length() {
    let samples = PathBuf::from(OPENCV_SAMPLES);
    let theirs = lens(samples.join("left_intrinsics.yml"), "").expect("install opencv-doc");
    assert!((theirs.focal_px[0] - 535.9).abs() < 0.05);
    // The set has no tenth picture.
    let photos: Vec<_> =
        (1..=14).filter(|&n| n != 10).map(|n| samples.join(format!("left{n:02}.jpg"))).collect();
    let folder = tempfile::tempdir().unwrap();
    for model in ["plain", "rational", "fisheye"] {
        let flags = [
            "calibrate",
            "--board",
            "9x6",
            "--square-mm",
            "25",
            "-o",
            "lens.yaml",
            "--model",
            model,
        ];
        let mut args: Vec<_> = flags.iter().map(|flag| flag as &dyn AsRef<OsStr>).collect();
        args.extend(photos.iter().map(|photo| photo as &dyn AsRef<OsStr>));
        lapstitch(folder.path(), &args).exits(0);
        let ours = lens(folder.path().join("lens.yaml"), "").unwrap();
        for i in 0..2 {
            assert!(
                (ours.focal_px[i] / theirs.focal_px[i] - 1.0).abs() < 0.01,
                "{model}: {ours:?}"
            );
            assert!(
                (ours.principal_point_px[i] - theirs.principal_point_px[i]).abs() < 4.0,
                "{ours:?}"
            );
        }
    }
}

#[test]
fn every_file_plans_once_the_settings_that_it_names_are_given() {
    let laparoscope = format!(
        "resolution = [1920, 540]\ndistortion_model = 'plain'\ndistortion_file = {:?}",
        file("opencv_laparoscope_distortion.xml")
    );
    // The size, then fx, cy and k1, then whether it is a fisheye.
    let cases = [
        ("ros_plumbbob_usbcam.yaml", "", [640, 480], [438.7834, 243.7384, -0.3620], false),
        ("ros_plumbbob_picam_v2.yaml", "", [1280, 960], [999.4612, 474.1472, 0.1644], false),
        ("ros_equidistant_rovio.yaml", "", [752, 480], [470.3492, 243.7390, -0.0028], true),
        ("kalibr_radtan_mono.yaml", "", [1280, 720], [863.7280, 385.5291, 0.0885], false),
        (
            "opencv_fisheye_960x640.yaml",
            "distortion_model = 'fisheye'",
            [960, 640],
            [302.4531, 331.1998, -0.0437],
            true,
        ),
        (
            "pyyaml_video2calibration.yaml",
            "resolution = [1280, 720]",
            [1280, 720],
            [774.5586, 352.4979, -0.3654],
            false,
        ),
        (
            "opencv_laparoscope_intrinsic.xml",
            &laparoscope,
            [1920, 540],
            [1938.2804, 298.7222, -0.3858],
            false,
        ),
    ];
    for (name, settings, size, expected, is_fisheye) in cases {
        for missing in settings.lines() {
            let error = lens(file(name), &settings.replace(missing, "")).unwrap_err();
            assert!(error.contains(&format!("`{}", missing.split(' ').next().unwrap())), "{error}");
        }
        let lens = lens(file(name), settings).unwrap();
        let (Distortion::Rational([k1, ..]) | Distortion::Fisheye([k1, ..])) = lens.distortion
        else {
            panic!("{name} has no distortion");
        };
        let read = [lens.focal_px[0], lens.principal_point_px[1], k1];
        assert!(read.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-4), "{name}: {read:?}");
        assert_eq!(
            (lens.resolution, matches!(lens.distortion, Distortion::Fisheye(_))),
            (size, is_fisheye)
        );
    }
}

#[test]
fn the_pi_camera_is_rescaled_to_its_usual_stream() {
    let half = lens(file("ros_plumbbob_picam_v2.yaml"), "resolution = [640, 480]").unwrap();
    assert!((half.focal_px[0] - 499.7306).abs() < 1e-4);
    assert!((half.principal_point_px[0] - 320.8791).abs() < 1e-4);
}

#[test]
fn the_files_of_other_tools_give_the_lens_that_opencvs_does() {
    let read = |name: &str| {
        lens(data(&format!("field/lens-files-of-other-tools/{name}")), "resolution = [640, 480]")
    };
    let plain = [
        "matlab-k.json",
        "matlab-intrinsic-matrix.json",
        "cameras.txt",
        "anipose.toml",
        "lens.npz",
    ];
    let others = [("gyroflow.json", "fisheye.yml"), ("ros-rational.yaml", "rational.yml")];
    for (theirs, opencvs) in plain.map(|name| (name, "plain.yml")).into_iter().chain(others) {
        assert_eq!(read(theirs).unwrap(), read(opencvs).unwrap(), "{theirs}");
    }
}

#[test]
fn a_bowed_board_and_one_kept_in_the_middle_give_the_true_lens() {
    for pictures in ["field/bowed-board", "field/board-in-the-middle"] {
        let (folder, pictures) = (tempfile::tempdir().unwrap(), data(pictures));
        let args: [&dyn AsRef<OsStr>; 8] = [
            &"calibrate",
            &pictures,
            &"--board",
            &"9x6",
            &"--square-mm",
            &"25",
            &"-o",
            &"lens.yaml",
        ];
        lapstitch(folder.path(), &args).exits(0);
        let lens = lens(folder.path().join("lens.yaml"), "").unwrap();
        let Distortion::Rational([k1, k2, _, _, k3, ..]) = lens.distortion else {
            panic!("{lens:?}")
        };
        // A ray by the frame's corner, through the true lens and through this one.
        let (slope, squared) = (0.66, 0.66 * 0.66);
        let true_px = 626.0 * slope * (1.0 + squared * (-0.12 + squared * 0.05));
        let found_px =
            lens.focal_px[0] * slope * (1.0 + squared * (k1 + squared * (k2 + squared * k3)));
        assert!(
            (lens.focal_px[0] / 626.0 - 1.0).abs() < 0.005 && (found_px - true_px).abs() < 6.0,
            "{lens:?}"
        );
    }
}
