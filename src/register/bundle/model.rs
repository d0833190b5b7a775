//! What bundle adjustment asks of a model of the cameras.

use crate::{geometry::Point, rig::Camera};

/// A way to get every camera's view from parameters. Each parameter is a pure number, no larger
/// than about 1, whose prior is centred on zero.
pub trait Model: Sync {
    fn views(&self, parameters: &[f64]) -> Vec<Camera>;

    /// The prior's standard deviation for each parameter; zero holds it at zero. A heavy-tailed
    /// prior widens with the parameters.
    fn deviations(&self, parameters: &[f64]) -> Vec<f64>;

    /// The point of the plane beneath a camera, if the model knows where the camera is.
    fn foot(&self, parameters: &[f64], camera: usize) -> Option<Point>;
}
