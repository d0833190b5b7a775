//! How fast the planner proves its answers, how good its free poses are, and whether its arrays
//! can be built.
//!
//! `cargo bench --features internals --bench plan` runs all parts; `-- search`, `-- free`,
//! `-- builds`, `-- printed`, `-- bend` or `-- drawn` runs one.

mod any_box;
#[path = "../drawn/bend.rs"]
mod bend;
#[path = "../drawn/mod.rs"]
mod drawn;
#[path = "../drawn/filming.rs"]
mod filming;
mod free;

use std::{path::Path, time::Instant};

use lapstitch::{
    Result,
    plan::{Method, Objective, Plan, PlanOptions, search},
    register::{RegisterOptions, Registrar},
    report::{Report, ReportOptions, Verdict},
    rig::Rig,
    simulate::{Scene, SimulateOptions, Simulation},
};

const SEARCHES: [(&str, Method, Objective); 12] = [
    ("calib/paper-trocar.toml", Method::Exhaustive, Objective::Area),
    ("calib/paper-trocar.toml", Method::Exact, Objective::Area),
    ("calib/paper-trocar.toml", Method::Exact, Objective::Convex),
    ("calib/paper-trocar.toml", Method::Exact, Objective::Rectangle),
    ("calib/paper-grid.toml", Method::Exact, Objective::Area),
    ("calib/paper-grid.toml", Method::Exact, Objective::Roi),
    ("calib/trainer-box.toml", Method::Exact, Objective::Roi),
    ("calib/paper-grid.toml", Method::Exact, Objective::Rectangle),
    ("calib/printed-box.toml", Method::Anneal, Objective::Roi),
    ("benches/plan/large.toml", Method::Greedy, Objective::Roi),
    ("benches/plan/large.toml", Method::Exact, Objective::Roi),
    ("benches/plan/large.toml", Method::Exact, Objective::Area),
];
const BUILDS: u64 = 20;
const FRAMES_PER_BUILD: usize = 3;

fn main() -> Result<()> {
    let asked: Vec<String> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    let wants = |part: &str| asked.is_empty() || asked.iter().any(|arg| arg == part);
    if wants("search") {
        time_searches()?;
    }
    if wants("free") {
        free::compare_searches()?;
    }
    if wants("builds") {
        validate_builds("calib/trainer-box.toml", Scene::Flat)?;
    }
    if wants("printed") {
        validate_builds("calib/printed-box.toml", Scene::PegTransfer)?;
    }
    if wants("bend") {
        any_box::report_bend()?;
    }
    if wants("drawn") {
        any_box::report()?;
    }
    Ok(())
}

fn load(rig: &str) -> Result<Rig> {
    Rig::load(Path::new(env!("CARGO_MANIFEST_DIR")).join(rig))
}

fn plan(rig: &str, method: Method, objective: Objective) -> Result<Plan> {
    let mut options = PlanOptions::default();
    (options.method, options.objective) = (method, Some(objective));
    search(&load(rig)?, &options)
}

fn time_searches() -> Result<()> {
    println!("{} threads, the default work; areas in cm²", rayon::current_num_threads());
    println!(
        "{:24} {:10} {:9} {:>9} {:>9} {:>7} {:>8}",
        "rig", "method", "objective", "value", "bound", "gap", "seconds"
    );
    for (rig, method, objective) in SEARCHES {
        let start = Instant::now();
        let plan = plan(rig, method, objective)?;
        let seconds = start.elapsed().as_secs_f64();
        let Some(found) = plan.search else { continue };
        let (bound, gap) = match found.bound_cm2 {
            Some(bound) if plan.optimal => (format!("{bound:.2}"), "proved".into()),
            Some(bound) => {
                (format!("{bound:.2}"), format!("{:.2}%", 100.0 * (1.0 - found.value_cm2 / bound)))
            }
            None => ("-".into(), "-".into()),
        };
        println!(
            "{rig:24} {method:10} {objective:9} {:9.2} {bound:>9} {gap:>7} {seconds:8.3}",
            found.value_cm2
        );
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    println!("peak memory: {}", peak.map_or("not known on this system", str::trim));
    Ok(())
}

/// Simulates builds of a rig's plan with every camera off by up to its tolerance.
fn validate_builds(rig: &str, scene: Scene) -> Result<()> {
    let plan = search(&load(rig)?, &PlanOptions::default())?;
    let mut passed = 0;
    for seed in 0..BUILDS {
        let report = validate_build(&plan, scene, seed)?;
        if report.verdict == Verdict::Pass {
            passed += 1;
        } else {
            println!("build {seed} fails: {:?}", report.findings);
        }
    }
    println!("{passed} of {BUILDS} simulated builds of {rig} within tolerance pass");
    Ok(())
}

fn validate_build(plan: &Plan, scene: Scene, seed: u64) -> Result<Report> {
    let tolerance = plan.tolerance.unwrap_or_default();
    let mut options = SimulateOptions::default();
    (options.mount_error_deg, options.mount_error_mm) = (tolerance.deg, tolerance.mm);
    (options.seed, options.reference_off_too, options.scene) = (seed, true, scene);
    let simulation = Simulation::new(plan, &options)?;
    let names: Vec<String> = plan.cameras.iter().map(|camera| camera.name.clone()).collect();
    let mut registrar = Registrar::new(Some(plan), &names, &RegisterOptions::default())?;
    for frame in (0..options.frames).step_by(options.frames.div_ceil(FRAMES_PER_BUILD)) {
        let pictures: Vec<_> =
            (0..names.len()).map(|camera| simulation.frame(camera, frame)).collect();
        registrar.add(&pictures.iter().map(Some).collect::<Vec<_>>())?;
    }
    Ok(Report::assess(Some(plan), &registrar.solve()?, &ReportOptions::default()))
}
