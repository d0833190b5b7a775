//! Frames as they come: missing, of other sizes, in another order, tiny.

use std::time::Duration;

use lapstitch::{
    capture::Picture,
    register::{RegisterOptions, Registrar},
    report::{CameraStatus, FindingKind, Report, ReportOptions, Verdict},
    rig::Lens,
    simulate::{Floor, Simulation},
    task::Stop,
};

use super::{PAIR, all, arrays, film, finding, names, register, rough_build};

/// A set of the pair's frames at another size.
fn pair_at(resolution: [u32; 2]) -> Vec<Picture> {
    let mut plan = arrays::plan(PAIR);
    for camera in &mut plan.cameras {
        camera.lens = Lens::from_fov([54.14, 41.67], resolution);
    }
    film(&Simulation::new(&plan, &rough_build(Floor::Tissue, 1)).unwrap(), 0)
}

#[test]
fn a_stream_of_another_size_is_rescaled_and_one_of_another_shape_refused() {
    let plan = arrays::plan(PAIR);
    let (small, large) = (pair_at([320, 240]), pair_at([1280, 960]));
    let registration = register(&plan, &[Some(&small[0]), Some(&large[1])]);
    let report = Report::assess(Some(&plan), &registration, &ReportOptions::default());
    assert_eq!(report.verdict, Verdict::Pass, "{:?}", report.findings);
    assert!(report.notes[0].contains("`left` is for 640x480 and was rescaled for its 320x240"));

    let mut registrar =
        Registrar::new(Some(&plan), &names(&plan), &RegisterOptions::default()).unwrap();
    let error = registrar.add(&all(&pair_at([320, 180]))).unwrap_err().to_string();
    assert!(
        error.starts_with("camera \"left\": its lens is for 640x480 but the stream is 320x180")
    );
}

#[test]
fn offline_cameras_do_not_count() {
    let plan = arrays::plan(arrays::CROSSED);
    let set = film(&Simulation::new(&plan, &rough_build(Floor::Tissue, 1)).unwrap(), 0);
    let never_there = register(&plan, &[Some(&set[0]), Some(&set[1]), None]);
    let mut options = ReportOptions::default();
    let absent = Report::assess(Some(&plan), &never_there, &options);
    options.offline.push("right".into());
    let lost = Report::assess(Some(&plan), &register(&plan, &all(&set)), &options);
    for report in [&absent, &lost] {
        assert_eq!(
            (report.cameras[2].status, report.verdict),
            (CameraStatus::Offline, Verdict::Fail)
        );
        assert_eq!(finding(report, FindingKind::Offline).cameras, ["right"]);
        assert!(report.coverage.measured_cm2.unwrap() < 0.7 * plan.coverage.area_cm2);
    }
    assert!(!never_there.is_complete());
}

#[test]
fn sources_may_come_in_any_order_but_must_be_the_plans() {
    let (plan, set) = (arrays::plan(PAIR), pair_at([640, 480]));
    let new = |names: &[&str]| {
        let names: Vec<_> = names.iter().map(|name| name.to_string()).collect();
        Registrar::new(Some(&plan), &names, &RegisterOptions::default())
    };
    let mut reversed = new(&["right", "left"]).unwrap();
    assert!(reversed.add(&[Some(&set[1])]).is_err());
    reversed.add(&[Some(&set[1]), Some(&set[0])]).unwrap();
    let report = Report::assess(Some(&plan), &reversed.solve().unwrap(), &ReportOptions::default());
    assert_eq!((report.verdict, report.cameras[0].name.as_str()), (Verdict::Pass, "right"));
    assert!(
        new(&["left"]).is_err() && new(&["left", "left"]).is_err() && new(&["left", "up"]).is_err()
    );
}

#[test]
fn one_stream_given_twice_does_not_register() {
    let plan = arrays::plan(&[("left", [-1.0, 0.0], [0.0; 3]), ("right", [1.0, 0.0], [0.0; 3])]);
    let picture = &pair_at([640, 480])[0];
    let registration = register(&plan, &[Some(picture); 2]);
    let report = Report::assess(Some(&plan), &registration, &ReportOptions::default());
    assert!(report.cameras.iter().all(|camera| camera.status == CameraStatus::Unregistered));
    assert!(finding(&report, FindingKind::Duplicate).fails);
}

#[test]
fn no_frames_and_tiny_frames_fail_without_a_panic() {
    let plan = arrays::plan(PAIR);
    for plan_given in [Some(&plan), None] {
        let mut registrar =
            Registrar::new(plan_given, &names(&plan), &RegisterOptions::default()).unwrap();
        assert!(!registrar.solve().unwrap().is_complete());
        for resolution in [[4, 3], [24, 18], [52, 39]] {
            for _ in 0..2 {
                registrar.add(&all(&pair_at(resolution))).unwrap();
                let report = Report::assess(
                    plan_given,
                    &registrar.solve().unwrap(),
                    &ReportOptions::default(),
                );
                assert_eq!(report.verdict, Verdict::Fail);
            }
        }
    }
}

#[test]
fn a_long_registration_gives_up_once_it_is_stopped() {
    let (plan, set) = (arrays::plan(PAIR), pair_at([640, 480]));
    let (mut registrar, stop) = (
        Registrar::new(Some(&plan), &names(&plan), &RegisterOptions::default()).unwrap(),
        Stop::default(),
    );
    registrar.add(&all(&set)).unwrap();
    let registrar = registrar.stopped_by(&stop, Duration::ZERO);
    assert!(registrar.solve().is_ok());
    stop.request();
    assert!(registrar.solve().unwrap_err().to_string().contains("was stopped"));
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let (plan, set) = (arrays::plan(PAIR), pair_at([640, 480]));
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let registration = pool.install(|| register(&plan, &all(&set)));
        assert!(registration.is_complete());
        let mut report = Report::assess(Some(&plan), &registration, &ReportOptions::default());
        report.created = None;
        report
    });
    assert_eq!(one, three);
}
