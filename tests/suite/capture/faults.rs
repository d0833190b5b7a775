//! Live cameras: the newest frames, whatever one of them does.

use std::time::{Duration, Instant};

use lapstitch::{
    capture::{CameraState, Capture, CaptureOptions, resolve},
    task::Stop,
};

use super::{
    footage::{SIZE, eventually, numbers, set_showing, set_where, start, text, write_video},
    mock::{Behaviour, Camera, PLAIN},
};

fn survives(behaviour: Behaviour, causes: &[&str], reconnects: bool) {
    let [steady, faulty] = [(); 2].map(|()| Camera::new(PLAIN));
    let mut capture = start(&[steady.url.clone(), faulty.url.clone()], |_| {}).unwrap();
    let handle = capture.handle();
    set_showing(&mut capture, &[true, true]);

    faulty.behave(behaviour);
    // Its last picture is withdrawn by age, so no set made much after its arrival may hold it.
    let mut last_arrival = Instant::now();
    eventually(|| {
        let asked = Instant::now();
        let set = capture.next_set().unwrap().unwrap();
        last_arrival = if set.is_new(1) { set.arrival() } else { last_arrival };
        let Some(picture) = set.pictures().nth(1).flatten() else { return Some(()) };
        assert!(picture.size() == SIZE && asked - last_arrival < Duration::from_millis(350));
        None
    });
    set_where(&mut capture, |_| {
        let figures = &handle.statistics()[1];
        figures.state == CameraState::Offline
            && figures
                .last_fault
                .as_ref()
                .is_some_and(|last| causes.iter().any(|cause| last.contains(cause)))
    });
    for _ in 0..5 {
        assert_eq!(numbers(&set_where(&mut capture, |set| set.is_new(0)))[1], None);
    }

    faulty.behave(Behaviour::Stream);
    set_showing(&mut capture, &[true, true]);
    let figures = &handle.statistics()[1];
    assert!(if reconnects { figures.reconnects > 0 } else { figures.damaged > 0 }, "{figures:?}");
}

#[test]
fn a_camera_that_stalls_is_withdrawn_and_returns() {
    survives(Behaviour::Stall, &["sending no frames"], true);
}

#[test]
fn a_camera_that_closes_is_withdrawn_and_returns() {
    survives(Behaviour::Close, &["closed the connection", "cannot open"], true);
}

#[test]
fn a_camera_that_sends_garbage_is_withdrawn_and_returns() {
    survives(Behaviour::Garbage, &["not a JPEG"], false);
}

#[test]
fn a_camera_that_sends_half_frames_is_withdrawn_and_returns() {
    survives(Behaviour::Truncate, &["damaged"], false);
}

#[test]
fn a_camera_that_changes_size_is_withdrawn_and_returns() {
    survives(Behaviour::Resize, &["from 64x48 to 32x24"], false);
}

#[test]
fn sets_keep_coming_when_every_camera_hangs_and_a_stop_ends_them() {
    let (camera, stop) = (Camera::new(PLAIN), Stop::default());
    let sources = resolve(std::slice::from_ref(&camera.url), None).unwrap();
    let mut capture = Capture::start(&sources, &CaptureOptions::default(), &stop).unwrap();
    camera.behave(Behaviour::Stall);
    let times = [(); 5].map(|()| set_showing(&mut capture, &[false]).time());
    assert!(times.is_sorted() && times[4] - times[0] > Duration::from_millis(100));
    stop.request();
    assert!(capture.next_set().unwrap().is_none());
}

/// Nothing ever opens the pipe's other end, so waiting for the reader would hang this test.
#[cfg(unix)]
#[test]
fn a_stop_does_not_wait_for_a_read_that_never_returns() {
    let folder = tempfile::tempdir().unwrap();
    let pipe = folder.path().join("hung.png");
    assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let (sources, stop) = (resolve(&[text(&pipe)], None).unwrap(), Stop::default());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(100));
            stop.request();
        });
        let mut capture = Capture::start(&sources, &CaptureOptions::default(), &stop).unwrap();
        assert!(capture.next_set().unwrap().is_none());
    });
}

#[test]
fn a_slow_consumer_gets_the_newest_frame_and_the_rest_are_counted() {
    let camera = Camera::new(PLAIN);
    let patient = |options: &mut CaptureOptions| options.stale_after = Duration::from_secs(600);
    let mut capture = start(std::slice::from_ref(&camera.url), patient).unwrap();
    let first = numbers(&capture.next_set().unwrap().unwrap())[0].unwrap();
    eventually(|| (camera.sent() > first + 15).then_some(()));
    camera.behave(Behaviour::Garbage);
    let figures = eventually(|| {
        let figures = capture.handle().statistics().remove(0);
        (figures.damaged > 0 && figures.age_ms > Some(500.0)).then_some(figures)
    });
    let newest = numbers(&capture.next_set().unwrap().unwrap())[0].unwrap();
    let between = (newest - first - 1) as u64;
    assert!(between >= 14);
    assert_eq!((figures.frames, figures.dropped), (between + 2, between));
}

#[test]
fn a_camera_may_be_allowed_to_join_late() {
    let [early, late] = [(); 2].map(|()| Camera::new(PLAIN));
    late.behave(Behaviour::Close);
    let args = [early.url.clone(), late.url.clone()];
    let mut capture = start(&args, |options| options.allow_offline = true).unwrap();
    set_showing(&mut capture, &[true, false]);
    assert_eq!(capture.handle().statistics()[1].state, CameraState::Offline);
    late.behave(Behaviour::Stream);
    set_showing(&mut capture, &[true, true]);
}

#[test]
fn a_file_beside_a_live_camera_keeps_its_pace_and_ends_alone() {
    let (folder, camera) = (tempfile::tempdir().unwrap(), Camera::new(PLAIN));
    write_video(&folder.path().join("file.mkv"), 10.0, 0..5);
    let args = [text(folder.path().join("file.mkv")), camera.url.clone()];
    let mut capture = start(&args, |_| {}).unwrap();
    let started = Instant::now();
    assert_eq!(numbers(&capture.next_set().unwrap().unwrap())[0], Some(0));
    set_showing(&mut capture, &[false, true]);
    assert!(started.elapsed() > Duration::from_millis(400));
    assert_eq!(capture.handle().statistics()[0].state, CameraState::Ended);
}
