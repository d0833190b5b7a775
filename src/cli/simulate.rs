//! `lapstitch simulate`.

use std::{path::PathBuf, sync::LazyLock};

use clap::ValueEnum;

use super::terminal;
use crate::{
    Result,
    mat::Paper,
    plan::{Plan, PlanOptions},
    simulate::{
        Border, Entry, Fault, Floor, Motion, Scene, SetUp, Shaft, SimulateOptions, Simulation,
    },
};

static DEFAULT: LazyLock<SimulateOptions> = LazyLock::new(SimulateOptions::default);

/// Film a generated trainer box through a plan, and write the recording with its truth
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:\n  lapstitch simulate plan.json -o sim\n  \
                  lapstitch simulate plan.json -o sim --scene peg-transfer --frames 360 --period-s 12\n  \
                  lapstitch simulate plan.json -o sim --floor tissue --glare 0.8 --depth-cm 15\n  \
                  lapstitch simulate --draw 7 -o sim --frames 90"
)]
pub struct Args {
    /// The plan to build
    #[arg(required_unless_present = "draw")]
    plan: Option<PathBuf>,
    /// In place of a plan and settings, draw a box, its array and a task from this seed
    #[arg(long, value_name = "SEED", conflicts_with_all = ["plan", "Settings"])]
    draw: Option<u64>,
    /// A new folder, or one that holds an earlier simulation
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Frames from each camera
    #[arg(long, default_value_t = DEFAULT.frames)]
    frames: usize,
    #[command(flatten)]
    settings: Settings,
}

#[derive(clap::Args)]
struct Settings {
    /// Decides everything random
    #[arg(long, default_value_t = DEFAULT.seed)]
    seed: u64,
    /// Frames to the second
    #[arg(long, default_value_t = DEFAULT.fps)]
    fps: f64,
    /// From 1 to 100
    #[arg(long, value_name = "QUALITY", default_value_t = DEFAULT.jpeg_quality)]
    jpeg_quality: u8,

    /// What stands on the floor
    #[arg(help_heading = "Scene", long, value_enum, ignore_case = true, default_value_t)]
    scene: Scene,
    /// The height of the pegs, the pad or the tallest organ [default: 3.5, 1.5 or 3]
    #[arg(help_heading = "Scene", long, value_name = "CM")]
    relief_cm: Option<f64>,
    /// The thickness of the board under the pegs
    #[arg(help_heading = "Scene", long, value_name = "CM", default_value_t = DEFAULT.board_cm)]
    board_cm: f64,
    /// Put up walls, this far apart inside [default: the plan's, if any]
    #[arg(help_heading = "Scene", long, value_name = "X,Y", value_parser = numbers::<2>)]
    walls_cm: Option<[f64; 2]>,
    /// Put a yellow bead on each peg, and make the blocks red
    #[arg(help_heading = "Scene", long)]
    peg_markers: bool,
    /// The floor's look
    #[arg(help_heading = "Scene", long, value_enum, ignore_case = true, default_value_t)]
    floor: Floor,
    /// The density of marks on the sparse floor
    #[arg(help_heading = "Scene", long, value_name = "N", default_value_t = DEFAULT.marks_per_cm2)]
    marks_per_cm2: f64,
    /// The size of the mat
    #[arg(help_heading = "Scene", long, value_enum, ignore_case = true, default_value_t = DEFAULT.paper)]
    paper: Paper,
    /// The floor's true depth [default: the plan's]
    #[arg(help_heading = "Scene", long, value_name = "CM")]
    depth_cm: Option<f64>,
    /// The floor's turn from the plan's, about x and about y
    #[arg(help_heading = "Scene", long, value_name = "X,Y", value_parser = numbers::<2>, allow_hyphen_values = true, default_value = "0,0")]
    floor_tilt_deg: [f64; 2],
    /// The strength of the lamps' reflections; at 1 they burn out
    #[arg(help_heading = "Scene", long, value_name = "SHARE", default_value_t = DEFAULT.glare)]
    glare: f64,
    /// The light lost under a soft shadow that sweeps to and fro
    #[arg(help_heading = "Scene", long, value_name = "SHARE", default_value_t = DEFAULT.shadow)]
    shadow: f64,

    /// How many move over the floor: 0, 1 or 2
    #[arg(help_heading = "Instruments", long, value_name = "N", default_value_t = DEFAULT.instruments)]
    instruments: usize,
    /// The height of their tips above the floor; in any scene but the flat one, the greatest
    #[arg(help_heading = "Instruments", long, value_name = "CM", default_value_t = DEFAULT.tip_height_cm)]
    tip_height_cm: f64,
    /// Put a bead at each tip: green and magenta in the flat scene, else cyan and magenta
    #[arg(help_heading = "Instruments", long)]
    tip_markers: bool,
    /// The share of the view that the tips sweep
    #[arg(help_heading = "Instruments", long, value_name = "SHARE", default_value_t = DEFAULT.reach)]
    reach: f64,
    /// The motion repeats after this long
    #[arg(help_heading = "Instruments", long, value_name = "SECONDS", default_value_t = DEFAULT.period_s)]
    period_s: f64,
    /// What they do [default: transfer where there are pegs, else sweep]
    #[arg(help_heading = "Instruments", long, value_enum, ignore_case = true)]
    motion: Option<Motion>,
    /// Their look: black, steel, coloured or marked; one for both, or one each
    #[arg(help_heading = "Instruments", long, value_name = "LEFT,RIGHT", value_parser = shafts, default_value = "black")]
    shafts: [Shaft; 2],
    /// The thickness of their shafts
    #[arg(help_heading = "Instruments", long, value_name = "MM", default_value_t = DEFAULT.shaft_mm)]
    shaft_mm: f64,
    /// Where they come in [default: by the plan's ports, else front]
    #[arg(
        help_heading = "Instruments",
        long,
        value_enum,
        ignore_case = true,
        conflicts_with = "ports_cm"
    )]
    entry: Option<Entry>,
    /// The place and the height of the left port and of the right
    #[arg(help_heading = "Instruments", long, value_name = "X,Y,H,X,Y,H", value_parser = numbers::<6>, allow_hyphen_values = true)]
    ports_cm: Option<[f64; 6]>,
    /// Keep them outside until then
    #[arg(help_heading = "Instruments", long, value_name = "SECONDS")]
    enter_s: Option<f64>,
    /// Hold them still from one time on, for so long
    #[arg(help_heading = "Instruments", long, value_name = "FROM,FOR", value_parser = numbers::<2>)]
    rest_s: Option<[f64; 2]>,

    /// Turn each camera by up to this
    #[arg(help_heading = "Cameras", long, value_name = "DEG", default_value_t = DEFAULT.mount_error_deg)]
    mount_error_deg: f64,
    /// Move each camera by up to this
    #[arg(help_heading = "Cameras", long, value_name = "MM", default_value_t = DEFAULT.mount_error_mm)]
    mount_error_mm: f64,
    /// Give the reference camera mounting error like the others
    #[arg(help_heading = "Cameras", long)]
    reference_off_too: bool,
    /// Change each lens's k1 by up to this
    #[arg(help_heading = "Cameras", long, value_name = "K1", default_value_t = DEFAULT.k1_error)]
    k1_error: f64,
    /// How much brighter the brightest camera is than the darkest
    #[arg(help_heading = "Cameras", long, value_name = "SHARE", default_value_t = DEFAULT.exposure_spread)]
    exposure_spread: f64,
    /// Change each camera's red and blue by up to this
    #[arg(help_heading = "Cameras", long, value_name = "SHARE", default_value_t = DEFAULT.white_balance_error)]
    white_balance_error: f64,
    /// Swing each camera's exposure by this, one to three times a second
    #[arg(help_heading = "Cameras", long, value_name = "SHARE", default_value_t = DEFAULT.exposure_hunt)]
    exposure_hunt: f64,
    /// Swing each camera's red against its blue likewise
    #[arg(help_heading = "Cameras", long, value_name = "SHARE", default_value_t = DEFAULT.white_balance_hunt)]
    white_balance_hunt: f64,
    /// Rock the lid by up to this, every second and a half
    #[arg(help_heading = "Cameras", long, value_name = "DEG", default_value_t = DEFAULT.rock_deg)]
    rock_deg: f64,
    /// The brightness lost in the corners
    #[arg(help_heading = "Cameras", long, value_name = "SHARE", default_value_t = DEFAULT.vignetting)]
    vignetting: f64,
    /// The standard deviation of sensor noise
    #[arg(help_heading = "Cameras", long, value_name = "LEVELS", default_value_t = DEFAULT.noise)]
    noise: f64,
    /// The black part of each frame
    #[arg(help_heading = "Cameras", long, value_enum, ignore_case = true, default_value_t)]
    border: Border,
    /// The share of a frame by which the earliest camera is ahead of the latest
    #[arg(help_heading = "Cameras", long, value_name = "SHARE", default_value_t = DEFAULT.out_of_step)]
    out_of_step: f64,
    /// How long the shutter is open, which blurs what moves
    #[arg(help_heading = "Cameras", long, value_name = "MS", default_value_t = DEFAULT.exposure_ms)]
    exposure_ms: f64,
    /// The light lost in the darkest of the bands that flickering lamps leave
    #[arg(help_heading = "Cameras", long, value_name = "SHARE", default_value_t = DEFAULT.flicker)]
    flicker: f64,
    /// The frequency of the mains
    #[arg(help_heading = "Cameras", long, value_name = "HZ", default_value_t = DEFAULT.mains_hz)]
    mains_hz: f64,
    /// Burn a running clock into each frame
    #[arg(help_heading = "Cameras", long)]
    clock: bool,
    /// Give the border, the flicker and the clock to these cameras alone
    #[arg(help_heading = "Cameras", long, value_name = "NAME", value_delimiter = ',')]
    quirky: Vec<String>,

    /// Cover a camera's lens
    #[arg(help_heading = "Faults", long, value_name = "NAME")]
    covered: Vec<String>,
    /// Cross two cameras' cables
    #[arg(help_heading = "Faults", long, value_name = "NAME,NAME", value_parser = swapped)]
    swapped: Vec<Fault>,
    /// Mount a camera upside down
    #[arg(help_heading = "Faults", long, value_name = "NAME")]
    upside_down: Vec<String>,
    /// Lean a camera outward, or inward if negative
    #[arg(help_heading = "Faults", long, value_name = "NAME,DEG", value_parser = leaning)]
    leaning: Vec<Fault>,
    /// Knock a camera at a frame, counted from 0
    #[arg(help_heading = "Faults", long, value_name = "NAME,FRAME,DEG", value_parser = bumped)]
    bumped: Vec<Fault>,
}

pub fn run(args: Args) -> Result<()> {
    let Args { plan, draw, output: folder, frames, settings } = args;
    let drawn = draw.map(|seed| SetUp::drawn(seed, None));
    let (plan, options) = match &drawn {
        Some(drawn) => {
            let _progress = terminal::progress("planning");
            (drawn.plan(&PlanOptions::default())?, drawn.options.clone())
        }
        None => (Plan::load(plan.unwrap_or_default())?, settings.into_options()),
    };
    let options = SimulateOptions { frames, ..options };
    let simulation = Simulation::new(&plan, &options)?;
    let progress = terminal::progress("filming");
    simulation.write(&folder)?;
    drop(progress);
    if let Some(drawn) = drawn {
        drawn.write_rig(&folder)?;
        terminal::print(&format!("Drew {}.\n", drawn.describe()))?;
    }
    terminal::print(&format!(
        "Wrote {} simulated frames from each of {} cameras to {}.\n\
         True coverage is {:.1} cm², against {:.1} cm² planned.\n",
        options.frames,
        plan.cameras.len(),
        crate::files::printable(folder.display()),
        simulation.truth().coverage.area_cm2,
        plan.coverage.area_cm2,
    ))
}

impl Settings {
    fn into_options(self) -> SimulateOptions {
        let covered = self.covered.into_iter().map(|camera| Fault::Covered { camera });
        let upside_down = self.upside_down.into_iter().map(|camera| Fault::UpsideDown { camera });
        let others = [self.swapped, self.leaning, self.bumped].concat();
        SimulateOptions {
            mat_scale: [1.0; 2],
            seed: self.seed,
            frames: DEFAULT.frames,
            fps: self.fps,
            floor: self.floor,
            marks_per_cm2: self.marks_per_cm2,
            paper: self.paper,
            depth_cm: self.depth_cm,
            floor_tilt_deg: self.floor_tilt_deg,
            mount_error_deg: self.mount_error_deg,
            mount_error_mm: self.mount_error_mm,
            reference_off_too: self.reference_off_too,
            k1_error: self.k1_error,
            exposure_spread: self.exposure_spread,
            white_balance_error: self.white_balance_error,
            vignetting: self.vignetting,
            noise: self.noise,
            glare: self.glare,
            border: self.border,
            instruments: self.instruments,
            tip_height_cm: self.tip_height_cm,
            tip_markers: self.tip_markers,
            reach: self.reach,
            period_s: self.period_s,
            faults: covered.chain(upside_down).chain(others).collect(),
            jpeg_quality: self.jpeg_quality,
            scene: self.scene,
            relief_cm: self.relief_cm,
            board_cm: self.board_cm,
            walls_cm: self.walls_cm,
            motion: self.motion,
            shafts: self.shafts,
            peg_markers: self.peg_markers,
            enter_s: self.enter_s,
            rest_s: self.rest_s,
            out_of_step: self.out_of_step,
            exposure_ms: self.exposure_ms,
            flicker: self.flicker,
            mains_hz: self.mains_hz,
            clock: self.clock,
            quirky: self.quirky,
            shaft_mm: self.shaft_mm,
            entry: self.entry,
            shadow: self.shadow,
            exposure_hunt: self.exposure_hunt,
            white_balance_hunt: self.white_balance_hunt,
            rock_deg: self.rock_deg,
            ports_cm: self.ports_cm.map(|[a, b, c, d, e, f]| [[a, b, c], [d, e, f]]),
        }
    }
}

type Parsed<T> = std::result::Result<T, String>;

fn parts<const N: usize>(text: &str) -> Parsed<[&str; N]> {
    let parts: Vec<_> = text.split(',').map(str::trim).collect();
    parts.try_into().map_err(|_| format!("give {N} values with commas between, and decimal points"))
}

fn number<T: std::str::FromStr>(text: &str) -> Parsed<T> {
    text.parse().map_err(|_| format!("{text:?} is not a number that fits here"))
}

fn numbers<const N: usize>(text: &str) -> Parsed<[f64; N]> {
    let mut numbers = [0.0; N];
    for (slot, part) in numbers.iter_mut().zip(parts::<N>(text)?) {
        *slot = number(part)?;
    }
    Ok(numbers)
}

fn shafts(text: &str) -> Parsed<[Shaft; 2]> {
    let (left, right) = text.split_once(',').unwrap_or((text, text));
    let shaft = |name: &str| {
        Shaft::from_str(name.trim(), true).map_err(|_| "give black, steel, coloured or marked")
    };
    Ok([shaft(left)?, shaft(right)?])
}

fn swapped(text: &str) -> Parsed<Fault> {
    let [a, b] = parts(text)?.map(String::from);
    Ok(Fault::Swapped { a, b })
}

fn leaning(text: &str) -> Parsed<Fault> {
    let [camera, degrees] = parts(text)?;
    Ok(Fault::Leaning { camera: camera.into(), degrees: number(degrees)? })
}

fn bumped(text: &str) -> Parsed<Fault> {
    let [camera, frame, degrees] = parts(text)?;
    Ok(Fault::Bumped { camera: camera.into(), frame: number(frame)?, degrees: number(degrees)? })
}
