//! Stitching against OpenCV and against the cost of decoding: same frames, canvas and cores.
//!
//! `cargo bench --features rivals --bench stitch` runs every part; add `-- PART...` for some.
//! It reads `/proc`, so it needs Linux.

mod baseline;
mod compositor;
mod depth;
#[path = "../../tests/suite/compose/figures.rs"]
mod figures;
#[path = "../../tests/suite/compose/filmed.rs"]
mod filmed;
mod footage;
#[path = "../../tests/suite/compose/measure.rs"]
mod measure;
#[path = "../../tests/suite/compose/patches.rs"]
mod patches;
mod picture;
mod process;
mod reindeer;
#[path = "../../tests/suite/compose/scene.rs"]
mod scene;
mod speed;
#[path = "../../tests/suite/compose/tasks.rs"]
mod tasks;

use std::process::ExitCode;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

type Part = (&'static str, fn() -> Result);
const PARTS: [Part; 10] = [
    ("whole", speed::whole),
    ("whole-depth", speed::with_depth),
    ("still", speed::still),
    ("full-hd", speed::full_hd),
    ("compositor", compositor::report),
    ("scaling", speed::scaling),
    ("picture", picture::report),
    ("depth", depth::report),
    ("rivals", depth::rivals),
    ("reindeer", reindeer::report),
];

fn main() -> ExitCode {
    let args: Vec<_> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let outcome = match args.split_first() {
        Some((flag, job)) if flag == baseline::FLAG => baseline::run(job),
        _ => run_parts(&args),
    };
    outcome
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run_parts(chosen: &[String]) -> Result {
    let names = PARTS.map(|(name, _)| name);
    if let Some(unknown) = chosen.iter().find(|name| !names.contains(&name.as_str())) {
        return Err(
            format!("there is no part {unknown:?}; choose from {}", names.join(", ")).into()
        );
    }
    let cpu = process::proc_field("cpuinfo", "model name").unwrap_or("unnamed CPU".into());
    println!("{cpu}, {} cores, OpenCV {}", process::cores(), opencv::core::get_version_string()?);
    let is_chosen = |(name, _): &&Part| chosen.is_empty() || chosen.iter().any(|c| c == name);
    PARTS.iter().filter(is_chosen).try_for_each(|(_, part)| part())
}
