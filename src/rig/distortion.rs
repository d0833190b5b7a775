//! OpenCV's lens distortion models, on coordinates x/z and y/z: Brown–Conrady with rational radial
//! terms, and the equidistant fisheye of Kannala and Brandt (2006).

use serde::{Deserialize, Serialize};

use crate::geometry::Point;

/// How a lens bends rays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(tag = "model", content = "coefficients", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Distortion {
    /// An ideal pinhole.
    #[default]
    None,
    /// k1, k2, p1, p2, k3, k4, k5, k6. The plain model is this one with k4 to k6 zero.
    Rational([f64; 8]),
    /// k1 to k4 of the equidistant model.
    Fisheye([f64; 4]),
}

impl Distortion {
    #[inline]
    pub(crate) fn distort(&self, [x, y]: Point) -> Point {
        let r2 = x * x + y * y;
        match *self {
            Self::None => [x, y],
            Self::Rational([k1, k2, p1, p2, k3, k4, k5, k6]) => {
                let radial = (1.0 + r2 * (k1 + r2 * (k2 + r2 * k3)))
                    / (1.0 + r2 * (k4 + r2 * (k5 + r2 * k6)));
                [
                    x * radial + 2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x),
                    y * radial + p1 * (r2 + 2.0 * y * y) + 2.0 * p2 * x * y,
                ]
            }
            Self::Fisheye([k1, k2, k3, k4]) => {
                let r = r2.sqrt();
                let theta = r.atan();
                let t2 = theta * theta;
                let bent = theta * (1.0 + t2 * (k1 + t2 * (k2 + t2 * (k3 + t2 * k4))));
                let scale = if r > 1e-12 { bent / r } else { 1.0 };
                [x * scale, y * scale]
            }
        }
    }

    /// The inverse of `distort` by Newton's method; `None` where the model folds or has no ray.
    pub(crate) fn undistort(&self, target: Point) -> Option<Point> {
        const STEP: f64 = 1e-7;
        let mut guess = target;
        for _ in 0..50 {
            let here = self.distort(guess);
            let residual = [target[0] - here[0], target[1] - here[1]];
            if residual[0].powi(2) + residual[1].powi(2) < 1e-22 {
                return (guess[0] * target[0] + guess[1] * target[1] >= 0.0).then_some(guess);
            }
            let jacobian_column =
                |moved: Point| [(moved[0] - here[0]) / STEP, (moved[1] - here[1]) / STEP];
            let [a, c] = jacobian_column(self.distort([guess[0] + STEP, guess[1]]));
            let [b, d] = jacobian_column(self.distort([guess[0], guess[1] + STEP]));
            let determinant = a * d - b * c;
            if determinant <= 0.0 {
                return None;
            }
            guess[0] += (d * residual[0] - b * residual[1]) / determinant;
            guess[1] += (a * residual[1] - c * residual[0]) / determinant;
        }
        None
    }
}
