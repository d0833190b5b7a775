//! Five simulated 640×480 cameras at 30 fps over a peg task, through `lapstitch run --serve`, with
//! a viewer on the page and a fault or a bump every ten seconds.
//!
//! `cargo bench --bench live` runs for ten minutes; `-- SECONDS` for another time.

#[path = "../../tests/support/array.rs"]
mod array;
#[path = "../../tests/support/served.rs"]
mod served;

use std::{
    fs,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use array::{Array, BUMPED, Behaviour, FAULTS};
use lapstitch::{
    plan::Plan,
    simulate::{Motion, Scene},
};
use serde_json::Value;
use served::{Served, state_of};

const ROUND: Duration = Duration::from_secs(10);
const OUTAGE: Duration = Duration::from_secs(2);

#[derive(Default)]
struct Observed {
    noticed_s: Vec<f64>,
    back_s: Vec<f64>,
    realigned_s: Vec<f64>,
    memory_mb: Vec<f64>,
}

fn main() {
    let seconds = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(600);
    let plan_path = Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/good/plan.json");
    let plan = Plan::load(&plan_path).unwrap();
    let array = Array::start(&plan, 120, |options| {
        (options.scene, options.motion) = (Scene::PegTransfer, Some(Motion::Carry))
    });
    let mut served = Served::run(&array.urls, &plan_path, &[]);
    served.status_when("a pass", |status| status["verdict"] == "pass");

    let done = AtomicBool::new(false);
    let (observed, viewed) = thread::scope(|scope| {
        let viewer = scope.spawn(|| view(&served, &done));
        let rounds = scope
            .spawn(|| disturb(&array, &plan, &served, seconds / ROUND.as_secs() as usize))
            .join();
        done.store(true, Ordering::Relaxed);
        (rounds.unwrap(), viewer.join().unwrap())
    });
    let peak_mb = memory_mb(&served, "VmHWM:");
    let report = served.interrupt("out");
    print(&report["performance"], &observed, viewed, peak_mb);
    let realignments = served.log().matches("registered again").count();
    println!("alignment changes      {realignments} for {} bumps", observed.realigned_s.len());
}

/// Takes mosaics as fast as they come, as the page does, and counts them.
fn view(served: &Served, done: &AtomicBool) -> u64 {
    let (mut seen, mut count) = ("0".to_owned(), 0);
    while !done.load(Ordering::Relaxed) {
        if let Some(number) =
            served.ask(&format!("GET /mosaic.jpg?after={seen}"), &[]).headers().get("x-frame")
        {
            (seen, count) = (number.to_str().unwrap().into(), count + 1);
        }
    }
    count
}

fn disturb(array: &Array, plan: &Plan, served: &Served, rounds: usize) -> Observed {
    let mut observed = Observed::default();
    let mut east = Behaviour::Stream;
    let others: Vec<_> =
        plan.cameras.iter().map(|camera| &camera.name).filter(|name| *name != BUMPED.0).collect();
    let time = |name: &str, behaviour, wanted: &dyn Fn(&Value) -> bool| {
        let started = Instant::now();
        array.behave(name, behaviour);
        served.status_when(&format!("{name} after {behaviour:?}"), wanted);
        started.elapsed().as_secs_f64()
    };
    for round in 0..rounds {
        let started = Instant::now();
        if let Some(&fault) = FAULTS.get(round % (FAULTS.len() + 1)) {
            let name = others[round % others.len()];
            observed
                .noticed_s
                .push(time(name, fault, &|status| state_of(status, name) == "offline"));
            thread::sleep(OUTAGE);
            observed.back_s.push(time(name, Behaviour::Stream, &|status| {
                state_of(status, name) == "registered"
            }));
        } else {
            east = if east == Behaviour::Stream { Behaviour::Bumped } else { Behaviour::Stream };
            let before = served.status_when("a status", |_| true);
            let is_realigned = |status: &Value| {
                status["measured"] != before["measured"]
                    && state_of(status, BUMPED.0) == "registered"
            };
            observed.realigned_s.push(time(BUMPED.0, east, &is_realigned));
        }
        thread::sleep(ROUND.saturating_sub(started.elapsed()));
        observed.memory_mb.push(memory_mb(served, "VmRSS:"));
    }
    observed
}

fn memory_mb(served: &Served, field: &str) -> f64 {
    let status = fs::read_to_string(format!("/proc/{}/status", served.child.id())).unwrap();
    let kib = status.split_once(field).unwrap().1.split_whitespace().next().unwrap();
    kib.parse::<f64>().unwrap() * 1024.0 / 1e6
}

fn print(performance: &Value, observed: &Observed, viewed: u64, peak_mb: f64) {
    let number = |value: &Value| value.as_f64().unwrap();
    let total = |field: &str| -> f64 {
        performance["cameras"].as_array().unwrap().iter().map(|camera| number(&camera[field])).sum()
    };
    let [p50, p99] = ["p50", "p99"].map(|share| number(&performance["latency_ms"][share]));
    println!(
        "mosaics                {} at {:.2} fps; the viewer got {viewed}",
        performance["frames"],
        number(&performance["fps"])
    );
    println!(
        "camera frames dropped  {} of {} ({:.2}%)",
        total("dropped"),
        total("frames"),
        100.0 * total("dropped") / total("frames")
    );
    println!(
        "delay                  median {p50:.1} ms, 99% {p99:.1} ms ({:.2} of a frame interval)",
        p99 * 30.0 / 1e3
    );
    let fifths = observed.memory_mb.chunks(observed.memory_mb.len().div_ceil(5).max(1));
    let fifths: Vec<_> =
        fifths.map(|part| format!("{:.0}", part.iter().sum::<f64>() / part.len() as f64)).collect();
    println!("memory                 {} MB over the run, peak {peak_mb:.0} MB", fifths.join(", "));
    for (label, seconds) in [
        ("fault shown after", &observed.noticed_s),
        ("camera back after", &observed.back_s),
        ("bump mended after", &observed.realigned_s),
    ] {
        let mut sorted = seconds.clone();
        sorted.sort_by(f64::total_cmp);
        if let Some(worst) = sorted.last() {
            println!(
                "{label:<22} median {:.2} s, worst {worst:.2} s, of {}",
                sorted[sorted.len() / 2],
                sorted.len()
            );
        }
    }
}
