//! Can the verdict be trusted? Validates seeded builds, good and faulty, against their truth.
//!
//! `cargo bench --features internals --bench trust -- --drawn` builds drawn set-ups, and breaks the
//! verdicts down by kind.
//!
//! With `-- [FIRST_SEED [BUILDS]]` it keeps to one box and lens. It prints each build that did not come
//! out as it should (with `--all`, every build), then the totals. `--flat` and `--relief` give every seed
//! that kind of scene, and `--calibrated` gives every plan the true lenses. `--time` times a live start.

mod any_box;
mod arrays;
mod builds;
#[path = "../drawn/mod.rs"]
mod drawn;
mod tally;
mod trial;

use std::{process::ExitCode, time::Instant};

use lapstitch::{
    register::{RegisterOptions, Registrar, Watch},
    simulate::{Floor, Scene, SimulateOptions, Simulation},
};

use self::{builds::Build, tally::Tally, trial::Trial};

fn main() -> ExitCode {
    let mut numbers = std::env::args().filter_map(|argument| argument.parse::<u64>().ok());
    let (first, count) = (numbers.next().unwrap_or(100_000), numbers.next().unwrap_or(1_000));
    let has = |flag: &str| std::env::args().any(|argument| argument == flag);
    if has("--drawn") {
        return ExitCode::from(u8::from(!any_box::report()));
    }
    if has("--time") {
        time_a_live_start();
        return ExitCode::SUCCESS;
    }
    let mut tallies = [Tally::default(), Tally::default()];
    for seed in first..first + count {
        let is_chosen = has("--flat") || has("--relief");
        let build =
            if is_chosen { Build::drawn_as(seed, has("--relief")) } else { Build::drawn(seed) };
        let build = if has("--calibrated") { build.calibrated() } else { build };
        let trial = Trial::run(&build.plan, &build.filmed, &build.options);
        let tally = &mut tallies[usize::from(build.options.scene != Scene::Flat)];
        if !tally.add(&build, &trial) || has("--all") {
            describe(seed, &build, &trial);
        }
    }
    println!("\nFlat floors\n{}\n\nWith relief\n{}", tallies[0], tallies[1]);
    let falls_short = |tally: &Tally| tally.false_passes > 0;
    ExitCode::from(u8::from(tallies.iter().any(falls_short)))
}

fn describe(seed: u64, build: &Build, trial: &Trial) {
    let (options, report) = (&build.options, &trial.report);
    println!(
        "{seed}: {:?} {} on {:?}, {:?}, {} sets, {} instruments, {} lenses: {:?} in {:.2} s; seams {:.2} px, corners {:.2} px, \
         rotations {:.2}°, coverage {:+.2}% ±{:.2}, scale {:?}",
        build.kind,
        build.array,
        options.floor,
        options.scene,
        options.frames,
        options.instruments,
        if build.filmed == build.plan { "stated" } else { "other" },
        report.verdict,
        trial.time.as_secs_f64(),
        trial.seam_px,
        trial.worst_corner_px(),
        trial.worst_relative_rotation_deg(),
        100.0 * trial.coverage_error(),
        100.0 * report.coverage.uncertainty_cm2.unwrap_or(f64::NAN) / trial.truth.coverage.area_cm2,
        report.coverage.scale_source,
    );
    for finding in report.findings.iter().filter(|finding| finding.fails).take(2) {
        println!("    {}", finding.cause);
    }
    for overlap in report.overlaps.iter().filter(|overlap| overlap.in_tree) {
        let evidence = &overlap.evidence;
        println!(
            "    {}-{}: {} matches, held out {:.2} px, seam {:.2} px{}",
            overlap.a,
            overlap.b,
            evidence.inliers,
            evidence.held_out_px.unwrap_or(f64::NAN),
            evidence.seam_error_px.unwrap_or(f64::NAN),
            evidence.refusal.map_or(String::new(), |refusal| format!(", refused: {refusal:?}")),
        );
    }
}

/// What `run` waits for before its first mosaic, and what each look for a bump then costs.
fn time_a_live_start() {
    let plan = arrays::plan(arrays::TROCAR);
    let names: Vec<_> = plan.cameras.iter().map(|camera| camera.name.clone()).collect();
    let flat = [Floor::PegBoard, Floor::Tissue, Floor::Mat].map(|floor| (floor, Scene::Flat));
    let raised =
        [Scene::PegTransfer, Scene::SuturePad, Scene::Organs].map(|scene| (Floor::Tissue, scene));
    for (floor, scene) in flat.into_iter().chain(raised) {
        let mut options = SimulateOptions::default();
        (options.floor, options.scene) = (floor, scene);
        let simulation = Simulation::new(&plan, &options).unwrap();
        let pictures: Vec<_> = (0..names.len()).map(|camera| simulation.frame(camera, 0)).collect();
        let set: Vec<_> = pictures.iter().map(Some).collect();
        let register = |thorough| {
            let mut options = RegisterOptions::default();
            options.thorough = thorough;
            let mut registrar = Registrar::new(Some(&plan), &names, &options).unwrap();
            registrar.add(&set).unwrap();
            registrar.solve().unwrap()
        };
        let mut watch = Watch::new(&register(false).alignment);
        println!(
            "five 640x480 cameras on {floor:?}, {scene:?}: {:.0} ms to register one set, {:.0} ms with \
             the search for the mat, {:.1} ms to watch one",
            least_ms(|| register(false)),
            least_ms(|| register(true)),
            least_ms(|| watch.check(&set))
        );
    }
}

fn least_ms<T>(mut work: impl FnMut() -> T) -> f64 {
    let timed = |_| {
        let start = Instant::now();
        work();
        1e3 * start.elapsed().as_secs_f64()
    };
    (0..7).map(timed).fold(f64::INFINITY, f64::min)
}
