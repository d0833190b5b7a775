//! Films a generated trainer box through a plan, and knows the truth about it.
//!
//! ```no_run
//! use lapstitch::{plan::Plan, simulate::{Floor, SimulateOptions, Simulation}};
//!
//! let mut options = SimulateOptions::default();
//! options.floor = Floor::Tissue;
//! let simulation = Simulation::new(&Plan::load("plan.json")?, &options)?;
//! let first_picture = simulation.frame(0, 0);
//! println!("{} cm² in view", simulation.truth().coverage.area_cm2);
//! # Ok::<(), lapstitch::Error>(())
//! ```

mod build;
mod floor;
mod glare;
mod instruments;
mod options;
mod rays;
mod recording;
mod sensor;
mod stroke;
mod truth;
mod view;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use self::{floor::Surface, glare::Lamps, instruments::Instruments, sensor::Sensor, view::View};
pub use self::{
    options::{Border, Fault, Floor, SimulateOptions},
    truth::{Bump, Tip, TrueCamera, TrueCoverage, TrueMat, Truth},
};
use crate::{Result, geometry::Point, picture::Picture, plan::Plan};

/// Red, green and blue as a picture shows them, from 0 to 255.
type Rgb = [f32; 3];

/// An array built from a plan, with its errors and faults, over a generated scene.
pub struct Simulation {
    plan: Plan,
    options: SimulateOptions,
    truth: Truth,
    scene: Scene,
    instruments: Instruments,
    /// For each camera, its view at first and after each bump.
    views: Vec<Vec<View>>,
}

/// What stands still.
struct Scene {
    floor: Surface,
    lamps: Lamps,
}

impl Simulation {
    /// Builds the array and the scene. The same plan and options give the same frames.
    pub fn new(plan: &Plan, options: &SimulateOptions) -> Result<Self> {
        options.check(plan)?;
        let mut truth = build::build(plan, options)?;
        let instruments = Instruments::new(&truth, plan, options)?;
        let views: Vec<_> =
            truth.cameras.iter().map(|camera| View::all_of(camera, &truth.plane)).collect();
        let tips =
            |frame| instruments.tips(frame, views.iter().map(|views| View::at(views, frame)));
        truth.tips = (0..options.frames).map(tips).collect();
        let scene = Scene {
            floor: Surface::new(options, truth.mat),
            lamps: Lamps::new(options, truth.plane.depth_cm),
        };
        Ok(Self { plan: plan.clone(), options: options.clone(), truth, scene, instruments, views })
    }

    /// What the plan's `camera`-th source shows at frame `index`, which may be past the last.
    ///
    /// # Panics
    /// If the plan has no such camera.
    pub fn frame(&self, camera: usize, index: usize) -> Picture {
        let view = View::at(&self.views[camera], index);
        let sensor = Sensor::new(&self.truth.cameras[camera], &self.options, [camera, index]);
        view.film(&self.scene, &self.instruments.rods(index), &sensor)
    }

    /// Where everything really is.
    pub fn truth(&self) -> &Truth {
        &self.truth
    }

    /// The floor's red, green and blue from 0 to 255, with no blur, shadow, glare or camera gain.
    pub fn floor_rgb(&self, point_cm: Point) -> [f32; 3] {
        self.scene.floor.rgb(point_cm, 0.0)
    }
}

/// Each has random numbers of its own, so that changing one option leaves the rest as it was.
#[derive(Clone, Copy)]
enum Purpose {
    Mounting,
    Lenses,
    Exposure,
    Mat,
    Floor,
    Lamps,
    Motion,
    Bumps,
}

impl Purpose {
    fn random(self, options: &SimulateOptions) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(options.seed);
        random.set_stream(self as u64);
        random
    }
}

/// `share` of the way from `under` to `over`.
#[inline]
fn mix(under: Rgb, over: Rgb, share: f32) -> Rgb {
    [0, 1, 2].map(|i| under[i] + share * (over[i] - under[i]))
}

/// Rises smoothly from 0 to 1 as `inside` goes from `-half_width` to `half_width`.
#[inline]
fn soft_edge(inside: f32, half_width: f32) -> f32 {
    let t = (0.5 + 0.5 * inside / half_width).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}
