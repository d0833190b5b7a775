//! What bundle adjustment asks of a model of the cameras.

use nalgebra::{Rotation3, Vector3};

use crate::rig::Camera;

/// A way to get every camera's view from parameters. Each parameter is a pure number, no larger
/// than about 1, whose prior is centred on zero.
pub trait Model: Sync {
    /// How each camera sees the reference plane.
    fn views(&self, parameters: &[f64]) -> Vec<Camera>;

    /// The prior's standard deviation for each parameter; zero holds it at zero. A heavy-tailed
    /// prior widens with the parameters.
    fn deviations(&self, parameters: &[f64]) -> Vec<f64>;

    /// Each [`baseline`](crate::register::transfer::baseline) that the `views` themselves do not
    /// give, on a scale of its own.
    fn baselines(&self, parameters: &[f64], views: &[Camera]) -> Vec<([usize; 2], Vector3<f64>)>;

    /// Camera to world, if the model knows where the camera is.
    fn rotation(&self, parameters: &[f64], camera: usize) -> Option<Rotation3<f64>>;
}
