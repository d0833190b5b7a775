//! An array over a scene: its truth, and any frame of any camera.

use super::{
    SimulateOptions, Truth, build,
    floor::FloorTexture,
    glare::Lamps,
    instruments::Instruments,
    renderer::{Backdrop, Renderer},
    sensor::Sensor,
};
use crate::{Result, geometry::Point, picture::Picture, plan::Plan};

/// An array built from a plan, with its errors and faults, over a generated scene.
pub struct Simulation {
    pub(super) plan: Plan,
    pub(super) options: SimulateOptions,
    pub(super) truth: Truth,
    scene: Backdrop,
    instruments: Instruments,
    /// For each camera, its view at first and after each bump.
    views: Vec<Vec<Renderer>>,
}

impl Simulation {
    /// Builds the array and the scene. The same plan and options give the same frames.
    pub fn new(plan: &Plan, options: &SimulateOptions) -> Result<Self> {
        options.check(plan)?;
        let mut truth = build::build(plan, options)?;
        let instruments = Instruments::new(&truth, plan, options)?;
        let views: Vec<_> =
            truth.cameras.iter().map(|camera| Renderer::all_of(camera, &truth.plane)).collect();
        let tips =
            |frame| instruments.tips(frame, views.iter().map(|views| Renderer::at(views, frame)));
        truth.tips = (0..options.frames).map(tips).collect();
        let scene = Backdrop {
            floor: FloorTexture::new(options, truth.mat),
            lamps: Lamps::new(options, truth.plane.depth_cm),
        };
        Ok(Self { plan: plan.clone(), options: options.clone(), truth, scene, instruments, views })
    }

    /// What the plan's `camera`-th source shows at frame `index`, which may be past the last.
    ///
    /// # Panics
    /// If the plan has no such camera.
    pub fn frame(&self, camera: usize, index: usize) -> Picture {
        let view = Renderer::at(&self.views[camera], index);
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
