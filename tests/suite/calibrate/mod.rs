//! `lapstitch calibrate` recovers known lenses, and says when it cannot.

mod boards;

use std::{
    ffi::OsStr,
    fs,
    io::{Read, Write},
    net::TcpListener,
    path::Path,
    process::Command,
    time::{Duration, Instant},
};

use image::{ImageEncoder, codecs::jpeg::JpegEncoder};
use lapstitch::{
    internals::{encode_jpeg, load_picture},
    plan::{self, PlanOptions},
    rig::{Distortion, Lens, Rig},
};
use opencv::{core::FileStorage, prelude::*};
use tempfile::TempDir;

use self::boards::{ALL_OVER, Camera, Holding, PRINCIPAL_POINT_PX, SIZE};
use crate::support::{Outcome, lapstitch};

const ONE_CAMERA: &str = r#"
scene.depth_cm = 16.5
constraints.min_overlap_cm2 = 1
mount.kind = "fixed"

[[mount.camera]]
name = "only"
position_cm = [0, 0, 0]
rotation_deg = [0, 0, 0]
"#;

fn photos(camera: &Camera, holdings: &[Holding]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    camera.photograph_all(holdings, &folder.path().join("photos"));
    folder
}

fn calibrate(folder: &TempDir, arguments: &str) -> Outcome {
    let board = if arguments.contains("--board") { "" } else { "--board 9x6 --square-mm 25" };
    let line = format!("calibrate {arguments} {board}");
    let words: Vec<_> = line.split_whitespace().collect();
    let args: Vec<_> = words.iter().map(|word| word as &dyn AsRef<OsStr>).collect();
    lapstitch(folder.path(), &args)
}

fn opencv_reads(folder: &TempDir, file: &str, key: &str) -> Vec<f64> {
    let storage = FileStorage::new_def(folder.path().join(file).to_str().unwrap(), 0).unwrap();
    assert_eq!(storage.get("image_width").unwrap().to_i32().unwrap(), SIZE[0] as i32);
    storage.get(key).unwrap().mat().unwrap().data_typed().unwrap().to_vec()
}

/// The lens that a rig takes from the file, after checking that OpenCV reads the same.
fn read_back(folder: &TempDir, file: &str) -> Lens {
    let rig = folder.path().join("rig.toml");
    fs::write(&rig, format!("{ONE_CAMERA}calibration = {file:?}")).unwrap();
    let plan = plan::search(&Rig::load(rig).unwrap(), &PlanOptions::default()).unwrap();
    let lens = plan.cameras[0].lens.clone();

    let numbers = |key| opencv_reads(folder, file, key);
    let ([fx, fy], [cx, cy]) = (lens.focal_px, lens.principal_point_px);
    assert_eq!(numbers("camera_matrix"), [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0]);
    match lens.distortion {
        Distortion::Rational(terms) => {
            assert!(terms.starts_with(&numbers("distortion_coefficients")))
        }
        Distortion::Fisheye(terms) => assert_eq!(numbers("distortion_coefficients"), terms),
        other => panic!("{other:?}"),
    }
    lens
}

#[track_caller]
fn assert_near(lens: &Lens, focal_px: f64) {
    assert_eq!(lens.resolution, SIZE);
    assert!(lens.focal_px.iter().all(|found| (found / focal_px - 1.0).abs() < 0.003), "{lens:?}");
    let [x, y] = [0, 1].map(|i| lens.principal_point_px[i] - PRINCIPAL_POINT_PX[i]);
    assert!(x.hypot(y) < 1.0, "{lens:?}");
}

#[test]
fn bad_pictures_are_dropped_by_name_and_the_lens_is_recovered() {
    let camera = Camera::plain();
    let folder = photos(&camera, &ALL_OVER);
    let photo = |name: &str| folder.path().join("photos").join(name);
    let tilted = ([-1.0, 1.0, 15.0], [20.0, 20.0, -10.0]);
    camera.photograph(tilted, 0.06).save(photo("crumpled.png")).unwrap();
    camera.photograph(([9.0, 0.0, 14.0], [0.0; 3]), 0.0).save(photo("cut off.png")).unwrap();
    image::imageops::rotate90(&camera.photograph(tilted, 0.0)).save(photo("portrait.PNG")).unwrap();
    fs::copy(photo("1.png"), photo("again.png")).unwrap();
    fs::write(photo("broken.jpg"), "not a picture").unwrap();
    fs::write(photo("notes.txt"), "stray").unwrap();

    let summary =
        String::from_utf8(calibrate(&folder, "photos -o lens.yaml").exits(0).stdout).unwrap();

    for line in [
        "over 10 views",
        "crumpled.png: its corners are",
        "cut off.png: the whole board was not found",
        "portrait.PNG: it is 480x640",
        "again.png: it repeats",
        "broken.jpg: it cannot be read",
    ] {
        assert!(summary.contains(line), "no {line:?} in\n{summary}");
    }
    let lens = read_back(&folder, "lens.yaml");
    assert_near(&lens, 500.0);
    assert!(matches!(lens.distortion, Distortion::Rational([k1, ..]) if (k1 + 0.2).abs() < 0.01));
}

#[test]
fn a_board_that_the_printer_stretched_is_allowed_for() {
    let (camera, folder) = (Camera::plain(), tempfile::tempdir().unwrap());
    for (number, holding) in ALL_OVER.into_iter().enumerate() {
        let photograph = camera.photograph_printed(holding, |[x, y]| [x / 1.02, y]);
        photograph.save(folder.path().join(format!("{number}.png"))).unwrap();
    }
    let summary = calibrate(&folder, ". -o lens.yaml").exits(0).stdout;
    assert!(String::from_utf8(summary).unwrap().contains("stretched by +2.0%"));
    assert_near(&read_back(&folder, "lens.yaml"), 500.0);
}

#[test]
fn photographs_with_turn_tags_are_taken_as_the_sensor_saw_them() {
    let (camera, folder) = (Camera::plain(), tempfile::tempdir().unwrap());
    for (number, holding) in ALL_OVER.into_iter().enumerate() {
        let tag = [1, 3, 6, 8][number % 4];
        let file = fs::File::create(folder.path().join(format!("{number}.jpg"))).unwrap();
        let mut encoder = JpegEncoder::new_with_quality(file, 95);
        // A TIFF header, and one entry: the orientation, as one short.
        let exif =
            [b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0", &[tag, 0, 0, 0, 0, 0, 0, 0][..]];
        encoder.set_exif_metadata(exif.concat()).unwrap();
        encoder.encode_image(&camera.photograph(holding, 0.0)).unwrap();
    }
    assert_eq!(load_picture(folder.path().join("2.jpg")).unwrap().size(), [480, 640]);
    let summary = calibrate(&folder, ". -o lens.yaml").exits(0).stdout;
    assert!(String::from_utf8(summary).unwrap().contains("over 10 views"));
    assert_near(&read_back(&folder, "lens.yaml"), 500.0);
}

#[test]
fn a_board_kept_in_the_middle_of_a_wide_lens_gives_no_file() {
    let far = ALL_OVER.map(|([x, y, z], turn)| ([0.4 * x, 0.4 * y, 1.5 * z], turn));
    let folder = photos(&Camera::fisheye(330.0), &far);
    calibrate(&folder, "photos -o lens.yaml").exits(2).says("into every corner");
    assert!(!folder.path().join("lens.yaml").exists());
}

#[test]
fn fisheyes_are_recovered_and_labelled_as_such() {
    // About 115° and 165° across.
    for (focal_px, nearness) in [(330.0, 0.62), (230.0, 0.42)] {
        let facing_the_lens =
            |([x, y, z], [a, b, c]): Holding| ([1.2 * x, 1.1 * y, nearness * z], [-a, -b, c]);
        let nearer = ALL_OVER.map(facing_the_lens);
        let folder = photos(&Camera::fisheye(focal_px), &nearer);
        let outcome = calibrate(&folder, "photos --model fisheye -o lens.xml").exits(0);
        assert!(!outcome.stderr.contains("warning"), "{}", outcome.stderr);
        let lens = read_back(&folder, "lens.xml");
        assert_near(&lens, focal_px);
        assert!(matches!(lens.distortion, Distortion::Fisheye(_)));
    }
}

#[test]
fn a_video_gives_one_view_for_each_pose_held() {
    let folder = photos(&Camera::plain(), &ALL_OVER);
    let encode =
        "-v error -framerate 2 -i photos/%d.png -r 30 -c:v mjpeg -q:v 2 board.avi".split(' ');
    assert!(Command::new("ffmpeg").current_dir(&folder).args(encode).status().unwrap().success());
    let summary = calibrate(&folder, "board.avi -o lens.json").exits(0).stdout;
    assert!(String::from_utf8(summary).unwrap().contains("over 10 views"));
    assert_near(&read_back(&folder, "lens.json"), 500.0);
}

#[test]
fn rational_terms_are_kept_only_where_the_lens_needs_them() {
    for (camera, needed) in [(Camera::plain(), false), (Camera::rational(), true)] {
        let folder = photos(&camera, &ALL_OVER);
        calibrate(&folder, "photos --model rational -o lens.yaml").exits(0);
        let numbers = |key| opencv_reads(&folder, "lens.yaml", key);
        assert!((numbers("camera_matrix")[0] / 500.0 - 1.0).abs() < 0.003);
        assert_eq!(numbers("distortion_coefficients").len(), if needed { 8 } else { 5 });
    }
}

/// Streams each picture for a moment in turn, until the viewer leaves.
fn serve(pictures: &Path) -> String {
    let jpeg =
        |n| encode_jpeg(&load_picture(pictures.join(format!("{n}.png"))).unwrap(), 95).unwrap();
    let jpegs: Vec<_> = (1..=ALL_OVER.len()).map(jpeg).collect();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    std::thread::spawn(move || -> std::io::Result<()> {
        let (mut viewer, _) = listener.accept()?;
        let _request_bytes = viewer.read(&mut [0; 4096])?;
        viewer.write_all(
            b"HTTP/1.1 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=b\r\n\r\n",
        )?;
        let start = Instant::now();
        loop {
            let jpeg = &jpegs[start.elapsed().as_millis() as usize / 700 % jpegs.len()];
            let head = format!(
                "--b\r\nContent-Type: image/jpeg\r\nContent-Length: {}\r\n\r\n",
                jpeg.len()
            );
            viewer.write_all(&[head.as_bytes(), jpeg, b"\r\n"].concat())?;
            std::thread::sleep(Duration::from_millis(50));
        }
    });
    url
}

#[test]
fn a_live_camera_is_left_once_it_has_given_enough_views() {
    let folder = photos(&Camera::plain(), &ALL_OVER);
    let url = serve(&folder.path().join("photos"));
    let outcome =
        calibrate(&folder, &format!("{url} --views 7 --duration 200 -o lens.yaml")).exits(0);
    assert!(String::from_utf8(outcome.stdout).unwrap().contains("over 7 views"));
    assert_near(&read_back(&folder, "lens.yaml"), 500.0);
}

#[test]
fn the_parts_of_the_frame_that_the_board_missed_are_named() {
    let on_the_left = ALL_OVER.map(|([x, y, z], turn)| ([-x.abs(), y, z], turn));
    let folder = photos(&Camera::plain(), &on_the_left);
    let summary =
        String::from_utf8(calibrate(&folder, "photos -o lens.yaml").exits(0).stdout).unwrap();
    let unseen = summary.lines().find(|line| line.starts_with("Mostly unseen")).unwrap();
    assert!(
        [" top right,", " right,", " bottom right;"].iter().all(|part| unseen.contains(part))
            && !unseen.contains("middle")
            && !unseen.contains(", left,"),
        "{summary}"
    );
}

#[test]
fn views_that_cannot_fix_a_lens_are_refused() {
    let square_on = ALL_OVER.map(|(middle, [.., roll])| (middle, [0.0, 0.0, roll]));
    let folder = photos(&Camera::plain(), &square_on[..7]);
    for (arguments, naming) in [
        ("photos", "tilt the board"),
        ("photos/1.png photos/2.png photos/3.png", "3 different view(s)"),
        ("photos/1.png", "1 different view(s)"),
        ("photos/1.png missing.png", "missing.png"),
        ("photos/1.png photos/2.png --board 10x7 --square-mm 25", "where four squares meet"),
        ("photos --board 2x6 --square-mm 25", "2x6"),
        ("photos --board 9x6 --square-mm 0.025", "in mm"),
    ] {
        calibrate(&folder, &format!("{arguments} -o lens.yaml")).exits(2).says(naming);
    }
    assert!(!folder.path().join("lens.yaml").exists());
}

#[test]
fn a_miscounted_board_is_refused_early_with_its_true_count() {
    let folder = photos(&Camera::plain(), &ALL_OVER);
    // It would draw a warning if it were reached.
    fs::write(folder.path().join("photos/last.jpg"), "broken").unwrap();
    let outcome = calibrate(&folder, "photos --board 10x7 --square-mm 25 -o lens.yaml");
    assert_eq!(outcome.exits(2).says("give --board 9x6").stderr.lines().count(), 1);
}
