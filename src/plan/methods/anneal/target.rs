//! The smooth stand-in for an objective, which annealing makes as small as it can.
//!
//! Finding the largest rectangle or the worst spot of a coverage takes far longer than a step. So
//! the rectangle, the convex polygon or the resolution is a variable too (the epigraph form), and
//! what the cameras leave uncovered of it is charged for.

use std::borrow::Cow;

use nalgebra::{Rotation2, Vector2};
use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::moves::{normal, normal_2d};
use crate::{
    geometry::{Point, Shape, convex},
    plan::{
        Objective,
        candidate::{Candidate, Scene},
        sharpness,
    },
};

/// The most corners of the convex polygon.
const CORNERS: usize = 20;
/// Keeps a logarithm finite where nothing is covered.
const TINY_CM2: f64 = 1e-9;

/// What the cameras are to cover.
#[derive(Clone)]
pub enum Target {
    /// As much floor as they can.
    Floor,
    /// As much of the region of interest as they can.
    Region,
    /// All of it, with at least this resolution.
    Sharp {
        px_per_cm: f64,
    },
    /// A rectangle, by its corners in order, the first side being its width.
    Rectangle(Vec<Point>, Shape),
    Convex(Vec<Point>, Shape),
}

impl Target {
    /// The first target of a search; a polygon starts small, round `spot_cm`.
    pub fn new(scene: &Scene, objective: Objective, spot_cm: Point) -> Self {
        let height_cm = scene.rig.plane.depth_cm / 4.0;
        let size_cm = Vector2::new(scene.rig.aspect_ratio.unwrap_or(1.0), 1.0) * height_cm;
        let corners = rectangle(spot_cm.into(), size_cm, 0.0);
        let shape = Shape::new(&corners);
        match objective {
            Objective::Area => Self::Floor,
            Objective::Roi | Objective::Sharp => Self::Region,
            Objective::Rectangle => Self::Rectangle(corners, shape),
            Objective::Convex => Self::Convex(corners, shape),
        }
    }

    /// The floor that counts; `None` for all.
    pub fn region<'a>(&'a self, scene: &'a Scene) -> Option<&'a Shape> {
        match self {
            Self::Floor => None,
            Self::Region | Self::Sharp { .. } => Some(&scene.roi),
            Self::Rectangle(_, shape) | Self::Convex(_, shape) => Some(shape),
        }
    }

    /// The floor that a camera covers well enough.
    pub fn view<'a>(&self, scene: &Scene, camera: &'a Candidate) -> Cow<'a, Shape> {
        match *self {
            Self::Sharp { px_per_cm } => {
                Cow::Owned(Shape::new(&scene.sharp_part_cm(camera, px_per_cm)))
            }
            _ => Cow::Borrowed(&camera.floor().shape),
        }
    }

    /// The energy of cameras that cover `covered_cm2` of it, and by how many cm they miss what it
    /// demands. `stiffness` is the price of an uncovered part of a polygon.
    pub fn cost(
        &self,
        scene: &Scene,
        cameras: &[&Candidate],
        covered_cm2: f64,
        stiffness: f64,
    ) -> (f64, f64) {
        let covered_cm2 = covered_cm2.max(TINY_CM2);
        let open_cm2 = self.region(scene).map_or(0.0, |region| region.area() - covered_cm2);
        let open_cm2 = (open_cm2 - sharpness::SLIVER_CM2 / 10.0).max(0.0);
        match *self {
            Self::Floor => (-covered_cm2.ln(), 0.0),
            // The root keeps a slope down to the last sliver of a corner.
            Self::Region => (0.02 * (open_cm2 / scene.roi.area()).sqrt() - covered_cm2.ln(), 0.0),
            Self::Sharp { px_per_cm } => {
                ((sharpness::parallax_cost(scene, cameras) / px_per_cm).ln(), open_cm2.sqrt())
            }
            Self::Rectangle(..) | Self::Convex(..) => {
                (stiffness * open_cm2 / covered_cm2 - covered_cm2.ln(), 0.0)
            }
        }
    }

    /// How many steps it takes for each that a camera takes.
    pub fn effort(&self) -> f64 {
        match self {
            Self::Floor | Self::Region => 0.0,
            Self::Sharp { .. } => 0.5,
            Self::Rectangle(..) => 2.0,
            Self::Convex(..) => 6.0,
        }
    }

    /// A neighbour, `step` of its size away.
    pub fn moved(&self, scene: &Scene, step: f64, random: &mut ChaCha8Rng) -> Self {
        match self {
            Self::Floor | Self::Region => self.clone(),
            Self::Sharp { px_per_cm } => {
                let px_per_cm = px_per_cm * (0.3 * step * normal(random)).exp();
                Self::Sharp { px_per_cm: px_per_cm.min(sharpness::ceiling_px_per_cm(scene)) }
            }
            Self::Rectangle(corners, _) => {
                let corners = moved_rectangle(corners, scene.rig.aspect_ratio, step, random);
                let shape = Shape::new(&corners);
                Self::Rectangle(corners, shape)
            }
            Self::Convex(corners, shape) => {
                let moved = moved_polygon(corners, step * shape.area().sqrt(), random);
                let corners = if moved.len() < 3 { corners.clone() } else { moved };
                let shape = Shape::new(&corners);
                Self::Convex(corners, shape)
            }
        }
    }
}

fn rectangle(centre: Vector2<f64>, size: Vector2<f64>, angle: f64) -> Vec<Point> {
    let turn = Rotation2::new(angle);
    let corner = |[u, v]: Point| (centre + turn * Vector2::new(u * size.x, v * size.y)).into();
    [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]].map(corner).to_vec()
}

/// Turns it, or moves one side in or out.
fn moved_rectangle(
    corners: &[Point],
    aspect: Option<f64>,
    step: f64,
    random: &mut ChaCha8Rng,
) -> Vec<Point> {
    let [a, b, c] = [0, 1, 2].map(|i| Vector2::from(corners[i]));
    let (size, mut angle) =
        (Vector2::new((b - a).norm(), (c - b).norm()), (b - a).y.atan2((b - a).x));
    let mut resized = size;
    let axis = random.random_range(0..2);
    let factor = (0.3 * step * normal(random)).exp();
    let mut shift = Vector2::zeros();
    match (random.random_range(0..4), aspect) {
        (0, _) => angle += 0.5 * step * normal(random),
        (1, _) => shift[axis] = (factor - 1.0) * size[axis],
        (_, Some(_)) => resized *= factor,
        (_, None) => resized[axis] *= factor,
    }
    let held_side = Vector2::from([0; 2].map(|_| if random.random() { 0.5 } else { -0.5 }));
    shift += (resized - size).component_mul(&held_side);
    rectangle((a + c) / 2.0 + Rotation2::new(angle) * shift, resized, angle)
}

/// Moves a corner or a side, slides a corner along a side, or breaks a side in two.
fn moved_polygon(corners: &[Point], step_cm: f64, random: &mut ChaCha8Rng) -> Vec<Point> {
    let mut points: Vec<Vector2<f64>> = corners.iter().map(|&corner| corner.into()).collect();
    let at = random.random_range(0..points.len());
    let next = (at + if random.random() { 1 } else { points.len() - 1 }) % points.len();
    let (shift, side) = (0.3 * step_cm * normal_2d(random), points[next] - points[at]);
    match random.random_range(0..6) {
        0 if points.len() < CORNERS => {
            points.push(points[at] + side * random.random::<f64>() + shift)
        }
        1 => [at, next].into_iter().for_each(|i| points[i] += shift),
        2 | 3 => points[at] += side.normalize() * shift.x,
        _ => points[at] += shift,
    }
    convex::hull(points.into_iter().map(Point::from))
}
