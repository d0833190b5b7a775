//! Two graspers that reach in through ports in the near wall and work above the floor.

use std::f64::consts::TAU;

use nalgebra::Vector3;
use rand::Rng;

use super::stroke::{Capsule, Material};
use crate::simulate::{SimulateOptions, Tip, colour::Rgb, rng::Stream, workspace::Workspace};

const SHAFT_RADIUS_CM: f64 = 0.25;
const JAW_CM: f64 = 1.7;
const CLEVIS_CM: f64 = 1.1;
const WIDEST_JAW_RAD: f64 = 0.36;
const BEAD_RADIUS_CM: f64 = 0.2;
/// Green and magenta, which no floor has.
const BEADS: [[u8; 3]; 2] = [[20, 220, 20], [220, 20, 220]];
const STEEL: Rgb = [158.0, 164.0, 172.0];
const INSULATION: Rgb = [40.0, 42.0, 48.0];
/// The ports are this share of the way from the tips' height up to the cameras.
const PORT_RISE: f64 = 0.25;

pub struct Graspers {
    /// Each grasper's side (-1 or 1) and the phases of its own motion.
    graspers: Vec<(f64, [f64; 3])>,
    /// Where in its sweep across the box the pair starts.
    sweep_phase: f64,
    turn_per_frame: f64,
    workspace: Workspace,
    tip_height_cm: f64,
    beads: bool,
}

impl Graspers {
    pub fn new(workspace: Workspace, options: &SimulateOptions) -> Self {
        let mut rng = Stream::Motion.rng(options);
        let mut phase = || rng.random_range(0.0..TAU);
        let sweep_phase = phase();
        let sides = [-1.0, 1.0].into_iter().take(options.instruments);
        Self {
            graspers: sides.map(|side| (side, [phase(), phase(), phase()])).collect(),
            sweep_phase,
            turn_per_frame: TAU / (options.fps * options.period_s),
            workspace,
            tip_height_cm: options.tip_height_cm,
            beads: options.tip_markers,
        }
    }

    /// The truth about each tip, as yet without its pixels.
    pub fn tips(&self, frame: f64) -> Vec<Tip> {
        let tip = |grasper: usize| {
            let tip_cm = self.tip_cm(grasper, frame);
            Tip {
                position_cm: tip_cm.xy().into(),
                height_cm: self.tip_height_cm,
                marker_rgb: self.beads.then_some(BEADS[grasper]),
                pixels: Vec::new(),
                touches: false,
                on_peg: None,
                holds_block: None,
            }
        };
        (0..self.graspers.len()).map(tip).collect()
    }

    /// Everything to draw at one frame, the lowest first.
    pub fn capsules(&self, frame: f64) -> Vec<Capsule> {
        let graspers = 0..self.graspers.len();
        let parts: Vec<_> =
            graspers.clone().flat_map(|grasper| self.parts(grasper, frame)).collect();
        let shadows = graspers.clone().map(|grasper| self.shadow(grasper, frame));
        let beads = graspers.filter(|_| self.beads).map(|grasper| Capsule {
            ends_cm: [self.tip_cm(grasper, frame); 2],
            radii_cm: [BEAD_RADIUS_CM; 2],
            material: Material::Flat(BEADS[grasper].map(f32::from)),
        });
        shadows.chain(parts).chain(beads).collect()
    }

    /// The pair sweeps across together, each keeping to its side, so that neither hides the other.
    fn tip_cm(&self, grasper: usize, frame: f64) -> Vector3<f64> {
        let (side, [apart, along, _]) = self.graspers[grasper];
        let turn = self.turn_per_frame * frame;
        let across =
            0.65 * (turn + self.sweep_phase).sin() + side * (0.2 + 0.15 * (turn + apart).cos());
        let swept = [across, 0.8 * (turn + along).sin() + 0.2 * (2.0 * turn + apart).sin()];
        let [x, y] = self.workspace.within_reach_cm(swept);
        Vector3::new(x + side * 4.0 * BEAD_RADIUS_CM, y, -self.tip_height_cm)
    }

    fn port_cm(&self, grasper: usize) -> Vector3<f64> {
        let side = self.graspers[grasper].0;
        Vector3::new(
            self.workspace.middle_cm[0] + side * (1.1 * self.workspace.half_cm[0] + JAW_CM),
            self.workspace.middle_cm[1] + 1.3 * self.workspace.half_cm[1] + CLEVIS_CM,
            -self.tip_height_cm - PORT_RISE * (self.workspace.lid_height_cm - self.tip_height_cm),
        )
    }

    /// The end of the shaft, as far beyond the port as the tip is before it.
    fn handle_cm(&self, grasper: usize, frame: f64) -> Vector3<f64> {
        2.0 * self.port_cm(grasper) - self.tip_cm(grasper, frame)
    }

    fn parts(&self, grasper: usize, frame: f64) -> [Capsule; 5] {
        let (tip, handle) = (self.tip_cm(grasper, frame), self.handle_cm(grasper, frame));
        let back = (handle - tip).normalize();
        let sideways = back.cross(&Vector3::z()).normalize();
        let hinge = tip + back * JAW_CM;
        let collar = hinge + back * CLEVIS_CM;
        let squeeze = (2.0 * self.turn_per_frame * frame + self.graspers[grasper].1[2]).sin();
        let (sin, cos) = (WIDEST_JAW_RAD * (0.55 + 0.45 * squeeze)).sin_cos();
        let rod = |from, to, radii: [f64; 2], material| Capsule {
            ends_cm: [from, to],
            radii_cm: radii.map(|share| share * SHAFT_RADIUS_CM),
            material,
        };
        let jaw = |way: f64| {
            let end = hinge + (sideways * way * sin - back * cos) * JAW_CM;
            rod(hinge, end, [0.66, 0.3], Material::Toothed(STEEL, 11.0))
        };
        let pin = hinge + back * 0.12;
        [
            jaw(-1.0),
            jaw(1.0),
            rod(hinge, collar, [0.85, 0.92], Material::Glossy(STEEL, 90.0)),
            rod(pin, pin, [0.3; 2], Material::Glossy(INSULATION, 110.0)),
            rod(collar, handle, [1.0; 2], Material::Glossy(INSULATION, 80.0)),
        ]
    }

    /// Cast by a broad lamp in the lid, a little beyond the middle of the box.
    fn shadow(&self, grasper: usize, frame: f64) -> Capsule {
        let [x, y] = self.workspace.middle_cm;
        let lamp =
            Vector3::new(x, y - 0.3 * self.workspace.lid_height_cm, -self.workspace.lid_height_cm);
        let ends_cm = [self.tip_cm(grasper, frame), self.handle_cm(grasper, frame)];
        let enlarged = ends_cm.map(|end| lamp.z / (lamp.z - end.z));
        Capsule {
            ends_cm: [0, 1].map(|i| lamp.lerp(&ends_cm[i], enlarged[i])),
            radii_cm: enlarged.map(|factor| 2.5 * SHAFT_RADIUS_CM * factor),
            material: Material::Shadow,
        }
    }
}
