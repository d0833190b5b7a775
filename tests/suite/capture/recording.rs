//! Recordings: what they keep, and what is left of them when things go wrong.

use std::{fs, path::Path, process::Stdio};

use lapstitch::capture::FrameSet;
use serde_json::Value;

use super::{
    footage::{
        SIZE, eventually, frame, jpeg, numbers, replay, set_where, start, text, tool, write_frames,
        write_video,
    },
    mock::{Behaviour, Camera, Dialect, PASSWORD, PLAIN},
    servers::{Running, signal},
};
use crate::support::{command, lapstitch, repo};

const FIXTURE: &str = "tests/suite/capture/format-1";

fn manifest(recording: &Path) -> Value {
    serde_json::from_slice(&fs::read(recording.join("recording.json")).unwrap()).unwrap()
}

/// The numbers of one camera's frames, each of which must be the very JPEG that was sent.
fn originals(sets: &[FrameSet], camera: usize) -> Vec<usize> {
    let checked = |set: &FrameSet| {
        let number = numbers(set)[camera].unwrap();
        assert_eq!(set.jpeg(camera).unwrap(), jpeg(number, SIZE));
        number
    };
    sets.iter().filter(|set| set.is_new(camera)).map(checked).collect()
}

#[test]
fn a_recording_of_files_replays_as_they_did_and_opens_in_ffmpeg() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_video(&folder.join("slow.mkv"), 20.0, 0..100);
    write_video(&folder.join("fast.mkv"), 40.0, 0..200);
    let outcome = lapstitch(folder, &[&"record", &"slow.mkv", &"fast.mkv", &"-o", &"out"]).exits(0);
    assert!(String::from_utf8_lossy(&outcome.stdout).contains("fast  200 frames, 0 lost"));
    assert_eq!(outcome.stderr, "");

    let summary =
        |sets: &[FrameSet]| sets.iter().map(|it| (it.time(), numbers(it))).collect::<Vec<_>>();
    let sets = replay(folder, &["out"]);
    assert_eq!(summary(&sets), summary(&replay(folder, &["slow.mkv", "fast.mkv"])));
    assert_eq!(originals(&sets, 1), Vec::from_iter(0..200));

    let fields = "stream=codec_name,width,avg_frame_rate,nb_read_frames:format=duration";
    let probed = tool(
        "ffprobe",
        folder,
        &format!("-count_frames -show_entries {fields} -of csv out/slow.mkv"),
    );
    assert_eq!(String::from_utf8_lossy(&probed), "stream,mjpeg,64,20/1,100\nformat,5.000000\n");

    lapstitch(folder, &[&"record", &"slow.mkv", &"-o", &"part", &"--duration", &"1"]).exits(0);
    assert_eq!(replay(folder, &["part"]).len(), 20);
}

#[test]
fn nothing_is_overwritten_and_no_name_steers_a_path() {
    let folder = tempfile::tempdir().unwrap();
    frame(3, SIZE).save(folder.path().join("a.png")).unwrap();
    let source = lapstitch::capture::Source::new("../up", &text(folder.path().join("a.png")));
    let mut capture = lapstitch::capture::Capture::start(
        &[source.unwrap()],
        &Default::default(),
        &Default::default(),
    )
    .unwrap();
    capture.handle().start_recording(folder.path().join("out"), None).unwrap();
    assert!(capture.handle().start_recording(folder.path().join("other"), None).is_err());
    while capture.next_set().unwrap().is_some() {}
    drop(capture);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);

    let before = manifest(&folder.path().join("out"));
    lapstitch(folder.path(), &[&"record", &"a.png", &"-o", &"out"]).exits(2).says("not empty");
    assert_eq!(manifest(&folder.path().join("out")), before);
    assert_eq!(numbers(&replay(folder.path(), &["out"])[0]), [Some(3)]);
}

#[test]
fn live_cameras_are_recorded_on_request_whether_or_not_sets_are_taken() {
    let folder = tempfile::tempdir().unwrap();
    let [working, absent] = [(); 2].map(|()| Camera::new(PLAIN));
    absent.behave(Behaviour::Close);
    let args = [working.url.clone(), absent.url.clone()];
    let mut capture = start(&args, |options| options.allow_offline = true).unwrap();
    let handle = capture.handle();
    for take in ["first", "second"] {
        set_where(&mut capture, |set| set.is_new(0));
        handle.start_recording(folder.path().join(take), None).unwrap();
        eventually(|| handle.recording().filter(|status| status.frames[0] >= 10));
        let status = handle.stop_recording().unwrap();
        assert!(status.failure.is_none() && status.lost == [0, 0] && handle.recording().is_none());

        let sets = replay(folder.path(), &[take]);
        let recorded = originals(&sets, 0);
        assert_eq!(recorded.len() as u64, status.frames[0]);
        assert!(recorded.windows(2).all(|pair| pair[1] == (pair[0] + 1) % 256), "{recorded:?}");
        assert_eq!(numbers(&sets[0])[1], None);
    }
}

#[test]
fn the_plan_supplies_the_sources_and_is_kept_without_their_passwords() {
    let folder = tempfile::tempdir().unwrap();
    let camera = Camera::new(Dialect { needs_password: true, ..PLAIN });
    write_frames(&folder.path().join("frames"), 200);
    let rig = format!(
        r#"scene = {{ depth_cm = 16 }}
        constraints = {{ min_overlap_cm2 = 10 }}
        camera = {{ fov_deg = [54, 42], resolution = [64, 48] }}
        [mount]
        kind = "fixed"
        camera = [
            {{ name = "right", position_cm = [4, 0, 0], rotation_deg = [0, 0, 0], source = "{}" }},
            {{ name = "left", position_cm = [-4, 0, 0], rotation_deg = [0, 0, 0] }},
        ]"#,
        camera.url_with(PASSWORD)
    );
    fs::write(folder.path().join("rig.toml"), rig).unwrap();
    lapstitch(folder.path(), &[&"plan", &"rig.toml", &"-o", &"plan.json"]).exits(0);
    let record = |extra: &str| {
        let args = format!("record -v --plan plan.json --duration 2 -o out {extra}");
        let args: Vec<_> = args.split_whitespace().collect();
        lapstitch(folder.path(), &args.iter().map(|arg| arg as _).collect::<Vec<_>>())
    };
    record("").exits(2).says("stored in the plan, for \"left\"");
    let outcome = record("left=frames").exits(0);

    let files = fs::read_dir(folder.path().join("out")).unwrap();
    let mut written: Vec<_> = files.map(|file| fs::read(file.unwrap().path()).unwrap()).collect();
    assert_eq!(written.len(), 4);
    written.extend([outcome.stdout, outcome.stderr.into()]);
    assert!(written.iter().all(|bytes| !String::from_utf8_lossy(bytes).contains(PASSWORD)));
    let kept = lapstitch::plan::Plan::load(folder.path().join("out/plan.json")).unwrap();
    assert_eq!(kept.cameras[0].source.as_ref(), Some(&camera.url));
}

/// Starts `record`, and waits until the video holds some frames.
fn start_recording(folder: &Path, camera: &Camera) -> Running {
    let mut record = command(folder);
    record.args(["record", &format!("top={}", camera.url), "-o", "out"]);
    let running = Running(record.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
    eventually(|| fs::metadata(folder.join("out/top.mkv")).ok().filter(|file| file.len() > 15_000));
    running
}

#[test]
fn a_killed_recording_replays_to_its_last_frame() {
    let (folder, camera) = (tempfile::tempdir().unwrap(), Camera::new(PLAIN));
    let (folder, video) = (folder.path(), folder.path().join("out/top.mkv"));
    let recorder = start_recording(folder, &camera);
    // With no frame after it, the last one must reach the file by itself.
    camera.behave(Behaviour::Stall);
    let last = eventually(|| {
        let last = (camera.sent() - 1) % 256;
        fs::read(&video).unwrap().ends_with(&jpeg(last, SIZE)).then_some(last)
    });
    drop(recorder);
    let recorded = originals(&replay(folder, &["out"]), 0);
    assert!(recorded.contains(&last));
    let decoded = tool("ffmpeg", folder, "-i out/top.mkv -vsync 0 -f rawvideo -pix_fmt gray -");
    assert_eq!(decoded.len(), recorded.len() * SIZE[0] * SIZE[1]);

    // A power cut can leave zeros in place of what had not reached the disk.
    let mut bytes = fs::read(&video).unwrap();
    bytes.iter_mut().rev().take(2000).for_each(|byte| *byte = 0);
    fs::write(&video, bytes).unwrap();
    assert_eq!(originals(&replay(folder, &["out"]), 0), recorded[..recorded.len() - 3]);
    lapstitch(folder, &[&"record", &"out", &"-o", &"copy"]).exits(0).says("as far as it goes");
}

#[cfg(unix)]
#[test]
fn an_interrupt_closes_the_recording() {
    let (folder, camera) = (tempfile::tempdir().unwrap(), Camera::new(PLAIN));
    let mut recorder = start_recording(folder.path(), &camera);
    camera.behave(Behaviour::Stall);
    signal(&recorder, "INT");
    assert_eq!(recorder.0.wait().unwrap().code(), Some(0));
    let frames = replay(folder.path(), &["out"]).len();
    assert_eq!(manifest(&folder.path().join("out"))["cameras"][0]["frames"], frames);
}

#[cfg(unix)]
#[test]
fn a_full_disk_ends_the_recording_and_spares_what_was_written() {
    let folder = tempfile::tempdir().unwrap();
    write_video(&folder.path().join("a.mkv"), 30.0, 0..200);
    let outcome =
        super::footage::limited(folder.path(), "-f 40", &["record", "a.mkv", "-o", "out"]);
    outcome.exits(2).says("error: cannot write out/a.mkv").says("frames were lost");
    let recorded = originals(&replay(folder.path(), &["out"]), 0);
    assert!(recorded.len() > 20 && recorded == Vec::from_iter(0..recorded.len()));
    let camera = &manifest(&folder.path().join("out"))["cameras"][0];
    assert!(camera["frames"] == recorded.len() && camera["lost"].as_u64() > Some(0));
}

#[test]
fn format_1_replays_and_a_newer_format_is_refused_by_name() {
    let sets = replay(&repo(FIXTURE), &[""]);
    let found: Vec<_> = sets.iter().map(|set| (set.time().as_millis(), numbers(set))).collect();
    let expected = [(0, 16, 0), (33, 17, 1), (67, 18, 2)];
    assert_eq!(found, expected.map(|(ms, right, left)| (ms, vec![Some(right), Some(left)])));

    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("recording.json"), r#"{"format": 2}"#).unwrap();
    let error = start(&[text(folder.path())], |_| {}).unwrap_err().to_string();
    assert!(error.contains("recording format 2") && error.contains("upgrade"), "{error}");
}
