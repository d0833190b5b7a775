//! The ray (x/z, y/z) of every pixel, interpolated from a grid because undistorting is slow.
//! Each comes with its differentials (Igehy, *Tracing Ray Differentials*, 1999).

use crate::{geometry::Point, rig::Lens};

/// Pixels between grid points. Interpolation is then good to 0.02 px at k1 = -0.35.
pub(super) const STEP_PX: usize = 4;
/// Frames are made in bands of this many rows, and searched for instruments in squares this wide.
pub(super) const TILE_PX: usize = 16;

pub(super) struct RayGrid {
    columns: usize,
    /// `None` where the lens model has no ray.
    grid: Vec<Option<Point>>,
}

/// A pixel's ray, and how that changes from one pixel to the next.
#[derive(Clone, Copy)]
pub(super) struct RayDifferential {
    pub at: Point,
    pub across: Point,
    pub down: Point,
}

impl RayGrid {
    pub fn new(lens: &Lens) -> Self {
        let [columns, rows] = lens.resolution.map(|side| (side as usize).div_ceil(STEP_PX) + 1);
        let ray_from_image = lens.ray_from_image();
        let ray = |index: usize| {
            let raw_px = [index % columns, index / columns].map(|i| (i * STEP_PX) as f64);
            ray_from_image.apply(lens.undistort(raw_px)?)
        };
        Self { columns, grid: (0..columns * rows).map(ray).collect() }
    }

    #[inline]
    pub fn of(&self, x: usize, y: usize) -> Option<RayDifferential> {
        let first = y / STEP_PX * self.columns + x / STEP_PX;
        let [a, b] = [self.grid[first]?, self.grid[first + 1]?];
        let [c, d] = [self.grid[first + self.columns]?, self.grid[first + self.columns + 1]?];
        let [u, v] = [x, y].map(|pixel| (pixel % STEP_PX) as f64 / STEP_PX as f64);
        let upper = [0, 1].map(|i| a[i] + u * (b[i] - a[i]));
        let lower = [0, 1].map(|i| c[i] + u * (d[i] - c[i]));
        Some(RayDifferential {
            at: [0, 1].map(|i| upper[i] + v * (lower[i] - upper[i])),
            across: [0, 1].map(|i| (b[i] - a[i]) / STEP_PX as f64),
            down: [0, 1].map(|i| (lower[i] - upper[i]) / STEP_PX as f64),
        })
    }
}

impl RayDifferential {
    /// The larger of the steps to the next pixel across and down.
    pub fn spacing(&self) -> f64 {
        let squared = |[x, y]: Point| x * x + y * y;
        squared(self.across).max(squared(self.down)).sqrt()
    }
}
