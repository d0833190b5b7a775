//! What bundle adjustment asks of a model of the cameras.

use nalgebra::Vector3;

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
    fn baselines(&self, _parameters: &[f64], _views: &[Camera]) -> Vec<([usize; 2], Vector3<f64>)> {
        Vec::new()
    }

    fn surfaces(&self, _parameters: &[f64]) -> Surfaces {
        Surfaces::default()
    }
}

/// What matches may lie on.
#[derive(Clone, Debug, Default)]
pub struct Surfaces {
    /// The floor rises from the plane by this times the squared distance from the plane's origin.
    pub sag_per_cm: f64,
    /// Of the level surfaces that the overlaps show, as parallax ρ.
    pub facet_heights_cm: Vec<f64>,
}
