//! Files paired by their timestamps.

use std::{
    fs,
    time::{Duration, Instant},
};

use lapstitch::capture::{CameraState, FrameSet};

use super::footage::{SIZE, frame, jpeg, numbers, replay, start, text, write_frames, write_video};
use crate::support::lapstitch;

fn all_numbers(sets: &[FrameSet]) -> Vec<Vec<Option<usize>>> {
    sets.iter().map(numbers).collect()
}

#[test]
fn unequal_rates_use_every_frame_and_do_not_drift() {
    let folder = tempfile::tempdir().unwrap();
    write_video(&folder.path().join("a.mkv"), 30.0, 0..900);
    for (fps, frames) in [(29.83, 895), (60.0, 1800)] {
        write_video(&folder.path().join("b.mkv"), fps, 0..frames);
        let sets = replay(folder.path(), &["a.mkv", "b.mkv"]);
        let mut used = [0, 0];
        for set in &sets {
            used = [0, 1].map(|camera| used[camera] + usize::from(set.is_new(camera)));
            assert_eq!(numbers(set), used.map(|used| Some((used - 1) % 256)));
            let skew_s = (used[0] - 1) as f64 / 30.0 - (used[1] - 1) as f64 / fps;
            assert!(skew_s.abs() < 0.02, "{skew_s} s apart at {:?}", set.time());
        }
        assert_eq!((used, sets.len()), ([900, frames], frames.max(900)));
        assert_eq!(all_numbers(&replay(folder.path(), &["a.mkv", "b.mkv"])), all_numbers(&sets));
    }
}

#[test]
fn rate_and_skew_are_reported() {
    let folder = tempfile::tempdir().unwrap();
    write_video(&folder.path().join("a.mkv"), 200.0, (0..100).map(|index| 10 * index));
    write_video(&folder.path().join("b.mkv"), 200.0, (0..100).map(|index| 10 * index + 1));
    let mut capture = start(&[text(folder.path())], |_| {}).unwrap();
    assert_eq!(capture.frame_rate(), 20.0);
    while capture.next_set().unwrap().is_some() {}
    for (camera, skew_ms) in capture.handle().statistics().iter().zip([5.0, 0.0]) {
        assert_eq!((camera.frames, camera.dropped, camera.size), (100, 0, Some(SIZE)));
        assert!(
            (camera.mean_skew_ms - skew_ms).abs() + (camera.max_skew_ms - skew_ms).abs() < 1e-3
        );
    }
}

#[test]
fn a_picture_stands_for_all_time_whatever_its_size() {
    let folder = tempfile::tempdir().unwrap();
    frame(9, [31, 57]).save(folder.path().join("still.png")).unwrap();
    write_video(&folder.path().join("a.mkv"), 1.0, 0..3);
    let sets = replay(folder.path(), &["still.png", "a.mkv"]);
    assert_eq!(all_numbers(&sets), [0, 1, 2].map(|index| [Some(9), Some(index)]));
    assert_eq!(replay(folder.path(), &["still.png", "still.png"]).len(), 1);
}

#[test]
fn a_shorter_source_ends_alone_with_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    write_frames(&folder.path().join("long"), 4);
    write_frames(&folder.path().join("short"), 3);
    let mut capture = start(&[text(folder.path())], |_| {}).unwrap();
    let sets: Vec<_> = std::iter::from_fn(|| capture.next_set().unwrap()).collect();
    assert_eq!(all_numbers(&sets)[2..], [[Some(2), Some(2)], [Some(3), None]]);
    let states = capture.handle().statistics().into_iter().map(|camera| camera.state);
    assert!(states.eq([CameraState::Streaming, CameraState::Ended]));
    let outcome = lapstitch(folder.path(), &[&"record", &"long", &"short", &"-o", &"out"]);
    outcome.exits(0).says("warning: camera \"short\": short ends at 0.10 s");
}

#[test]
fn damaged_frames_keep_their_place_and_show_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let [good, bad] = ["good", "bad"].map(|name| folder.path().join(name));
    write_frames(&good, 5);
    write_frames(&bad, 5);
    fs::write(bad.join("0.jpg"), "").unwrap();
    fs::write(bad.join("2.jpg"), &jpeg(2, SIZE)[..640]).unwrap();
    fs::write(bad.join("3.jpg"), jpeg(3, [32, 32])).unwrap();
    let shown = all_numbers(&replay(folder.path(), &["good", "bad"]));
    assert!(shown.iter().map(|set| set[1]).eq([None, Some(1), None, None, Some(4)]), "{shown:?}");
}

#[test]
fn a_recorded_outage_replays_as_one() {
    let folder = tempfile::tempdir().unwrap();
    write_video(&folder.path().join("a.mkv"), 30.0, 0..60);
    write_video(&folder.path().join("b.mkv"), 30.0, (5..10).chain(50..60));
    let shown = all_numbers(&replay(folder.path(), &["a.mkv", "b.mkv"]));
    assert_eq!(
        [4, 5, 12, 20, 49, 50].map(|at| shown[at][1]),
        [None, Some(5), Some(9), None, None, Some(50)]
    );
}

#[test]
fn a_loop_restarts_all_files_together() {
    let folder = tempfile::tempdir().unwrap();
    write_frames(&folder.path().join("a"), 3);
    write_frames(&folder.path().join("b"), 2);
    let mut capture = start(&[text(folder.path())], |options| options.looping = true).unwrap();
    for index in 0..10 {
        let set = capture.next_set().unwrap().unwrap();
        assert_eq!(numbers(&set), [Some(index % 3), Some(index % 3).filter(|&frame| frame < 2)]);
        assert!((set.time().as_secs_f64() - index as f64 / 30.0).abs() < 1e-6);
    }
}

#[test]
fn real_pace_is_never_early_and_counts_what_it_skips() {
    let folder = tempfile::tempdir().unwrap();
    write_video(&folder.path().join("a.mkv"), 100.0, 0..60);
    let mut capture = start(&[text(folder.path())], |options| options.real_pace = true).unwrap();
    let (started, mut sets) = (Instant::now(), 0);
    while let Some(set) = capture.next_set().unwrap() {
        assert!(started.elapsed() >= set.time());
        assert_eq!(numbers(&set), [Some((set.time().as_secs_f64() * 100.0).round() as usize)]);
        sets += 1;
        std::thread::sleep(Duration::from_millis(30));
    }
    let camera = &capture.handle().statistics()[0];
    assert!(camera.dropped > 0 && (camera.frames, camera.dropped) == (60, 60 - sets));
}
