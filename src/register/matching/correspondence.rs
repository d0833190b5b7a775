//! A point correspondence between two cameras.

use nalgebra::Matrix2;

use crate::geometry::Point;

/// One spot of floor, in raw pixels of cameras `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub a_px: Point,
    pub b_px: Point,
    /// Of its position, in pixels of `a`, from the pictures' noise alone.
    pub covariance: Matrix2<f64>,
    /// How many matches, itself included, come from the same pixels and so share that noise.
    pub sharing: f64,
}
