//! The aligner when things go wrong inside it.

use std::sync::Arc;

use super::{
    Options,
    aligner::Aligner,
    background::Background,
    job::{Job, pictures},
};
use crate::{
    capture::{self, FrameSet},
    compose::Canvas,
    plan::{self, PlanOptions},
    register::Registration,
    report::{CameraStatus, FindingKind, Report, Verdict},
    rig::Rig,
    simulate::{Fault, Floor, SimulateOptions, Simulation},
    task::Stop,
};

const RIG: &str = r#"
camera = { fov_deg = [54.14, 41.67], resolution = [320, 240] }
scene = { depth_cm = 16.5 }
[mount]
kind = "fixed"
camera = [{ name = "left", position_cm = [-3, 0, 0] }, { name = "right", position_cm = [3, 0, 0] }]
"#;

/// A job, its frame sets with `faults`, and the registration and canvas of the first.
fn take(frames: usize, faults: Vec<Fault>) -> (Arc<Job>, Vec<FrameSet>, Registration, Canvas) {
    let folder = tempfile::tempdir().unwrap();
    let (rig, take) = (folder.path().join("rig.toml"), folder.path().join("take"));
    std::fs::write(&rig, RIG).unwrap();
    let plan = plan::search(&Rig::load(rig).unwrap(), &PlanOptions::default()).unwrap();
    let options =
        SimulateOptions { frames, fps: 1.0, floor: Floor::Tissue, faults, ..Default::default() };
    Simulation::new(&plan, &options).unwrap().write(&take).unwrap();
    let names = ["left".into(), "right".into()];
    let sources = capture::resolve(&[take.display().to_string()], Some(&names)).unwrap();
    let job = Job::new(&sources, Some(&plan), &Options::default(), &Stop::default());
    let (mut capture, first) = job.open(None).unwrap();
    let sets: Vec<_> =
        std::iter::successors(Some(first), |_| capture.next_set().unwrap()).collect();
    let mut registrar = job.registrar().unwrap();
    registrar.add(&pictures(&sets[0])).unwrap();
    let registration = registrar.solve().unwrap();
    let canvas = Canvas::new(&registration.alignment, &job.options.compose).unwrap();
    (Arc::new(job), sets, registration, canvas)
}

fn failure(report: &Report) -> (FindingKind, &str) {
    assert_eq!(report.verdict, Verdict::Fail);
    (report.findings[0].kind, &report.findings[0].cause)
}

#[test]
fn a_bump_stays_known_when_its_new_alignment_cannot_be_used() {
    let bump = Fault::Bumped { camera: "right".into(), frame: 1, degrees: 3.0 };
    let (job, sets, registration, mut canvas) = take(6, vec![bump]);
    canvas.size = [0, 0];
    let mut aligner = Aligner::new(job.clone(), registration, &canvas, &sets[0]);
    assert!(sets.iter().all(|set| aligner.step(set, false).compositor.is_none()));
    let state = aligner.conclude(&sets[5]).unwrap();
    let report = state.report(&job, &[]);
    let (kind, cause) = failure(&report);
    assert!(kind == FindingKind::Moved && cause.contains("registering again failed"), "{cause}");
    assert_eq!(state.drift.verdict(&report), Some(Verdict::Fail));
}

#[test]
fn a_crash_of_the_aligner_fails_the_verdict_at_once() {
    let (job, sets, registration, canvas) = take(3, Vec::new());
    let aligner = Aligner::new(job.clone(), registration, &canvas, &sets[0]);
    assert_eq!(aligner.state().report(&job, &[]).verdict, Verdict::Pass);
    let mut background =
        Background::start_with(aligner, false, |_, _, _| panic!("on purpose")).unwrap();
    let step = sets.iter().find_map(|set| background.exchange(set, || false)).unwrap();
    let at_the_end = background.finish().unwrap().conclude(&sets[2]).unwrap();
    for state in [&step.state, &at_the_end] {
        assert!(failure(&state.report(&job, &[])).1.contains("crashed"));
    }
}

#[test]
fn a_late_camera_of_another_size_is_rescaled_and_one_of_another_shape_fails() {
    let (job, sets, registration, canvas) = take(1, Vec::new());
    let late = |saved_size: [usize; 2], height: u32| {
        let mut saved = registration.alignment.clone();
        saved.cameras[1].fit_to_stream(saved_size).unwrap();
        saved.cameras[1].lens.resolution[1] = height;
        let loaded =
            Registration::from_saved(&saved, &job.names(), &[Some([320, 240]), None]).unwrap();
        let mut aligner = Aligner::new(job.clone(), loaded, &canvas, &sets[0]);
        assert!(aligner.step(&sets[0], false).compositor.is_some());
        aligner.conclude(&sets[0]).unwrap().report(&job, &[])
    };
    let rescaled = late([640, 480], 480);
    assert_eq!(
        (rescaled.verdict, rescaled.cameras[1].lens.resolution),
        (Verdict::Pass, [320, 240])
    );
    let other = late([640, 480], 360);
    assert_eq!(
        (failure(&other).0, other.cameras[1].status),
        (FindingKind::FrameSize, CameraStatus::Unregistered)
    );
}
