//! A lens and its sensor: the map between rays and pixels.
//!
//! *Raw* pixels are those of the frame. *Undistorted* pixels are those of a pinhole camera
//! with the same focal length and principal point. The top-left pixel's centre is (0, 0).

use nalgebra::{Matrix3, Vector3};
use serde::{Deserialize, Serialize};

use super::{
    Distortion, Reach,
    reach::{furthest_ray, trusted_ray},
};
use crate::{
    Error, Result,
    geometry::{Homography, Point, convex},
};

/// Points along each side of a border that distortion curves.
const CURVED_SIDE_POINTS: u32 = 12;
/// How far along its axis a view that passes the horizon is used, in heights of the camera.
const CLIPPED_DEPTH_IN_HEIGHTS: f64 = 4.0;

/// A camera's intrinsics.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lens {
    /// Width and height of a frame.
    pub resolution: [u32; 2],
    /// fx and fy.
    pub focal_px: [f64; 2],
    /// cx and cy.
    pub principal_point_px: Point,
    /// How the lens bends rays.
    pub distortion: Distortion,
}

impl Lens {
    /// An ideal lens that sees `fov_deg` (horizontal, vertical) from edge to edge.
    pub fn from_fov(fov_deg: [f64; 2], resolution: [u32; 2]) -> Self {
        let size = resolution.map(f64::from);
        Self {
            resolution,
            focal_px: [0, 1].map(|i| size[i] / 2.0 / (fov_deg[i] / 2.0).to_radians().tan()),
            principal_point_px: size.map(|side| (side - 1.0) / 2.0),
            distortion: Distortion::None,
        }
    }

    /// The same lens behind a stream of the same shape and another size.
    pub(crate) fn rescaled(&self, resolution: [u32; 2]) -> Result<Self> {
        let scale = [0, 1].map(|i| f64::from(resolution[i]) / f64::from(self.resolution[i]));
        if (scale[0] / scale[1] - 1.0).abs() > 0.01 {
            let ([w, h], [stream_w, stream_h]) = (self.resolution, resolution);
            return Err(Error::input(
                format!("its lens is for {w}x{h} but the stream is {stream_w}x{stream_h}"),
                format!("calibrate at {stream_w}x{stream_h}, or stream in the shape of {w}x{h}"),
            ));
        }
        Ok(Self {
            resolution,
            focal_px: [0, 1].map(|i| self.focal_px[i] * scale[i]),
            principal_point_px: [0, 1].map(|i| (self.principal_point_px[i] + 0.5) * scale[i] - 0.5),
            distortion: self.distortion,
        })
    }

    /// Takes an undistorted pixel to its ray (x/z, y/z).
    pub(crate) fn ray_from_image(&self) -> Homography {
        let ([fx, fy], [cx, cy]) = (self.focal_px, self.principal_point_px);
        Homography(Matrix3::new(1.0 / fx, 0.0, -cx / fx, 0.0, 1.0 / fy, -cy / fy, 0.0, 0.0, 1.0))
    }

    /// The raw pixel of an undistorted one. Far outside the frame a distortion model may fold
    /// back into it; [`Self::reach`] does not.
    pub(crate) fn distort(&self, undistorted_px: Point) -> Point {
        self.pixel(self.distortion.distort(self.normalized(undistorted_px)))
    }

    /// The undistorted pixel of a raw one, unless the model has no ray for it.
    pub(crate) fn undistort(&self, raw_px: Point) -> Option<Point> {
        self.distortion.undistort(self.normalized(raw_px)).map(|ray| self.pixel(ray))
    }

    /// The frame's outer edge in undistorted pixels, from the top-left corner by the top-right.
    /// It cuts off any corner that the distortion model does not reach.
    pub(crate) fn border(&self) -> Option<Vec<Point>> {
        let [right, bottom] = self.resolution.map(|side| f64::from(side) - 0.5);
        let corners = [[-0.5, -0.5], [right, -0.5], [right, bottom], [-0.5, bottom]];
        let steps = if self.distortion == Distortion::None { 1 } else { CURVED_SIDE_POINTS };
        crate::geometry::polygon::edges(&corners)
            .flat_map(|(a, b)| {
                (0..steps).map(move |step| {
                    let t = f64::from(step) / f64::from(steps);
                    [0, 1].map(|i| a[i] + t * (b[i] - a[i]))
                })
            })
            .map(|raw_px| self.furthest_toward(raw_px))
            .collect()
    }

    /// The frame's outline on a plane, unless some ray of it never gets there.
    pub(crate) fn footprint(&self, plane_from_image: &Homography) -> Option<Vec<Point>> {
        self.border()?.into_iter().map(|pixel| plane_from_image.apply(pixel)).collect()
    }

    /// The same for a camera of known pose, whose view may pass the horizon. Such a view is cut off
    /// at a depth of [`CLIPPED_DEPTH_IN_HEIGHTS`]; `plane_from_image` may end in any affine map.
    pub(crate) fn clipped_footprint(&self, plane_from_image: &Homography) -> Option<Vec<Point>> {
        self.footprint(plane_from_image).or_else(|| {
            // The map's last row, on rays, is the plane's normal in the camera's frame.
            let plane_from_ray = *plane_from_image * self.ray_from_image().inverse()?;
            let normal = plane_from_ray.0.row(2).try_normalize(0.0)?;
            let kept = convex::clip(&self.border()?, |pixel| {
                let [x, y] = self.normalized(pixel);
                normal[0] * x + normal[1] * y + normal[2] - 1.0 / CLIPPED_DEPTH_IN_HEIGHTS
            });
            let kept = Some(kept).filter(|kept| kept.len() >= 3)?;
            kept.into_iter().map(|pixel| plane_from_image.apply(pixel)).collect()
        })
    }

    /// The frame's corner pixels, clockwise from the top left.
    pub(crate) fn corner_pixels(&self) -> [Point; 4] {
        let [right, bottom] = self.resolution.map(|side| f64::from(side) - 1.0);
        [[0.0, 0.0], [right, 0.0], [right, bottom], [0.0, bottom]]
    }

    /// What the powers of the distortion are taken of, at the frame's furthest corner.
    pub(crate) fn corner_radius(&self) -> f64 {
        let slope =
            self.corner_rays().map(|[x, y]| x.hypot(y)).into_iter().fold(f64::EPSILON, f64::max);
        if matches!(self.distortion, Distortion::Fisheye(_)) { slope.atan() } else { slope }
    }

    /// The angle between the rays of two opposite corners.
    pub(crate) fn diagonal_fov_deg(&self) -> f64 {
        let [first, _, last, _] = self.corner_rays().map(|[x, y]| Vector3::new(x, y, 1.0));
        first.angle(&last).to_degrees()
    }

    /// The rays of the corner pixels, or of the last pixels before them that have one.
    pub(crate) fn corner_rays(&self) -> [Point; 4] {
        self.corner_pixels()
            .map(|corner| self.normalized(self.furthest_toward(corner).unwrap_or(corner)))
    }

    /// Whether the distortion model can be trusted at a raw pixel.
    pub(crate) fn reaches(&self, raw_px: Point) -> bool {
        self.distortion == Distortion::None
            || trusted_ray(&self.distortion, self.normalized(raw_px)).is_some()
    }

    /// The undistorted pixel of a raw one, drawn in toward the principal point until the
    /// distortion model can be trusted, unless that gives out near the middle.
    pub(crate) fn furthest_toward(&self, raw_px: Point) -> Option<Point> {
        if self.distortion == Distortion::None {
            return Some(raw_px);
        }
        furthest_ray(&self.distortion, self.normalized(raw_px)).map(|ray| self.pixel(ray))
    }

    /// The distortion model, made safe for rays outside the frame.
    pub(crate) fn reach(&self) -> Reach {
        // A lens with no rays for its border has its nominal frame serve.
        let border = self.border().unwrap_or_else(|| self.corner_pixels().to_vec());
        let rays = border.into_iter().map(|pixel| self.normalized(pixel));
        let widest_ray = rays.map(|[x, y]| x.hypot(y)).fold(0.0, f64::max);
        Reach { distortion: self.distortion, widest_ray }
    }

    /// A pixel in focal lengths from the principal point.
    pub(crate) fn normalized(&self, pixel: Point) -> Point {
        [0, 1].map(|i| (pixel[i] - self.principal_point_px[i]) / self.focal_px[i])
    }

    /// The reverse of [`Self::normalized`].
    pub(crate) fn pixel(&self, normalized: Point) -> Point {
        [0, 1].map(|i| normalized[i] * self.focal_px[i] + self.principal_point_px[i])
    }
}
