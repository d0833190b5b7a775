//! Tasks in a simulated box with depth. The stitching benchmark uses these too.

use lapstitch::simulate::{Border, Floor, Motion, Scene, Shaft, SimulateOptions};

/// A name, and how the task differs from two marked instruments sweeping over pegs.
pub type Task = (&'static str, fn(&mut SimulateOptions));

pub const TASKS: [Task; 12] = [
    ("pegs, touching", touching),
    ("pegs, transfer", |o| (o.motion, o.period_s, o.frames) = (Some(Motion::Transfer), 10.0, 150)),
    ("pegs, crossing", |o| (o.motion, o.floor) = (Some(Motion::Cross), Floor::PegBoard)),
    ("pegs, plain floor, walls", |o| (o.floor, o.walls_cm) = (Floor::Blank, Some([40.0, 32.0]))),
    ("pegs, coming in, resting", |o| {
        (o.enter_s, o.rest_s, o.frames) = (Some(0.3), Some([2.5, 3.0]), 110)
    }),
    ("pegs, black and coloured", |o| {
        touching(o);
        o.shafts = [Shaft::Black, Shaft::Coloured];
    }),
    ("pegs, steel", |o| {
        touching(o);
        o.shafts = [Shaft::Steel; 2];
    }),
    ("pad and thread", |o| (o.scene, o.peg_markers) = (Scene::SuturePad, false)),
    ("organs, glare", |o| (o.scene, o.peg_markers, o.glare) = (Scene::Organs, false, 1.0)),
    ("out of step, blurred", |o| {
        (o.out_of_step, o.exposure_ms, o.fps, o.frames) = (1.0, 16.0, 30.0, 120)
    }),
    ("flicker of 20%, clock", |o| (o.flicker, o.clock, o.mains_hz) = (0.2, true, 50.0)),
    ("scope's border", |o| o.border = Border::Round),
];

/// Five seconds at 15 frames a second, with tips up to 4 cm high.
pub fn set_up(options: &mut SimulateOptions, (_, adjust): Task, seed: u64) {
    (options.scene, options.motion, options.floor) =
        (Scene::PegTransfer, Some(Motion::Sweep), Floor::Tissue);
    (options.shafts, options.tip_markers, options.peg_markers) = ([Shaft::Marked; 2], true, true);
    (options.seed, options.fps, options.frames, options.period_s) = (seed, 15.0, 75, 5.0);
    adjust(options);
}

/// The tips dart from peg to peg at up to 30 cm a second, which takes the full frame rate.
fn touching(options: &mut SimulateOptions) {
    (options.motion, options.fps, options.frames) = (Some(Motion::Touch), 30.0, 110);
}
