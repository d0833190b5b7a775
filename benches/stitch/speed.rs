//! The parts that measure time and memory.

use std::process::Command;

use lapstitch::{
    plan::Plan,
    simulate::{Scene, SimulateOptions},
};

use crate::{
    Result, baseline,
    footage::{ALIGNMENT, Footage},
    process::Run,
    scene::{array, cross},
};

/// Five seconds: the instruments' motion at its usual pace.
const MOMENTS: usize = 150;
/// Forty seconds.
const FRAMES: usize = 1200;
const TURNS: usize = 5;

/// Whole programs, from MJPEG files to Y4M in a pipe.
pub fn whole() -> Result {
    let footage = Footage::film(cross([640, 480]), MOMENTS, |_| {})?;
    let recording = footage.record(FRAMES)?;
    heading("640x480", "a flat floor");
    let [ours, searching, aligned, remap, strips] = race([
        ("lapstitch --flat, registering", recording.lapstitch().arg("--flat")),
        ("the same, finding offsets", recording.finding_offsets().arg("--flat")),
        (
            "lapstitch --flat, given alignment",
            recording.lapstitch().args(["--flat", "--alignment", ALIGNMENT]),
        ),
        ("remap, cropped to cameras", &mut baseline::command("remap", &recording)?),
        ("remap, cropped to strips", &mut baseline::command("strips", &recording)?),
    ])?;
    let mut stitchers = Vec::new();
    for mode in ["panorama", "scans"] {
        match Run::of(&mut baseline::command(mode, &recording)?) {
            Ok(run) => {
                row(&format!("Stitcher, {mode}"), &run);
                stitchers.push((mode, run));
            }
            Err(error) => println!("Stitcher, {mode}: {error}"),
        }
    }
    let [decoding_ms, our_decoding_ms] = footage.decoding_ms()?;
    println!("{:<34} {decoding_ms:>58.2}", "decoding alone, libjpeg-turbo");
    println!("{:<34} {our_decoding_ms:>58.2}", "decoding alone, lapstitch");
    println!("decoding speed over libjpeg-turbo: {:.2}", decoding_ms / our_decoding_ms);
    for (name, other) in
        [("remap cropped to cameras", &remap), ("remap cropped to strips", &strips)]
    {
        let [registering, searching, given] =
            [&ours, &searching, &aligned].map(|run| run.fps() / other.fps());
        println!(
            "frame rate over {name}: {registering:.2} (finding offsets: {searching:.2}; given the alignment: {given:.2})"
        );
    }
    println!("CPU time over libjpeg-turbo alone: {:.2}", ours.cpu_ms_per_frame() / decoding_ms);
    for (mode, other) in stitchers {
        let (rate, first) = (ours.steady_fps() / other.steady_fps(), ours.first_s / other.first_s);
        print!("{}", other.log);
        println!(
            "over Stitcher, {mode}: later frame rate {rate:.0}, time to the first mosaic {first:.2}"
        );
    }
    Ok(())
}

/// The same with depth, on two instruments that transfer pegs without a pause.
pub fn with_depth() -> Result {
    let transfer = |options: &mut SimulateOptions| options.scene = Scene::PegTransfer;
    let recording = Footage::film(cross([640, 480]), 2 * MOMENTS, transfer)?.record(FRAMES)?;
    heading("640x480", "a peg transfer");
    let [ours, searching, remap] = race([
        ("lapstitch, registering", &mut recording.lapstitch()),
        ("the same, finding offsets", &mut recording.finding_offsets()),
        ("remap, cropped to cameras", &mut baseline::command("remap", &recording)?),
    ])?;
    println!(
        "frame rate with depth over remap cropped to cameras: {:.2} (finding offsets: {:.2})",
        ours.fps() / remap.fps(),
        searching.fps() / remap.fps()
    );
    Ok(())
}

/// Depth against `--flat` while nothing moves: the instruments rest over the pegs.
pub fn still() -> Result {
    let rest = |options: &mut SimulateOptions| {
        (options.scene, options.period_s) = (Scene::PegTransfer, 1e5)
    };
    let recording = Footage::film(cross([640, 480]), 30, rest)?.record(FRAMES)?;
    heading("640x480", "a peg task at rest");
    let [depth, flat] = race([
        ("lapstitch", &mut recording.lapstitch()),
        ("lapstitch --flat", recording.lapstitch().arg("--flat")),
    ])?;
    println!("frame rate with depth over --flat: {:.2}", depth.fps() / flat.fps());
    Ok(())
}

/// Five 1080p cameras onto a 1080p monitor.
pub fn full_hd() -> Result {
    let footage = Footage::film(cross([1920, 1080]), 60, |_| {})?;
    let recording = footage.record(FRAMES)?;
    heading("1920x1080", "a flat floor");
    let onto_monitor = ["--flat", "--size", "1920x1080"];
    let [ours] =
        race([("lapstitch --flat, registering", recording.lapstitch().args(onto_monitor))])?;
    let [decoding_ms, our_decoding_ms] = footage.decoding_ms()?;
    println!("{:<34} {decoding_ms:>58.2}", "decoding alone, libjpeg-turbo");
    println!("{:<34} {our_decoding_ms:>58.2}", "decoding alone, lapstitch");
    println!("CPU time over libjpeg-turbo alone: {:.2}", ours.cpu_ms_per_frame() / decoding_ms);
    Ok(())
}

fn heading(size: &str, scene: &str) {
    println!("\nFive {size} cameras over {scene}, MJPEG files to Y4M in a pipe");
    println!("{:<34}    canvas frames first s  all fps  later fps  CPU ms/frame  peak MB", "");
}

/// Each program's quickest run. They take turns, so that a busy spell slows them all alike.
fn race<const N: usize>(mut programs: [(&str, &mut Command); N]) -> Result<[Run; N]> {
    let mut best = [(); N].map(|()| Run { last_s: f64::INFINITY, ..Run::default() });
    for _ in 0..TURNS {
        for ((name, command), best) in programs.iter_mut().zip(&mut best) {
            let run = Run::of(command)?;
            if run.frames != FRAMES {
                return Err(format!("{name} lost frames").into());
            } else if run.last_s < best.last_s {
                *best = run;
            }
        }
    }
    programs.iter().zip(&best).for_each(|((name, _), run)| row(name, run));
    Ok(best)
}

fn row(name: &str, run: &Run) {
    let (Run { size: [width, height], frames, first_s, peak_mb, .. }, cpu) =
        (run, run.cpu_ms_per_frame());
    let (fps, steady) = (run.fps(), run.steady_fps());
    println!(
        "{name:<34} {width:>4}x{height:<4} {frames:>6} {first_s:>7.2} {fps:>8.1} {steady:>10.1} {cpu:>13.2} {peak_mb:>8.0}"
    );
}

/// More pixels, more cameras and more frames.
pub fn scaling() -> Result {
    println!(
        "\nlapstitch run --flat, given the alignment; Mpx are the cameras' megapixels at one moment"
    );
    println!(
        "{:<12} frames    canvas  Mpx  later fps  CPU ms/frame  per Mpx  peak MB  per Mpx",
        ""
    );
    let cases = [
        (cross([640, 480]), &[300, 3000][..]),
        (four_by_four(), &[300]),
        (cross([1920, 1080]), &[300]),
    ];
    for (plan, lengths) in cases {
        let [width, height] = plan.cameras[0].lens.resolution;
        let name = format!("{} x {width}x{height}", plan.cameras.len());
        let footage = Footage::film(plan, 30, |_| {})?;
        for &frames in lengths {
            let recording = footage.record(frames)?;
            let run = Run::of(recording.lapstitch().args(["--flat", "--alignment", ALIGNMENT]))?;
            let (Run { size: [width, height], frames, peak_mb, .. }, cpu) =
                (&run, run.cpu_ms_per_frame());
            let (mpx, fps) = (footage.megapixels(), run.steady_fps());
            let (cpu_per_mpx, mb_per_mpx) = (cpu / mpx, peak_mb / mpx);
            println!(
                "{name:<13} {frames:>5} {width:>4}x{height:<4} {mpx:>4.1} {fps:>10.1} {cpu:>13.2} {cpu_per_mpx:>8.2} {peak_mb:>8.0} {mb_per_mpx:>8.1}"
            );
        }
    }
    Ok(())
}

/// Sixteen cameras looking straight down, each sharing about a third of its view with the next.
fn four_by_four() -> Plan {
    let place = |index: u8| [f64::from(index % 4) - 1.5, f64::from(index / 4) - 1.5];
    let poses: Vec<_> = (0..16).map(place).map(|[x, y]| ([11.0 * x, 8.0 * y], [0.0; 3])).collect();
    array(&poses, [640, 480])
}
