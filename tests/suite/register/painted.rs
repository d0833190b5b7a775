//! Floors that the simulator does not have, painted by formula for two cameras that look straight
//! down. The second picture is then the first shifted, so the truth needs no geometry.

use std::f64::consts::TAU;

use image::{GrayImage, Luma};
use lapstitch::{
    capture::Picture,
    internals::load_picture,
    plan::Plan,
    report::{CameraStatus, FindingKind, Report},
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{arrays, assess, finding};

/// The shift between the pair's pictures as planned.
const PLANNED_PX: f64 = 189.7;

fn plan() -> Plan {
    arrays::plan(&[("left", [-2.5, 0.0], [0.0; 3]), ("right", [2.5, 0.0], [0.0; 3])])
}

/// Both pictures of `floor`, each with noise of its own on top of a `sensor` pattern they share.
fn pair(floor: impl Fn(f64, f64) -> f64, shift_px: f64, sensor: f64) -> [Picture; 2] {
    let folder = tempfile::tempdir().unwrap();
    let mut own = ChaCha8Rng::seed_from_u64(1);
    [0.0, shift_px].map(|shift| {
        let mut shared = ChaCha8Rng::seed_from_u64(2);
        let picture = GrayImage::from_fn(640, 480, |x, y| {
            let noise = own.random_range(-3.0..3.0) + sensor * shared.random_range(-1.0..1.0);
            Luma([(floor(f64::from(x) + shift, f64::from(y)) + noise).round() as u8])
        });
        let path = folder.path().join("frame.png");
        picture.save(&path).unwrap();
        load_picture(path).unwrap()
    })
}

/// A texture that never repeats, of about one grey level, from waves no shorter than `length_px`.
fn waves(length_px: f64) -> impl Fn(f64, f64) -> f64 {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let mut wave = || {
        let (sin, cos) = random.random_range(0.0..TAU).sin_cos();
        let rate = TAU / (length_px * random.random_range(1.0..3.0));
        [rate * cos, rate * sin, random.random_range(0.0..TAU)]
    };
    let waves = [(); 50].map(|()| wave());
    move |x, y| waves.iter().map(|[u, v, phase]| 0.2 * (u * x + v * y + phase).sin()).sum()
}

fn holes(pitch_px: f64, x: f64, y: f64) -> f64 {
    let distance = (x % pitch_px - pitch_px / 2.0).hypot(y % pitch_px - pitch_px / 2.0);
    190.0 - 150.0 * (0.16 * pitch_px - distance + 0.5).clamp(0.0, 1.0)
}

#[track_caller]
fn assert_shifted(report: &Report, shift_px: f64, tolerance_px: f64) {
    assert!(report.overlaps[0].evidence.registered, "{:?}", report.findings);
    let [left, right] = [0, 1].map(|i| report.cameras[i].reference_from_image.unwrap());
    for [x, y] in [[0.0, 0.0], [639.0, 0.0], [639.0, 479.0], [0.0, 479.0]] {
        let [u, v] = (left.inverse().unwrap() * right).apply([x, y]).unwrap();
        assert!((u - x - shift_px).hypot(v - y) < tolerance_px, "{x} {y} went to {u} {v}");
    }
}

#[test]
fn faint_grain_between_bold_holes_settles_which_hole_is_which() {
    let (grain, shift_px) = (waves(14.0), PLANNED_PX - 30.0);
    let set = pair(|x, y| holes(48.0, x, y) + 3.0 * grain(x, y), shift_px, 0.0);
    assert_shifted(&assess(Some(&plan()), &set), shift_px, 1.0);
}

#[test]
fn holes_further_apart_than_the_search_reaches_are_ambiguous() {
    let set = pair(|x, y| holes(140.0, x, y), PLANNED_PX + 140.0, 0.0);
    let report = assess(Some(&plan()), &set);
    assert!(finding(&report, FindingKind::Ambiguous).fails);
}

#[test]
fn a_soft_texture_registers() {
    let (soft, shift_px) = (waves(40.0), PLANNED_PX - 8.0);
    let set = pair(|x, y| 150.0 + 5.0 * soft(x, y), shift_px, 0.0);
    assert_shifted(&assess(Some(&plan()), &set), shift_px, 3.0);
}

#[test]
fn without_a_plan_the_sensors_pattern_is_not_taken_for_the_scene() {
    let report = assess(None, &pair(|_, _| 150.0, PLANNED_PX, 6.0));
    assert!(report.cameras.iter().all(|camera| camera.status == CameraStatus::Unregistered));

    let texture = waves(14.0);
    assert_shifted(&assess(None, &pair(|x, y| 128.0 + 20.0 * texture(x, y), 0.0, 6.0)), 0.0, 0.5);
}
