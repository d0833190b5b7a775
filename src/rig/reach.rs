//! The part of a frame that a lens's distortion model can be trusted for.
//!
//! Many real calibrations fold back just short of the corners, where the board never was, and a
//! fisheye may see past 90°, where no undistorted pixel exists. Such a frame is used without them.

use super::Distortion;
use crate::geometry::Point;

/// A model stretches without bound at its fold, so it must still hold this much further out.
const FOLD_MARGIN: f64 = 1.01;
/// The tangent of the widest angle from the axis that is used: 80°.
const MAX_SLOPE: f64 = 5.671;
/// A model that gives out nearer than this to the axis, on the way to a corner, is of no use.
const LEAST_SHARE: f64 = 0.25;
/// Finds the edge to a ten-thousandth of the way from the principal point.
const HALVINGS: u32 = 14;

/// The ray of a distorted point, if the model can be trusted there.
pub(super) fn trusted_ray(distortion: &Distortion, distorted: Point) -> Option<Point> {
    distortion.undistort(distorted.map(|value| FOLD_MARGIN * value))?;
    distortion.undistort(distorted).filter(|[x, y]| x.hypot(*y) <= MAX_SLOPE)
}

/// The last ray that can be trusted on the way from the axis to a distorted point, unless the
/// model gives out within [`LEAST_SHARE`] of the way.
pub(super) fn furthest_ray(distortion: &Distortion, distorted: Point) -> Option<Point> {
    let at = |share: f64| trusted_ray(distortion, distorted.map(|value| share * value));
    at(1.0).or_else(|| {
        let (mut within, mut beyond) =
            if at(0.5).is_some() { (0.5, 1.0) } else { (LEAST_SHARE, 0.5) };
        for _ in 0..HALVINGS {
            let middle = (within + beyond) / 2.0;
            if at(middle).is_some() { within = middle } else { beyond = middle }
        }
        at(within)
    })
}

/// A distortion model that never folds back: past the frame's widest ray it runs straight on.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub(super) distortion: Distortion,
    pub(super) widest_ray: f64,
}

impl Reach {
    /// Whether a ray is at most `factor` times as wide as the widest.
    pub fn is_within(&self, [x, y]: Point, factor: f64) -> bool {
        x * x + y * y <= (factor * self.widest_ray).powi(2)
    }

    pub fn distort(&self, ray: Point) -> Point {
        const STEP: f64 = 1e-3;
        const LEAST_SLOPE: f64 = 0.05;
        if self.distortion == Distortion::None || self.is_within(ray, 1.0) {
            return self.distortion.distort(ray);
        }
        let length = (ray[0] * ray[0] + ray[1] * ray[1]).sqrt();
        let direction = ray.map(|value| value / length);
        let at = |radius: f64| self.distortion.distort(direction.map(|value| value * radius));
        let (rim, inside) = (at(self.widest_ray), at(self.widest_ray - STEP));
        let slope: f64 = (0..2).map(|i| (rim[i] - inside[i]) * direction[i] / STEP).sum();
        let beyond = slope.max(LEAST_SLOPE) * (length - self.widest_ray);
        [0, 1].map(|i| rim[i] + beyond * direction[i])
    }
}

#[cfg(test)]
mod tests {
    use crate::{
        geometry::polygon,
        rig::{Distortion, Lens},
    };

    /// How far each point of the border is from the principal point, in raw focal lengths.
    fn raw_radii(fov_deg: [f64; 2], distortion: Distortion) -> Option<Vec<f64>> {
        let lens = Lens { distortion, ..Lens::from_fov(fov_deg, [640, 640]) };
        let border = lens.border()?;
        assert!(polygon::is_simple(&border));
        let raw = border.into_iter().map(|pixel| lens.distort(pixel));
        Some(raw.map(|[x, y]| (x - 319.5).hypot(y - 319.5) / lens.focal_px[0]).collect())
    }

    #[test]
    fn the_border_stops_short_of_a_fold_and_of_the_horizon() {
        let barrel = |k1| Distortion::Rational([k1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        // r - r³/12 peaks at 4/3, between the sides at 1 and the corners at 1.41.
        let folded = raw_radii([90.0; 2], barrel(-1.0 / 12.0)).unwrap();
        assert!((folded[0] - 4.0 / 3.0 / 1.01).abs() < 1e-3 && (folded[6] - 1.0).abs() < 1e-9);
        let fisheye = raw_radii([100.0; 2], Distortion::Fisheye([0.0; 4])).unwrap();
        assert!((fisheye[0].to_degrees() - 80.0).abs() < 0.05);
        assert_eq!(raw_radii([90.0; 2], barrel(-2.0)), None);
    }
}
