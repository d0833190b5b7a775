//! Plans an array, films a simulated scene through it, stitches that and reports.
//!
//! `cargo run --release --example plan_stitch_report` writes to `out/example`.

use lapstitch::{
    capture,
    pipeline::{self, Options, Video},
    plan::{self, PlanOptions},
    rig::Rig,
    simulate::{SimulateOptions, Simulation},
    task::Stop,
};

fn main() -> lapstitch::Result<()> {
    let rig = Rig::load(concat!(env!("CARGO_MANIFEST_DIR"), "/calib/trainer-box.toml"))?;
    let plan = plan::search(&rig, &PlanOptions::default())?;
    println!("{plan}");

    // A built array has devices or URLs in place of this recording.
    let recording = "out/example/recording";
    Simulation::new(&plan, &SimulateOptions::default())?.write(recording)?;
    let names: Vec<_> = plan.cameras.iter().map(|camera| camera.name.clone()).collect();
    let sources = capture::resolve(&[recording.into()], Some(&names))?;

    let mut options = Options::default();
    options.video = Some(Video::File("out/example/mosaic.mkv".into()));
    let outcome = pipeline::run(&sources, Some(&plan), &options, &Stop::default())?;
    outcome.save("out/example")?;

    println!("{:?}, on simulated footage: see out/example/report.html", outcome.report.verdict);
    for finding in &outcome.report.findings {
        println!("{finding}");
    }
    outcome.output_failure.map_or(Ok(()), Err)
}
