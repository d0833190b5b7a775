//! A point correspondence between two cameras.

use nalgebra::Matrix2;

use crate::geometry::Point;

/// One spot of the scene, in raw pixels of cameras `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    pub a_px: Point,
    pub b_px: Point,
    /// Of its position, in pixels of `a`, from the pictures' noise alone.
    pub covariance: Matrix2<f64>,
    /// How many matches, itself included, come from the same pixels and so share that noise.
    pub sharing: f64,
    /// Whether it has a height of its own, or else lies on the plane.
    pub off_plane: bool,
    /// Which pictures of a moving scene it is from.
    pub moment: usize,
}

impl Match {
    pub fn new(a_px: Point, b_px: Point, covariance: Matrix2<f64>) -> Self {
        Self { a_px, b_px, covariance, sharing: 1.0, off_plane: false, moment: 0 }
    }
}
