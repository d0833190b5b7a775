//! Tests of registration and of the report's verdict, on simulated builds.

#[path = "../../../benches/trust/arrays.rs"]
mod arrays;
#[path = "../../../benches/trust/builds.rs"]
mod builds;
#[path = "../../../benches/trust/tally.rs"]
mod tally;
#[path = "../../../benches/trust/trial.rs"]
mod trial;

mod doubt;
mod faults;
mod files;
mod painted;
mod relief;
mod replan;
mod running;
mod scale;
mod scenes;
mod shared;
mod sources;
mod watch;

use lapstitch::{
    capture::Picture,
    plan::Plan,
    register::{RegisterOptions, Registrar, Registration},
    report::{CameraStatus, Finding, FindingKind, Report, ReportOptions},
    simulate::{Floor, SimulateOptions, Simulation},
};

use self::trial::Trial;

/// Two cameras 7 cm apart: the least that shows most things.
const PAIR: &[arrays::Camera] = &[("left", [-3.5, 0.0], [0.0; 3]), ("right", [3.5, 0.0], [0.0; 3])];

/// One set of frames of `floor`, with every camera up to 2° and 1 mm off.
fn rough_build(floor: Floor, seed: u64) -> SimulateOptions {
    let mut options = SimulateOptions::default();
    (options.floor, options.seed, options.frames, options.fps) = (floor, seed, 1, 2.0);
    (options.mount_error_deg, options.mount_error_mm, options.reference_off_too) = (2.0, 1.0, true);
    options
}

fn validate(plan: &Plan, options: &SimulateOptions) -> Trial {
    Trial::run(plan, plan, options)
}

fn names(plan: &Plan) -> Vec<String> {
    plan.cameras.iter().map(|camera| camera.name.clone()).collect()
}

fn film(simulation: &Simulation, index: usize) -> Vec<Picture> {
    (0..simulation.truth().cameras.len()).map(|camera| simulation.frame(camera, index)).collect()
}

fn all(set: &[Picture]) -> Vec<Option<&Picture>> {
    set.iter().map(Some).collect()
}

fn register(plan: &Plan, set: &[Option<&Picture>]) -> Registration {
    let mut registrar =
        Registrar::new(Some(plan), &names(plan), &RegisterOptions::default()).unwrap();
    registrar.add(set).unwrap();
    registrar.solve().unwrap()
}

/// The report on one set of frames, with a plan or without.
fn assess(plan: Option<&Plan>, set: &[Picture]) -> Report {
    let names = plan.map_or_else(|| (0..set.len()).map(|i| i.to_string()).collect(), names);
    let mut registrar = Registrar::new(plan, &names, &RegisterOptions::default()).unwrap();
    registrar.add(&all(set)).unwrap();
    Report::assess(plan, &registrar.solve().unwrap(), &ReportOptions::default())
}

#[track_caller]
fn finding(report: &Report, kind: FindingKind) -> &Finding {
    let found = report.findings.iter().find(|finding| finding.kind == kind);
    found.unwrap_or_else(|| panic!("no {kind:?} in {:#?}", report.findings))
}

/// A camera that is not registered adds nothing to an error, so a bound on one needs this beside it.
fn unregistered(report: &Report) -> Vec<&str> {
    let cameras = report.cameras.iter().filter(|camera| camera.status != CameraStatus::Registered);
    cameras.map(|camera| camera.name.as_str()).collect()
}

#[test]
fn a_quick_part_of_the_trust_benchmark() {
    let mut tally = tally::Tally::default();
    for seed in 0..14 {
        let build = builds::Build::drawn(seed);
        let trial = Trial::run(&build.plan, &build.filmed, &build.options);
        let (kind, findings) = (build.kind, &trial.report.findings);
        assert!(
            tally.add(&build, &trial) || (kind == builds::Kind::Good && trial.report.inconclusive),
            "{seed}, {kind:?} {} in {:?}: {findings:#?}",
            build.array,
            trial.time
        );
    }
    assert_eq!((tally.false_passes, tally.blamed), (0, 0), "{tally}");
    assert!(tally.good_passing() > 0.85 && tally.intervals_holding() > 0.85, "{tally}");
}
