//! A camera's map onto the plane, and the map from one camera's pixels to another's.

use nalgebra::{Matrix2, Matrix3, Vector2};

use crate::{
    geometry::{Homography, Point, polygon},
    rig::Lens,
};

/// Pixel tolerances are stated for frames up to this diagonal, and grow in step with larger ones.
const USUAL_DIAGONAL_PX: f64 = 800.0;

/// A pixel has a ray to rely on if the lens reaches this share of the way to the corner further.
const RAY_MARGIN: f64 = 0.02;

/// Points to a side of the grid by which an overlap is sampled.
const GRID_SIDE: u32 = 24;

/// How one camera sees the plane.
#[derive(Clone, Debug, PartialEq)]
pub struct View {
    pub lens: Lens,
    /// Takes undistorted pixels to plane coordinates.
    pub plane_from_image: Homography,
}

impl View {
    /// The frame's outline on the plane, unless it folds, mirrors or meets the horizon.
    pub fn footprint(&self) -> Option<Vec<Point>> {
        let outline = self.lens.footprint(&self.plane_from_image)?;
        (polygon::signed_area(&outline) > 0.0).then_some(outline)
    }
}

impl Lens {
    /// The frame's corner pixels, clockwise from the top left.
    pub(super) fn corner_pixels(&self) -> [Point; 4] {
        let [right, bottom] = self.resolution.map(|side| f64::from(side) - 1.0);
        [[0.0, 0.0], [right, 0.0], [right, bottom], [0.0, bottom]]
    }

    /// The corner pixels, each drawn in toward the principal point until the lens has a ray for it.
    /// Many a real calibration folds back, or passes 90°, before it gets to the corners.
    pub(super) fn furthest_pixels(&self) -> [Point; 4] {
        self.corner_pixels().map(|corner| {
            let centre = Vector2::from(self.principal_point_px);
            let at = |share: f64| centre.lerp(&corner.into(), share).into();
            let mut shares = std::iter::successors(Some(1.0), |share| Some(share - RAY_MARGIN));
            let has_ray = |share: &f64| self.undistort(at(share + RAY_MARGIN)).is_some();
            at(shares.find(|share| *share <= 0.0 || has_ray(share)).unwrap_or(0.0))
        })
    }

    /// What a tolerance of one pixel amounts to in this lens's frames.
    pub(super) fn tolerance_unit_px(&self) -> f64 {
        let [width, height] = self.resolution.map(f64::from);
        (width.hypot(height) / USUAL_DIAGONAL_PX).max(1.0)
    }
}

/// Takes raw pixels of camera `a` to raw pixels of camera `b`, by way of the plane.
pub struct Transfer<'a> {
    a: &'a Lens,
    b: &'a Lens,
    b_from_a: Homography,
    /// Past these undistorted pixels, the distortion of `b` may fold back into the frame.
    b_bounds: Option<(Point, Point)>,
}

/// A transfer near one pixel.
#[derive(Clone, Copy)]
pub struct Local {
    pub b_px: Vector2<f64>,
    /// Pixels of `b` to a pixel of `a`.
    pub slope: Matrix2<f64>,
}

impl<'a> Transfer<'a> {
    pub fn new([a, b]: [&'a View; 2]) -> Self {
        let b_from_plane = b.plane_from_image.inverse().unwrap_or(Homography(Matrix3::zeros()));
        // A margin, so that a cell that straddles the frame's edge has all its corners.
        let margin = 0.1 * f64::from(b.lens.resolution[0].max(b.lens.resolution[1]));
        let widen =
            |(low, high): (Point, Point)| (low.map(|v| v - margin), high.map(|v| v + margin));
        // A wide lens may have no ray for its corners; its nominal frame then serves.
        let border = b.lens.border().unwrap_or_else(|| b.lens.corner_pixels().to_vec());
        Self {
            a: &a.lens,
            b: &b.lens,
            b_from_a: b_from_plane * a.plane_from_image,
            b_bounds: polygon::bounds(&border).map(widen),
        }
    }

    /// Where `b` sees the spot, if that is in or near its frame.
    pub fn apply(&self, a_px: Point) -> Option<Point> {
        let point = self.b_from_a.apply(self.a.undistort(a_px)?)?;
        let (low, high) = self.b_bounds?;
        (0..2).all(|i| (low[i]..high[i]).contains(&point[i])).then(|| self.b.distort(point))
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
        let slope = Matrix2::from_columns(&[at([x + 1.0, y])? - b_px, at([x, y + 1.0])? - b_px]);
        Some(Local { b_px, slope })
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
        self.slope.determinant().abs().sqrt()
    }
}
