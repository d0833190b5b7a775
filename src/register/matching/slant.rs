//! Slanted-window matching: the two further unknowns of Lucas-Kanade on a surface that slopes.
//!
//! Parallax then changes across the patch, which shears it along the epipolar line.

use nalgebra::{Matrix2, Matrix4, Vector2, Vector4};

use crate::register::thresholds::relief::{MAX_SLANT, SLANT_DAMPING, SLANT_LEVER};

/// The direction of parallax, and the slope to start from.
#[derive(Clone, Copy)]
pub struct Incline {
    pub axis: Vector2<f64>,
    pub slope: Vector2<f64>,
}

/// The Gauss-Newton system for a shift and a slope, and the slope so far.
pub struct Slant {
    start: Incline,
    inverse: Matrix4<f64>,
    damping: f64,
    /// Pixels of parallax to a pixel across and down.
    pub slope: Vector2<f64>,
}

impl Slant {
    /// From the normal matrix's blocks: shift by shift, shift by slope, and slope by slope.
    pub fn new(start: Incline, [shift, mixed, slope]: [Matrix2<f64>; 3]) -> Option<Self> {
        let damping = SLANT_DAMPING * shift.trace();
        let blocks = [[shift, mixed], [mixed.transpose(), slope + Matrix2::identity() * damping]];
        let inverse =
            Matrix4::from_fn(|i, j| blocks[i / 2][j / 2][(i % 2, j % 2)]).try_inverse()?;
        Some(Self { start, inverse, damping, slope: start.slope })
    }

    pub fn shear(&self) -> Matrix2<f64> {
        Matrix2::identity() + self.start.axis * self.slope.transpose()
    }

    /// Takes a step. Returns the change of shift, and how far the change of slope moves pixels.
    pub fn step(&mut self, by_shift: Vector2<f64>, by_slope: Vector2<f64>) -> (Vector2<f64>, f64) {
        let by_slope = by_slope - self.damping * (self.slope - self.start.slope);
        let change = self.inverse * Vector4::new(by_shift.x, by_shift.y, by_slope.x, by_slope.y);
        let (before, shift) = (self.slope, self.shear() * change.xy());
        self.slope = (before + change.fixed_rows::<2>(2)).cap_magnitude(MAX_SLANT);
        (shift.cap_magnitude(1.0), SLANT_LEVER * (self.slope - before).norm())
    }

    /// The shift's covariance, for unit noise.
    pub fn inverse_of_shift(&self) -> Matrix2<f64> {
        self.inverse.fixed_view::<2, 2>(0, 0).into()
    }
}
