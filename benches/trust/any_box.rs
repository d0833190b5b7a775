//! Builds of drawn set-ups, good and faulty, on the mat and over their tasks.

use lapstitch::{
    plan::Plan,
    simulate::{Fault, Floor, Scene, SetUp},
};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::{
    builds::{Build, Kind},
    drawn::{self, quantile},
    tally::names_the_fault,
    trial::Trial,
};

const FIRST_SEED: u64 = 9000;
/// Each is built four times.
const SET_UPS: usize = 250;
const FAULTS: [Kind; 5] =
    [Kind::Leaning, Kind::NearFloor, Kind::Covered, Kind::Swapped, Kind::UpsideDown];
pub const HEADING: &str = "  false passes  good: pass   blamed  within 1%  faults named  in interval  worst coverage passed";

#[derive(Clone, Copy)]
pub struct Outcome {
    is_good: bool,
    passes: bool,
    is_false: bool,
    is_blamed: bool,
    is_named: bool,
    coverage_error: f64,
    /// If every camera is registered and an interval is stated.
    interval_holds: Option<bool>,
}

/// Returns whether no pass was false.
pub fn report() -> bool {
    let mut outcomes = Vec::new();
    for set_up in drawn::set_ups(FIRST_SEED, SET_UPS) {
        match drawn::plan(&set_up) {
            Ok(plan) => outcomes.extend(builds(&set_up, &plan).map(|(set_up, build)| {
                let trial = Trial::run(&build.plan, &build.filmed, &build.options);
                let outcome = judge(&set_up, &build, &trial);
                (set_up, outcome)
            })),
            Err(error) => println!("{} is left out: {error}", set_up.options.seed),
        }
    }
    let results = Vec::from_iter(outcomes.iter().map(|(set_up, outcome)| (set_up, *outcome)));
    drawn::break_down(&results, HEADING, row);
    results.iter().all(|(_, outcome)| !outcome.is_false)
}

pub fn judge(set_up: &SetUp, build: &Build, trial: &Trial) -> Outcome {
    let (coverage_error, seam_px) = (trial.coverage_error(), trial.seam_px);
    let cannot_pass = matches!(build.kind, Kind::Covered | Kind::Swapped | Kind::UpsideDown);
    let is_whole = trial.report.cameras.iter().all(|camera| camera.footprint_cm.is_some());
    let failing = || trial.report.findings.iter().filter(|finding| finding.fails);
    println!(
        "{}: {:?} build, {:?}; coverage {:+.1}%, neighbours {seam_px:.1} px apart; {:?}\n    {}",
        build.options.seed,
        build.kind,
        trial.report.verdict,
        100.0 * coverage_error,
        failing().map(|finding| finding.kind).collect::<Vec<_>>(),
        set_up.describe(),
    );
    Outcome {
        is_good: build.kind == Kind::Good,
        passes: trial.passes(),
        is_false: trial.passes() && (cannot_pass || trial.is_far_off()),
        is_blamed: trial.is_blamed(),
        is_named: names_the_fault(build, trial),
        coverage_error,
        interval_holds: trial.interval_holds().filter(|_| is_whole),
    }
}

/// A good build and a faulty one, each over the set-up's task and on the mat. They come with the
/// set-up, its kinds changed to say which.
pub fn builds(set_up: &SetUp, plan: &Plan) -> impl Iterator<Item = (SetUp, Build)> {
    let fault = FAULTS[set_up.options.seed as usize % FAULTS.len()];
    let kinds = [(Kind::Good, false), (Kind::Good, true), (fault, false), (fault, true)];
    kinds.into_iter().zip(0..).map(move |((kind, has_mat), index)| {
        let mut set_up = set_up.clone();
        set_up.options.seed = 4 * set_up.options.seed + index;
        let build = build(&mut set_up, plan.clone(), kind, has_mat);
        (set_up, build)
    })
}

fn build(set_up: &mut SetUp, plan: Plan, kind: Kind, has_mat: bool) -> Build {
    let mut options = set_up.options.clone();
    let random = &mut ChaCha8Rng::seed_from_u64(options.seed);
    // Sets far enough apart for things to move, whatever the cameras' rate.
    (options.frames, options.fps) = (if has_mat { 1 } else { 4 }, 2.0);
    set_up.kinds.retain(|(range, _)| *range != "rate");
    if has_mat {
        (options.scene, options.floor, options.instruments) = (Scene::Empty, Floor::Mat, 0);
        set_up
            .kinds
            .retain(|(range, _)| !["task", "floor", "entry", "shaft", "finish"].contains(range));
    }
    let mat = if has_mat { "with" } else { "without" };
    set_up.kinds.splice(0..0, [("mat", mat.into()), ("build", format!("{kind:?}, {mat}"))]);

    (options.mount_error_deg, options.mount_error_mm, options.reference_off_too) = (2.0, 1.0, true);
    options.floor_tilt_deg = [(); 2].map(|()| random.random_range(-1.0..1.0));
    // The same share of the way to the corners as 0.01 is under a lens of 65°.
    let lens = &plan.cameras[0].lens;
    options.k1_error = 0.004
        * (2.0 * lens.focal_px[0] / f64::from(lens.resolution[0]).hypot(lens.resolution[1].into()))
            .powi(2);
    let depth = if kind == Kind::NearFloor { 0.86..0.92 } else { 0.99..1.02 };
    options.depth_cm = Some(plan.plane.depth_cm * random.random_range(depth));
    let mut names = plan.cameras.choose_multiple(random, 2).map(|camera| camera.name.clone());
    let (camera, other) = (names.next().unwrap(), names.next().unwrap());
    let degrees = random.random_range(3.0..12.0) * if random.random() { 1.0 } else { -1.0 };
    options.faults.extend(match kind {
        Kind::Leaning => Some(Fault::Leaning { camera, degrees }),
        Kind::Covered => Some(Fault::Covered { camera }),
        Kind::Swapped => Some(Fault::Swapped { a: camera, b: other }),
        Kind::UpsideDown => Some(Fault::UpsideDown { camera }),
        _ => None,
    });
    Build { array: "drawn", filmed: plan.clone(), plan, options, kind }
}

pub fn row(outcomes: &[&Outcome]) -> (f64, String) {
    let tally = |test: fn(&Outcome) -> Option<bool>| {
        let results: Vec<_> = outcomes.iter().filter_map(|outcome| test(outcome)).collect();
        [results.iter().filter(|&&holds| holds).count(), results.len()]
    };
    let tallies = [
        tally(|it| it.passes.then_some(it.is_false)),
        tally(|it| it.is_good.then_some(it.passes)),
        tally(|it| it.is_good.then_some(it.is_blamed)),
        tally(|it| (it.is_good && it.passes).then_some(it.coverage_error.abs() <= 0.01)),
        tally(|it| (!it.is_good).then_some(it.is_named)),
        tally(|it| it.interval_holds),
    ];
    let [falsely, pass, blamed, close, named, held] =
        tallies.map(|[count, of]| format!("{count}/{of}"));
    let worst = quantile(
        outcomes.iter().filter(|it| it.passes).map(|it| 100.0 * it.coverage_error.abs()),
        1.0,
    );
    let [right, wrong] = [tally(|it| Some(it.is_named))[0], tallies[0][0]]
        .map(|count| count as f64 / outcomes.len() as f64);
    // A false pass is worse than any number of builds that are not understood.
    (
        right - 1e3 * wrong,
        format!("{falsely:>14}{pass:>12}{blamed:>9}{close:>11}{named:>14}{held:>13}{worst:>20.1}%"),
    )
}
