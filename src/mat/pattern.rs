//! The mat's pattern: irregular triangles and quadrilaterals at four scales, each scale inverting
//! those beneath it. Corners suit feature detectors, and the spread of scales suits correlation.
//!
//! Mats already printed must go on matching, so nothing here may change; a test pins it.

use std::{f64::consts::TAU, sync::LazyLock};

use super::splitmix::{CellRng, splitmix64};
use crate::geometry::{Point, polygon};

/// The pattern reaches this far from the centre, which takes in the corners of A3.
const REACH_CM: f64 = 26.0;
/// Each scale's cell size in cm, its grid's angle in radians, and the share of cells with a shape.
/// The angles keep any two grids, and any grid and the pixel rows, from lining up.
const SCALES: [(f64, f64, f64); 4] =
    [(3.1, 0.35, 0.4), (1.55, 1.05, 0.5), (0.83, 0.65, 0.7), (0.47, 1.35, 0.7)];
/// Shapes keep this share of their cell clear on each side, so that a blurred one stays inside it.
const CLEARANCE: f64 = 0.06;

static LAYERS: LazyLock<[Layer; 4]> = LazyLock::new(|| std::array::from_fn(Layer::new));

/// A grid with at most one shape in each cell.
struct Layer {
    cell_cm: f64,
    sin_cos: (f64, f64),
    cells_across: usize,
    shapes: Vec<Option<Shape>>,
    /// The share of the layer that its shapes cover.
    mean: f64,
}

/// A convex polygon in sheet coordinates.
struct Shape {
    corners_cm: Vec<Point>,
    /// For each edge, `[a, b, c]` such that `a·x + b·y + c` is the distance inside it.
    edges: Vec<[f64; 3]>,
}

/// The inked share of a square `side_cm` wide.
pub(super) fn ink(point_cm: Point, side_cm: f64) -> f64 {
    LAYERS.iter().fold(0.0, |ink, layer| {
        let covered = layer.coverage(point_cm, side_cm);
        ink + covered - 2.0 * ink * covered
    })
}

/// Every shape's corners. Filled together by the even-odd rule, they are the pattern.
pub(super) fn shapes() -> impl Iterator<Item = &'static [Point]> {
    LAYERS.iter().flat_map(|layer| layer.shapes.iter().flatten()).map(|shape| &*shape.corners_cm)
}

impl Layer {
    fn new(scale: usize) -> Self {
        let (cell_cm, angle, filled) = SCALES[scale];
        let (sin, cos) = angle.sin_cos();
        let cells_across = (2.0 * REACH_CM / cell_cm).ceil() as usize;
        let shape_in = |index: usize| {
            let cell = [index % cells_across, index / cells_across];
            let mut rng = CellRng::of_cell(splitmix64(scale as u64), cell.map(|i| i as i64));
            let to_sheet = |corner: Point| {
                let [u, v] = [0, 1].map(|i| (cell[i] as f64 + corner[i]) * cell_cm - REACH_CM);
                [cos * u - sin * v, sin * u + cos * v]
            };
            (rng.uniform(0.0, 1.0) < filled)
                .then(|| Shape::new(corners_in_cell(&mut rng).map(to_sheet).collect()))
        };
        let shapes: Vec<_> = (0..cells_across.pow(2)).map(shape_in).collect();
        let area_cm2: f64 =
            shapes.iter().flatten().map(|shape| polygon::signed_area(&shape.corners_cm)).sum();
        let mean = area_cm2 / (cells_across as f64 * cell_cm).powi(2);
        Self { cell_cm, sin_cos: (sin, cos), cells_across, shapes, mean }
    }

    fn coverage(&self, [x, y]: Point, side_cm: f64) -> f64 {
        let (sin, cos) = self.sin_cos;
        let per_cell = self.cell_cm.recip();
        let [column, row] = [cos * x + sin * y, cos * y - sin * x]
            .map(|along| (((along + REACH_CM) * per_cell) as usize).min(self.cells_across - 1));
        let shape = self.shapes[row * self.cells_across + column].as_ref();
        let sharp = shape.map_or(0.0, |shape| shape.coverage([x, y], side_cm));
        // Shapes too small to resolve fade to their mean instead of aliasing.
        let unresolved = (3.0 * side_cm * per_cell - 0.75).clamp(0.0, 1.0);
        sharp + unresolved * (self.mean - sharp)
    }
}

/// Three or four points round a circle that lies in the unit cell.
fn corners_in_cell(rng: &mut CellRng) -> impl Iterator<Item = Point> {
    let radius = rng.uniform(0.2, 0.5 - CLEARANCE);
    let centre = [(); 2].map(|()| rng.uniform(radius + CLEARANCE, 1.0 - radius - CLEARANCE));
    let count = rng.uniform(3.0, 5.0) as u32;
    let first = rng.uniform(0.0, TAU);
    (0..count).map(move |corner| {
        let angle = first + TAU * (f64::from(corner) + rng.uniform(-0.3, 0.3)) / f64::from(count);
        [centre[0] + radius * angle.cos(), centre[1] + radius * angle.sin()]
    })
}

impl Shape {
    fn new(corners_cm: Vec<Point>) -> Self {
        let line = |(from, to): (Point, Point)| {
            let length = (to[0] - from[0]).hypot(to[1] - from[1]);
            let [a, b] = [(from[1] - to[1]) / length, (to[0] - from[0]) / length];
            [a, b, -a * from[0] - b * from[1]]
        };
        Self { edges: polygon::edges(&corners_cm).map(line).collect(), corners_cm }
    }

    fn coverage(&self, [x, y]: Point, side_cm: f64) -> f64 {
        let per_side = side_cm.recip();
        let inside = |[a, b, c]: &[f64; 3]| ((a * x + b * y + c) * per_side + 0.5).clamp(0.0, 1.0);
        self.edges.iter().map(inside).product()
    }
}
