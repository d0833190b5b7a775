//! The one camera model: a lens, and where it stands over a plane.
//!
//! Lens, pose and plane are the primary data; the homography that the plane induces (Hartley and
//! Zisserman, *Multiple View Geometry*, chapter 13) is derived from them. Only a camera with no
//! known pose is given by its homography, and it can say nothing of heights.

use nalgebra::Vector3;

use super::{Lens, Plane, Pose};
use crate::geometry::{Homography, Point, polygon};

/// How one camera sees a plane, and the space above it.
#[derive(Clone, Debug, PartialEq)]
pub struct Camera {
    pub lens: Lens,
    /// Takes undistorted pixels to plane coordinates.
    pub plane_from_image: Homography,
    /// The centre of projection in the plane's frame, where z is negative on the cameras' side.
    pub centre_cm: Option<Vector3<f64>>,
}

impl Camera {
    pub fn posed(lens: Lens, pose: &Pose, plane: &Plane) -> Self {
        let plane_from_image = plane.plane_from_image(pose, &lens);
        Self { lens, plane_from_image, centre_cm: Some(plane.locate_cm(pose)) }
    }

    /// A camera of which only the picture's place on the plane is known.
    pub fn flat(lens: Lens, plane_from_image: Homography) -> Self {
        Self { lens, plane_from_image, centre_cm: None }
    }

    /// The frame's outline on the plane, unless it folds or mirrors. Only a camera of known pose
    /// may see past the horizon.
    pub fn footprint(&self) -> Option<Vec<Point>> {
        let outline = match self.centre_cm {
            Some(_) => self.lens.clipped_footprint(&self.plane_from_image),
            None => self.lens.footprint(&self.plane_from_image),
        }?;
        (polygon::signed_area(&outline) > 0.0).then_some(outline)
    }

    /// Pixels per plane unit at the principal point.
    pub fn central_resolution(&self) -> Option<f64> {
        let [x, y] = self.lens.principal_point_px;
        let pixel: Option<Vec<Point>> = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]
            .iter()
            .map(|corner| self.plane_from_image.apply([x + corner[0], y + corner[1]]))
            .collect();
        Some(polygon::signed_area(&pixel?).abs().sqrt().recip()).filter(|scale| scale.is_finite())
    }

    /// The spot of the plane that a point in its frame hides, if that is below a known centre.
    pub fn behind_cm(&self, point_cm: Vector3<f64>) -> Option<Point> {
        let centre_cm = self.centre_cm?;
        let toward = point_cm - centre_cm;
        (toward.z > 0.0).then(|| (centre_cm - toward * (centre_cm.z / toward.z)).xy().into())
    }
}
