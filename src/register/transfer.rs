//! Point transfer: the map from one camera's pixels to another's, by way of the plane.

use nalgebra::{Matrix2, Matrix3, Vector2, Vector3};

use super::thresholds::prepare::{GRID_SIDE, MARGIN, WIDEST_IN_MARGIN};
use crate::{
    geometry::{Homography, Point},
    rig::{Camera, Distortion, Lens, Reach},
};

/// The baseline of two posed cameras, as plane and parallax: a spot that `b` shows at `(x, y, 1)` on
/// the plane, `a` shows at that plus `ρ · baseline`. For a height h and a depth D, ρ = h·D / (D − h).
pub fn baseline([a, b]: [&Camera; 2]) -> Option<Vector3<f64>> {
    let viewpoint = |centre_cm: Vector3<f64>| centre_cm.xy().push(1.0) / -centre_cm.z;
    Some(viewpoint(b.centre_cm?) - viewpoint(a.centre_cm?))
}

/// Takes raw pixels of camera `a` to raw pixels of camera `b`, by way of the plane.
pub struct Transfer<'a> {
    a: &'a Lens,
    b: &'a Lens,
    b_from_a: Homography,
    b_reach: Reach,
}

/// A transfer near one pixel.
#[derive(Clone, Copy)]
pub struct Local {
    pub b_px: Vector2<f64>,
    /// Pixels of `b` to a pixel of `a`.
    pub jacobian: Matrix2<f64>,
}

impl<'a> Transfer<'a> {
    pub fn new([a, b]: [&'a Camera; 2]) -> Self {
        let b_from_plane = b.plane_from_image.inverse().unwrap_or(Homography(Matrix3::zeros()));
        Self {
            a: &a.lens,
            b: &b.lens,
            b_from_a: b_from_plane * a.plane_from_image,
            b_reach: b.lens.reach(),
        }
    }

    /// Where `b` sees the spot, if that is in or near its frame.
    pub fn apply(&self, a_px: Point) -> Option<Point> {
        let ray = self.b.normalized(self.b_from_a.apply(self.a.undistort(a_px)?)?);
        let b_px = self.b.pixel(self.b_reach.distort(ray));
        let size = self.b.resolution.map(f64::from);
        let margin = MARGIN * size[0].max(size[1]);
        let is_near = (0..2).all(|i| (-margin..size[i] + margin).contains(&(b_px[i] + 0.5)));
        (is_near && self.b_reach.is_within(ray, WIDEST_IN_MARGIN)).then_some(b_px)
    }

    /// Whether `b` has the spot in its frame.
    pub fn is_shared(&self, a_px: Point) -> bool {
        let inside = |point: Point| {
            (0..2).all(|i| (0.0..f64::from(self.b.resolution[i]) - 1.0).contains(&point[i]))
        };
        self.apply(a_px).is_some_and(inside)
    }

    pub fn local(&self, [x, y]: Point) -> Option<Local> {
        let at = |point| self.apply(point).map(Vector2::from);
        let b_px = at([x, y])?;
        let jacobian = Matrix2::from_columns(&[at([x + 1.0, y])? - b_px, at([x, y + 1.0])? - b_px]);
        Some(Local { b_px, jacobian })
    }

    /// The points of a regular grid over `a` that `b` sees too.
    pub fn shared_grid(&self) -> Vec<Point> {
        let along = |axis: usize, i: u32| {
            (f64::from(i) + 0.5) * f64::from(self.a.resolution[axis]) / f64::from(GRID_SIDE)
        };
        let grid =
            (0..GRID_SIDE.pow(2)).map(|i| [along(0, i % GRID_SIDE), along(1, i / GRID_SIDE)]);
        grid.filter(|&point| self.is_shared(point)).collect()
    }

    /// The share of the frame of `a` that `b` sees too.
    pub fn shared_share(&self) -> f64 {
        self.shared_grid().len() as f64 / f64::from(GRID_SIDE.pow(2))
    }

    /// Whether `b` sees the shared floor in clearly fewer pixels than `a` does.
    pub fn shrinks(&self) -> bool {
        let locals =
            self.shared_grid().into_iter().step_by(5).filter_map(|point| self.local(point));
        locals.map(|local| (1.1 * local.magnification()).ln()).sum::<f64>() < 0.0
    }
}

impl Local {
    pub fn magnification(&self) -> f64 {
        self.jacobian.determinant().abs().sqrt()
    }
}

/// A view by which to compare two pictures of one camera. It takes each pixel to itself, so the
/// lens's distortion would only be undone and done again.
pub fn own_view(lens: &Lens) -> Camera {
    Camera::flat(Lens { distortion: Distortion::None, ..lens.clone() }, Homography::identity())
}
