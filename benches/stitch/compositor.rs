//! The compositor alone against `remap` with weights: decoded frames to a mosaic, on one thread.

use std::time::Instant;

use lapstitch::{
    capture::Picture,
    compose::{ComposeOptions, Compositor},
};

use crate::{
    Result,
    baseline::{Cropping, Remap, parallax::to_mat},
    scene::{Scene, cross},
};

/// The contenders take this many turns, so that a busy moment slows them all alike.
const TURNS: usize = 20;
const FRAMES_PER_TURN: usize = 12;
/// Different sets of frames, with instruments moving: few enough to stay in the last cache, as
/// frames do that were just decoded.
const MOMENTS: usize = 3;

/// A name, and the work for one moment.
type Contender<'a> = (String, Box<dyn FnMut(usize) -> Result + 'a>);

pub fn report() -> Result {
    opencv::core::set_num_threads(1)?;
    let scene = Scene::new(&cross([640, 480]), |_| {});
    let alignment = &scene.alignment;
    let moments: Vec<_> = (0..MOMENTS).map(|index| scene.frames(index)).collect();
    let pictures: &Vec<Vec<_>> =
        &moments.iter().map(|set| set.iter().map(Some).collect()).collect();
    let mats = moments.iter().map(|set| set.iter().map(to_mat).collect());
    let mats = &mats.collect::<Result<Vec<Vec<_>>>>()?;

    let mut options = ComposeOptions::default();
    (options.threads, options.flat) = (Some(1), true);
    let start = Instant::now();
    let canvas = Compositor::new(alignment, &options)?.canvas().clone();
    let (build_ms, [width, height]) = (start.elapsed().as_secs_f64() * 1e3, canvas.size);
    println!("\nThe compositor alone, one thread, five 640x480 cameras onto {width}x{height}");
    println!("{:<28} {build_ms:>6.2} ms", "building its tables, once");

    let mut contenders: Vec<Contender> = Vec::new();
    for portable in [false, true] {
        options.portable = portable;
        let (mut ours, mut mosaic) = (Compositor::new(alignment, &options)?, Picture::default());
        let name = format!("lapstitch, {}", ours.kernel());
        contenders.push((name, Box::new(move |i| Ok(ours.compose(&pictures[i], &mut mosaic)?))));
    }
    for (name, cropping) in [("cameras", Cropping::ToCameras), ("strips", Cropping::ToStrips)] {
        let remap = Remap::new(alignment, &canvas, cropping)?;
        let mut scratch = remap.scratch()?;
        let work = move |i: usize| remap.compose(&mats[i], &mut scratch).map(drop);
        contenders.push((format!("remap, cropped to {name}"), Box::new(work)));
    }
    let medians_ms = race(&mut contenders)?;
    for ((name, _), ms) in contenders.iter().zip(&medians_ms) {
        println!("{name:<28} {ms:>6.2} ms a frame, {:>4.1} times the first", ms / medians_ms[0]);
    }
    Ok(())
}

/// Each contender's median time for a frame.
fn race(contenders: &mut [Contender]) -> Result<Vec<f64>> {
    let mut times_ms = vec![Vec::new(); contenders.len()];
    for _ in 0..TURNS {
        for ((_, work), times_ms) in contenders.iter_mut().zip(&mut times_ms) {
            for frame in 0..FRAMES_PER_TURN {
                let start = Instant::now();
                work(frame % MOMENTS)?;
                times_ms.push(start.elapsed().as_secs_f64() * 1e3);
            }
        }
    }
    let median = |times: &mut Vec<f64>| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    };
    Ok(times_ms.iter_mut().map(median).collect())
}
