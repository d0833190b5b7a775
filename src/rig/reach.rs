//! The part of a frame that a lens's distortion model can be trusted for.
//!
//! Many real calibrations fold back just short of the corners, where the board never was, and a
//! fisheye may see past 90°, where no undistorted pixel exists. Such a frame is used without them.

use super::{Distortion, Lens};
use crate::geometry::Point;

/// A model stretches without bound at its fold, so it must still hold this much further out.
const FOLD_MARGIN: f64 = 1.01;
/// The tangent of the widest angle from the axis that is used: 80°.
const MAX_SLOPE: f64 = 5.671;
/// Finds the edge to a ten-thousandth of the way from the principal point.
const HALVINGS: u32 = 14;

impl Lens {
    /// The undistorted pixel of a raw one, if the model can be trusted there.
    pub(super) fn undistort_within_reach(&self, raw_px: Point) -> Option<Point> {
        if self.distortion == Distortion::None {
            return Some(raw_px);
        }
        self.undistort(self.toward(raw_px, FOLD_MARGIN))?;
        let pixel = self.undistort(raw_px)?;
        let [x, y] = self.ray_from_image().apply(pixel)?;
        (x.hypot(y) <= MAX_SLOPE).then_some(pixel)
    }

    /// The last undistorted pixel within reach on the way from the principal point to `raw_px`,
    /// unless the model gives out before halfway.
    pub(super) fn furthest_toward(&self, raw_px: Point) -> Option<Point> {
        let at = |share: f64| self.undistort_within_reach(self.toward(raw_px, share));
        at(1.0).or_else(|| {
            let (mut within, mut beyond) = (0.5, 1.0);
            for _ in 0..HALVINGS {
                let middle = (within + beyond) / 2.0;
                if at(middle).is_some() { within = middle } else { beyond = middle }
            }
            at(within)
        })
    }

    fn toward(&self, raw_px: Point, share: f64) -> Point {
        let centre = self.principal_point_px;
        [0, 1].map(|i| centre[i] + share * (raw_px[i] - centre[i]))
    }
}

#[cfg(test)]
mod tests {
    use super::{Distortion, Lens};
    use crate::geometry::polygon;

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
