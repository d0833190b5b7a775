//! What to film, and how far the build strays from its plan.

use serde::{Deserialize, Serialize};

use super::{Entry, Motion, Scene, Shaft};
use crate::mat::Paper;

/// Tips travel at least this far above the tallest prop, so that a carried block clears it too.
pub(super) const HEADROOM_CM: f64 = 0.5;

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
    /// Off-white plastic, a little unevenly lit, as in most real boxes
    Pale,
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
    /// The length and the width that it is printed at, as shares of the true ones.
    pub mat_scale: [f64; 2],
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
    /// The height of their tips above the floor; in a ray-traced scene, the greatest.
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
    /// What stands on the floor.
    pub scene: Scene,
    /// The height of the pegs, the pad or the tallest organ, if not 3.5, 1.5 or 3 cm.
    pub relief_cm: Option<f64>,
    /// The thickness of the board that the pegs stand in. At 0 they stand in the floor.
    pub board_cm: f64,
    /// The inside width and depth of walls round the mount's axis, in place of the plan's.
    pub walls_cm: Option<[f64; 2]>,
    /// What the instruments do. By default two transfer pegs if there are any, and else sweep.
    pub motion: Option<Motion>,
    /// The look of the left shaft and of the right.
    pub shafts: [Shaft; 2],
    /// The thickness of the shafts.
    pub shaft_mm: f64,
    /// Where the ports are. By default where the plan has them, or else in front.
    pub entry: Option<Entry>,
    /// The x, y and height of the left port and of the right, in place of `entry`.
    pub ports_cm: Option<[[f64; 3]; 2]>,
    /// Whether each peg's top has a yellow bead, and the blocks are an unshaded red.
    pub peg_markers: bool,
    /// When the instruments come in, which takes a second. By default they are in from the start.
    pub enter_s: Option<f64>,
    /// When everything stops moving, and for how long.
    pub rest_s: Option<[f64; 2]>,
    /// The share of a frame by which the earliest camera is ahead of the latest.
    pub out_of_step: f64,
    /// How long the shutter is open, which blurs what moves.
    pub exposure_ms: f64,
    /// The share of light lost in the darkest of the bands that flickering lamps leave.
    pub flicker: f64,
    /// The frequency of the mains. Lamps flicker at twice this.
    pub mains_hz: f64,
    /// Whether a running clock is burnt into each frame's top left corner.
    pub clock: bool,
    /// The sources that have the border, the flicker and the clock. If none is named, all do.
    pub quirky: Vec<String>,
    /// The share of light lost under a soft shadow that sweeps to and fro over the box.
    pub shadow: f64,
    /// Each camera's exposure swings by this share to either side, one to three times a second.
    pub exposure_hunt: f64,
    /// Its red swings against its blue likewise.
    pub white_balance_hunt: f64,
    /// The lid, with all the cameras, rocks by up to this for half a second in every one and a half.
    pub rock_deg: f64,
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
            mat_scale: [1.0; 2],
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
            scene: Scene::default(),
            relief_cm: None,
            board_cm: 0.3,
            walls_cm: None,
            motion: None,
            shafts: Default::default(),
            shaft_mm: 5.0,
            entry: None,
            ports_cm: None,
            peg_markers: false,
            enter_s: None,
            rest_s: None,
            out_of_step: 0.0,
            exposure_ms: 0.0,
            flicker: 0.0,
            mains_hz: 50.0,
            clock: false,
            quirky: Vec::new(),
            shadow: 0.0,
            exposure_hunt: 0.0,
            white_balance_hunt: 0.0,
            rock_deg: 0.0,
        }
    }
}

impl SimulateOptions {
    /// The height of the tallest prop.
    pub(super) fn tallest_cm(&self) -> f64 {
        self.relief_cm.unwrap_or(self.scene.usual_relief_cm())
    }

    /// A hand takes the instruments' place.
    pub(super) fn graspers(&self) -> usize {
        if self.scene == Scene::Hand { 0 } else { self.instruments }
    }

    pub(super) fn chosen_motion(&self) -> Motion {
        let can_transfer = self.scene == Scene::PegTransfer && self.instruments == 2;
        self.motion.unwrap_or(if can_transfer { Motion::Transfer } else { Motion::Sweep })
    }
}
