//! What to film, and how far the build strays from its plan.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::{
    Error, Result,
    limits::{MAX_CAMERAS, MAX_CANVAS_PIXELS, MAX_FRAME_SIDE_PX},
    mat::Paper,
    plan::Plan,
};

/// Twenty minutes at 30 fps. The truth holds the tips of every frame.
const MAX_FRAMES: f64 = 36_000.0;

/// What the box's floor looks like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Floor {
    /// Regular holes in a flecked board, with coloured rings
    #[default]
    PegBoard,
    /// Regular holes and nothing else, so that a shift by one hole matches as well
    RegularPegBoard,
    /// Mottled tissue with vessels
    Tissue,
    /// Tissue too faint for feature detectors
    FaintTissue,
    /// Plastic with scattered marks
    Sparse,
    /// Plastic with nothing on it
    Blank,
    /// The printed mat on blank plastic
    Mat,
}

/// The black part of each frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Border {
    /// The picture fills the frame
    #[default]
    None,
    /// A band along each side
    Bars,
    /// The corners, as through a scope
    Round,
}

/// A mistake in the build, by the plan's camera names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Fault {
    /// The lens cap is still on.
    Covered {
        /// Whose.
        camera: String,
    },
    /// Two cables are crossed.
    Swapped {
        /// One camera.
        a: String,
        /// The other.
        b: String,
    },
    /// Mounted half a turn about its axis.
    UpsideDown {
        /// Which.
        camera: String,
    },
    /// Tilted away from the mount's axis.
    Leaning {
        /// Which.
        camera: String,
        /// How far; inward if negative.
        degrees: f64,
    },
    /// Knocked in a seeded direction while filming.
    Bumped {
        /// Which.
        camera: String,
        /// The first frame that shows it.
        frame: usize,
        /// How far.
        degrees: f64,
    },
}

/// Settings of a simulation. The defaults are a good build over a peg board.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SimulateOptions {
    /// Decides everything random.
    pub seed: u64,
    /// Frames from each camera.
    pub frames: usize,
    /// Frames to the second.
    pub fps: f64,
    /// The floor's look.
    pub floor: Floor,
    /// The density of marks on [`Floor::Sparse`].
    pub marks_per_cm2: f64,
    /// The size of [`Floor::Mat`].
    pub paper: Paper,
    /// The floor's true depth, if not the plan's.
    pub depth_cm: Option<f64>,
    /// The floor's turn from the plan's, about x and about y.
    pub floor_tilt_deg: [f64; 2],
    /// Each camera is turned by up to this, about a random axis.
    pub mount_error_deg: f64,
    /// Each camera is moved by up to this, in a random direction.
    pub mount_error_mm: f64,
    /// Whether the reference camera has mounting error like the others.
    pub reference_off_too: bool,
    /// Each lens's k1 is up to this far from the plan's.
    pub k1_error: f64,
    /// The brightest camera is brighter than the darkest by this share.
    pub exposure_spread: f64,
    /// Each camera's red and blue gains are off by up to this share.
    pub white_balance_error: f64,
    /// The share of brightness lost in the corners.
    pub vignetting: f64,
    /// The standard deviation of sensor noise, in grey levels.
    pub noise: f64,
    /// The strength of the lamps' reflections in the floor; at 1 they burn out.
    pub glare: f64,
    /// The black part of each frame.
    pub border: Border,
    /// How many instruments move over the floor: up to two.
    pub instruments: usize,
    /// The height of their tips above the floor.
    pub tip_height_cm: f64,
    /// Whether each tip carries a bead of a colour that nothing else has.
    pub tip_markers: bool,
    /// The share of the view's width and height that the tips sweep.
    pub reach: f64,
    /// The motion repeats after this long, so a recording of this length loops without a jump.
    pub period_s: f64,
    /// Mistakes in the build.
    pub faults: Vec<Fault>,
    /// The JPEG quality of a written recording, from 1 to 100.
    pub jpeg_quality: u8,
}

impl Default for SimulateOptions {
    fn default() -> Self {
        Self {
            seed: 0,
            frames: 30,
            fps: 30.0,
            floor: Floor::default(),
            marks_per_cm2: 0.3,
            paper: Paper::A3,
            depth_cm: None,
            floor_tilt_deg: [0.0; 2],
            mount_error_deg: 1.0,
            mount_error_mm: 0.5,
            reference_off_too: false,
            k1_error: 0.01,
            exposure_spread: 0.1,
            white_balance_error: 0.02,
            vignetting: 0.15,
            noise: 1.5,
            glare: 0.0,
            border: Border::default(),
            instruments: 2,
            tip_height_cm: 4.0,
            tip_markers: false,
            reach: 0.7,
            period_s: 5.0,
            faults: Vec::new(),
            jpeg_quality: 85,
        }
    }
}

impl SimulateOptions {
    pub(super) fn check(&self, plan: &Plan) -> Result<()> {
        let ranges = [
            ("frames", self.frames as f64, 1.0..=MAX_FRAMES),
            ("fps", self.fps, 0.1..=1000.0),
            ("marks_per_cm2", self.marks_per_cm2, 0.001..=10.0),
            ("depth_cm", self.depth_cm.unwrap_or(plan.plane.depth_cm), 0.1..=100_000.0),
            ("floor_tilt_deg", self.floor_tilt_deg[0], -45.0..=45.0),
            ("floor_tilt_deg", self.floor_tilt_deg[1], -45.0..=45.0),
            ("mount_error_deg", self.mount_error_deg, 0.0..=45.0),
            ("mount_error_mm", self.mount_error_mm, 0.0..=100.0),
            ("k1_error", self.k1_error, 0.0..=0.3),
            ("exposure_spread", self.exposure_spread, 0.0..=3.0),
            ("white_balance_error", self.white_balance_error, 0.0..=0.5),
            ("vignetting", self.vignetting, 0.0..=1.0),
            ("noise", self.noise, 0.0..=64.0),
            ("glare", self.glare, 0.0..=10.0),
            ("instruments", self.instruments as f64, 0.0..=2.0),
            ("tip_height_cm", self.tip_height_cm, 0.0..=1000.0),
            ("reach", self.reach, 0.0..=1.0),
            ("period_s", self.period_s, 0.01..=100_000.0),
            ("jpeg_quality", f64::from(self.jpeg_quality), 1.0..=100.0),
            ("the number of faults", self.faults.len() as f64, 0.0..=MAX_CAMERAS as f64),
            ("the plan's number of cameras", plan.cameras.len() as f64, 1.0..=MAX_CAMERAS as f64),
        ];
        ranges.into_iter().try_for_each(|(name, value, range)| within(name, value, range))?;
        for fault in &self.faults {
            if let Fault::Leaning { degrees, .. } | Fault::Bumped { degrees, .. } = fault {
                within("a fault's angle", *degrees, -90.0..=90.0)?;
            }
        }
        let sizes = || plan.cameras.iter().map(|camera| camera.lens.resolution.map(f64::from));
        sizes().flatten().try_for_each(|side| {
            within("a side of the plan's `resolution`", side, 1.0..=MAX_FRAME_SIDE_PX as f64)
        })?;
        let pixels = sizes().map(|[width, height]| width * height).sum();
        within("the number of pixels in all cameras", pixels, 1.0..=MAX_CANVAS_PIXELS as f64)
    }
}

fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(Error::input(
        format!("{name} is {value}"),
        format!("a simulation needs it from {} to {}", range.start(), range.end()),
    ))
}
