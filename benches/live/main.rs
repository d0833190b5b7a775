//! Five simulated 640×480 cameras at 30 fps over a peg task, through `lapstitch run --serve`, with
//! a viewer on the page and a fault or a bump every ten seconds.
//!
//! `cargo bench --features internals --bench live` runs for ten minutes, and `-- SECONDS` for another
//! time. `LAPSTITCH_RIG` names another rig, and `--monitor` stitches onto 1920×1080. `--hand` puts a hand in
//! the box, `--light` makes the light change, and `--exercise` keeps attempts of a minute, one after another.

#[path = "../../tests/support/array.rs"]
mod array;
#[path = "../../tests/support/served.rs"]
mod served;

use std::{
    fs,
    sync::atomic::{AtomicBool, Ordering},
    thread,
    time::{Duration, Instant},
};

use array::{Array, BUMPED, Behaviour, FAULTS};
use geo::{Contains, Polygon};
use lapstitch::{
    plan::{self, Plan, PlanOptions},
    rig::Rig,
    simulate::{Floor, Motion, Scene},
};
use serde_json::Value;
use served::{Served, state_of};

const ROUND: Duration = Duration::from_secs(10);
const ROUNDS_TO_AN_ATTEMPT: usize = 6;
const OUTAGE: Duration = Duration::from_secs(2);

#[derive(Default)]
struct Observed {
    noticed_s: Vec<f64>,
    back_s: Vec<f64>,
    realigned_s: Vec<f64>,
    memory_mb: Vec<f64>,
    /// For each outage of an outer camera whose floor showed before, whether it still showed during it.
    stale: Vec<bool>,
}

fn has_flag(flag: &str) -> bool {
    std::env::args().any(|word| word == flag)
}

fn main() {
    let seconds = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(600);
    let folder = tempfile::tempdir().unwrap();
    let (plan, plan_path) = (planned(), folder.path().join("plan.json"));
    plan.save(&plan_path).unwrap();
    let array = Array::start(&plan, 120, |options| {
        (options.scene, options.motion, options.floor) = match has_flag("--hand") {
            true => (Scene::Hand, None, Floor::Tissue),
            false => (Scene::PegTransfer, Some(Motion::Carry), Floor::Tissue),
        };
        if has_flag("--light") {
            (options.shadow, options.flicker) = (0.4, 0.1);
            (options.exposure_hunt, options.white_balance_hunt) = (0.08, 0.03);
        }
    });
    let size: &[&str] = if has_flag("--monitor") { &["--size", "1920x1080"] } else { &[] };
    let mut served = Served::run(&array.urls, &plan_path, size);
    served.status_when("all cameras", |status| {
        plan.cameras.iter().all(|camera| state_of(status, &camera.name) == "registered")
    });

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
    let interrupted = Instant::now();
    let report = served.interrupt("out");
    println!("ended after Ctrl-C     {:.2} s", interrupted.elapsed().as_secs_f64());
    print(&report["performance"], &observed, viewed, peak_mb);
    let mut notes = report["notes"].as_array().unwrap().iter().filter_map(Value::as_str);
    println!(
        "depth detail           {}",
        notes.find(|note| note.contains("keep up")).unwrap_or("full throughout")
    );
    let realignments = served.log().matches("registered again").count();
    println!("alignment changes      {realignments} for {} bumps", observed.realigned_s.len());

    let saved = served.file("out/alignment.json");
    let started = Instant::now();
    Served::run(
        &array.urls,
        &plan_path,
        &[size, &["--alignment", saved.to_str().unwrap()]].concat(),
    )
    .status_when("a picture", |_| true);
    println!("saved array shown in   {:.2} s", started.elapsed().as_secs_f64());
}

/// With one camera under the name of that which is bumped.
fn planned() -> Plan {
    let usual = concat!(env!("CARGO_MANIFEST_DIR"), "/calib/trainer-box.toml");
    let rig = Rig::load(std::env::var("LAPSTITCH_RIG").unwrap_or(usual.into())).unwrap();
    let plan = plan::search(&rig, &PlanOptions::default()).unwrap();
    let names = || plan.cameras.iter().map(|camera| &camera.name);
    let other = names().find(|name| **name != plan.reference);
    let bumped = names().find(|name| *name == BUMPED.0).or(other).unwrap();
    let [old, new] = [bumped, BUMPED.0].map(|name| format!("{name:?}"));
    serde_json::from_str(&serde_json::to_string(&plan).unwrap().replace(&old, &new)).unwrap()
}

/// Whether the mosaic shows the floor in a camera's outermost corner, if no other camera sees that. The
/// hatching that stands for a lost camera is mostly charcoal, and the floor never is.
fn shows_floor(served: &Served, status: &Value, name: &str) -> bool {
    let jpeg = served.ask("GET /mosaic.jpg", &[]).into_body();
    let mosaic = image::load_from_memory(&jpeg).unwrap().to_rgb8();
    let outline =
        status["measured"].as_array().unwrap().iter().find(|it| it["name"] == name).unwrap();
    let point = |value: &Value| [0, 1].map(|i| value[i].as_f64().unwrap());
    let (centre, middle) =
        (point(&outline["centre_px"]), point(&status["canvas_px"]).map(|side| side / 2.0));
    let out = |[x, y]: &[f64; 2]| (x - middle[0]).hypot(y - middle[1]);
    let corners = outline["points_px"].as_array().unwrap().iter().map(point);
    let corner = corners.max_by(|a, b| out(a).total_cmp(&out(b))).unwrap();
    let [x, y] = [0, 1].map(|i| (0.8 * corner[i] + 0.2 * centre[i]) as u32);
    let others = status["measured"].as_array().unwrap().iter().filter(|it| it["name"] != name);
    let is_shared = others.map(|it| it["points_px"].as_array().unwrap()).any(|corners| {
        let outline = Polygon::new(corners.iter().map(point).collect(), Vec::new());
        outline.contains(&geo::Point::new(x.into(), y.into()))
    });
    let is_charcoal = |step: &u32| {
        mosaic.get_pixel_checked(x + step, y).is_none_or(|it| it.0.iter().all(|&level| level < 64))
    };
    !is_shared && (0..32).filter(is_charcoal).count() < 12
}

/// Takes mosaics as fast as they come, as the page does. Gives their count, and the greatest age in ms.
fn view(served: &Served, done: &AtomicBool) -> (u64, f64) {
    let (mut seen, mut count, mut oldest_ms) = ("0".to_owned(), 0, 0.0_f64);
    while !done.load(Ordering::Relaxed) {
        let reply = served.ask(&format!("GET /mosaic.jpg?after={seen}"), &[]);
        let header = |name| Some(reply.headers().get(name)?.to_str().unwrap());
        if let Some((number, age_ms)) = header("x-frame").zip(header("x-age-ms")) {
            (seen, count, oldest_ms) =
                (number.into(), count + 1, oldest_ms.max(age_ms.parse().unwrap()));
        }
    }
    (count, oldest_ms)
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
        if has_flag("--exercise") && round % ROUNDS_TO_AN_ATTEMPT == 0 {
            for action in ["stop", "start"].into_iter().skip(usize::from(round == 0)) {
                assert_eq!(served.ask(&format!("POST /api/exercise/{action}"), &[]).status(), 200);
            }
        }
        if let Some(&fault) = FAULTS.get(round % (FAULTS.len() + 1)) {
            let name = others[round % others.len()];
            let before =
                served.status_when("its outline", |status| state_of(status, name) == "registered");
            let can_tell = *name != plan.reference && shows_floor(served, &before, name);
            observed
                .noticed_s
                .push(time(name, fault, &|status| state_of(status, name) == "offline"));
            thread::sleep(OUTAGE);
            observed.stale.extend(can_tell.then(|| shows_floor(served, &before, name)));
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

fn print(performance: &Value, observed: &Observed, (viewed, oldest_ms): (u64, f64), peak_mb: f64) {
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
    println!(
        "old frames             shown in {} of {} outages; the oldest mosaic served was {oldest_ms:.0} ms old",
        observed.stale.iter().filter(|&&stale| stale).count(),
        observed.stale.len()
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
