//! Bundle adjustment of a lens, the board's poses and the board's own shape, by Levenberg-Marquardt.
//!
//! Paper bows and printers stretch. Taken for flat and true, such a board gives a wrong lens that fits well.

use nalgebra::{DMatrix, DVector, Isometry3, Point3, Vector3};

use super::{board::Board, cv, observations::BoardObservation};
use crate::{
    geometry::Point,
    rig::{Distortion, Lens},
};

/// The parameters: the logarithms of fx and of fy over fx, the principal point in focal lengths of the
/// first fit, the distortion, the board's stretch and its three bends, and then each view's pose.
const FOCAL: usize = 0;
pub const PIXEL_ASPECT: usize = 1;
const CENTRE: usize = 2;
pub const DISTORTION: usize = 4;
const STRETCH: usize = 12;
const BENDS: usize = 13;
const POSES: usize = 16;
/// The priors of the stretch, and of how far a bend lifts the board's ends, in half its diagonal.
const STRETCH_DEVIATION: f64 = 0.02;
const BEND_DEVIATION: f64 = 0.03;
/// The prior of whatever else is free says nothing.
pub const FREE: f64 = 100.0;
/// What corners are taken to be found to, when they are weighed against those priors.
const CORNER_PX: f64 = 0.2;
const MAX_ITERATIONS: usize = 60;
const STEP: f64 = 1e-6;

/// Views of a board, and the fit that theirs start from.
pub struct Problem<'a> {
    start: &'a cv::Fit,
    views: &'a [&'a BoardObservation],
    /// From the board's middle, in half its diagonal.
    corners: Vec<Point>,
    half_mm: Vector3<f64>,
}

/// A lens and a board.
#[derive(Clone)]
pub struct Solution {
    parameters: DVector<f64>,
    /// The priors of those that the views share; 0 holds one at 0.
    pub deviations: [f64; POSES],
    /// The sum of the squared reprojection errors.
    pub squares_px2: f64,
}

impl Solution {
    /// The same with these terms of the lens held at 0, or given these priors. The distortion starts afresh.
    pub fn with(&self, deviations: impl IntoIterator<Item = (usize, f64)>) -> Self {
        let mut other = self.clone();
        for (index, deviation) in deviations {
            other.deviations[index] = deviation;
        }
        let is_held =
            |index: usize| other.deviations[index] == 0.0 && self.parameters[index] != 0.0;
        let afresh = (DISTORTION..STRETCH).any(is_held).then_some(DISTORTION..STRETCH);
        for index in (0..POSES).filter(|&index| is_held(index)).chain(afresh.into_iter().flatten())
        {
            other.parameters[index] = 0.0;
        }
        other
    }

    /// The board's length over its width, against what it should be.
    pub fn stretch(&self) -> f64 {
        self.parameters[STRETCH].exp()
    }
}

impl<'a> Problem<'a> {
    pub fn new(board: &Board, views: &'a [&'a BoardObservation], start: &'a cv::Fit) -> Self {
        let [x, y] = board.corners_mm().last().unwrap_or_default();
        let half_mm = Vector3::new(x, y, 0.0) / 2.0;
        let centred = |at_mm: Point| [0, 1].map(|i| (at_mm[i] - half_mm[i]) / half_mm.norm());
        Self { start, views, corners: board.corners_mm().map(centred).collect(), half_mm }
    }

    /// The first fit with a flat board, and with its first `terms` of distortion free.
    pub fn first(&self, terms: usize) -> Solution {
        let Lens { focal_px: [fx, fy], distortion, .. } = &self.start.lens;
        let mut parameters = DVector::zeros(POSES + 6 * self.views.len());
        parameters[PIXEL_ASPECT] = (fy / fx).ln();
        let coefficients = match distortion {
            Distortion::Rational(all) => &all[..],
            Distortion::Fisheye(all) => &all[..],
            Distortion::None => &[],
        };
        parameters.rows_mut(DISTORTION, coefficients.len()).copy_from_slice(coefficients);
        let mut deviations = [FREE; POSES];
        deviations[DISTORTION + terms..STRETCH].fill(0.0);
        deviations[STRETCH] = STRETCH_DEVIATION;
        deviations[BENDS..].fill(BEND_DEVIATION);
        Solution { parameters, deviations, squares_px2: f64::NAN }
    }

    pub fn lens(&self, solution: &Solution) -> Lens {
        self.lens_of(&solution.parameters)
    }

    /// From the board's highest corner to its lowest.
    pub fn bow_mm(&self, solution: &Solution) -> f64 {
        let heights = || self.corners.iter().map(|&at| on_board(&solution.parameters, at).z);
        (heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min))
            * self.half_mm.norm()
    }

    /// The best fit to the views that `counts`, from `solution`.
    pub fn solve(&self, mut solution: Solution, counts: impl Fn(usize) -> bool) -> Solution {
        let views = Vec::from_iter((0..self.views.len()).filter(|&view| counts(view)));
        let squares = |parameters: &DVector<f64>| {
            views.iter().map(|&view| self.errors_px(parameters, view).norm_squared()).sum::<f64>()
        };
        let precisions = self.precisions(&solution);
        let cost = |parameters: &DVector<f64>| {
            squares(parameters) + parameters.component_mul(parameters).dot(&precisions)
        };
        let (mut now, mut damping) = (cost(&solution.parameters), 1e-6);
        for _ in 0..MAX_ITERATIONS {
            let (mut information, gradient) = self.normal_equations(&solution, &views);
            information.set_diagonal(&(information.diagonal() * (1.0 + damping)));
            let Some(root) = information.cholesky() else { break };
            let trial = &solution.parameters - root.solve(&gradient);
            let gain = 1.0 - cost(&trial) / now;
            if gain > 0.0 {
                (solution.parameters, now, damping) = (trial, now * (1.0 - gain), damping / 10.0);
            } else {
                damping = (100.0 * damping).max(1e-6);
            }
            if gain.abs() < 1e-5 {
                break;
            }
        }
        Solution { squares_px2: squares(&solution.parameters), ..solution }
    }

    /// The variance of each of some `measures` of the lens, if corners err by `deviation_px` each way.
    pub fn variances(
        &self,
        solution: &Solution,
        deviation_px: f64,
        measures: impl Fn(&Lens) -> DVector<f64>,
    ) -> Option<DVector<f64>> {
        let mut weighed = solution.clone();
        weighed.deviations = weighed.deviations.map(|prior| prior * CORNER_PX / deviation_px);
        let all = Vec::from_iter(0..self.views.len());
        let covariance = self.normal_equations(&weighed, &all).0.cholesky()?.inverse();
        let measure = |parameters: &DVector<f64>| measures(&self.lens_of(parameters));
        let jacobian = jacobian(solution, 0..POSES, measure);
        let spread = &jacobian * covariance.view((0, 0), (POSES, POSES)) * jacobian.transpose();
        Some(spread.diagonal() * deviation_px.powi(2))
    }

    fn precisions(&self, solution: &Solution) -> DVector<f64> {
        solution.parameters.map_with_location(|index, _, _| match solution.deviations.get(index) {
            Some(0.0) => 1.0,
            deviation => (CORNER_PX / deviation.unwrap_or(&FREE)).powi(2),
        })
    }

    fn normal_equations(
        &self,
        solution: &Solution,
        views: &[usize],
    ) -> (DMatrix<f64>, DVector<f64>) {
        let precisions = self.precisions(solution);
        let mut information = DMatrix::from_diagonal(&precisions);
        let mut gradient = precisions.component_mul(&solution.parameters);
        for &view in views {
            let own = Vec::from_iter((0..POSES).chain((0..6).map(|i| POSES + 6 * view + i)));
            let errors_px = |parameters: &DVector<f64>| self.errors_px(parameters, view);
            let jacobian = jacobian(solution, own.iter().copied(), errors_px);
            let (block, pull) =
                (jacobian.tr_mul(&jacobian), jacobian.tr_mul(&errors_px(&solution.parameters)));
            for (i, &row) in own.iter().enumerate() {
                gradient[row] += pull[i];
                own.iter().enumerate().for_each(|(j, &at)| information[(row, at)] += block[(i, j)]);
            }
        }
        (information, gradient)
    }

    fn lens_of(&self, parameters: &DVector<f64>) -> Lens {
        let first = &self.start.lens;
        let term = |i: usize| parameters[DISTORTION + i];
        Lens {
            resolution: first.resolution,
            focal_px: [0.0, parameters[PIXEL_ASPECT]]
                .map(|aspect| first.focal_px[0] * (parameters[FOCAL] + aspect).exp()),
            principal_point_px: [0, 1]
                .map(|i| first.principal_point_px[i] + first.focal_px[0] * parameters[CENTRE + i]),
            distortion: match first.distortion {
                Distortion::Fisheye(_) => Distortion::Fisheye(std::array::from_fn(term)),
                _ => Distortion::Rational(std::array::from_fn(term)),
            },
        }
    }

    fn errors_px(&self, parameters: &DVector<f64>, view: usize) -> DVector<f64> {
        let (lens, size_mm) = (self.lens_of(parameters), self.half_mm.norm());
        let [turn, shift] = [0, 3].map(|at| parameters.fixed_rows::<3>(POSES + 6 * view + at));
        let camera_from_board = self.start.camera_from_board[view]
            * Isometry3::new(self.half_mm + shift * size_mm, turn.into_owned());
        let error_px = |(&corner, found_px): (&Point, &Point)| {
            let at = camera_from_board * (on_board(parameters, corner) * size_mm);
            let [x, y] = lens.distort(lens.pixel([at.x / at.z, at.y / at.z]));
            [x - found_px[0], y - found_px[1]]
        };
        let corners = self.corners.iter().zip(&self.views[view].corners_px);
        DVector::from_vec(corners.flat_map(error_px).collect())
    }
}

/// The shape is the same after half a turn, so it does not matter from which end a view's corners count.
fn on_board(parameters: &DVector<f64>, [x, y]: Point) -> Point3<f64> {
    let lift = parameters.fixed_rows::<3>(BENDS).dot(&Vector3::new(x * x, x * y, y * y));
    Point3::new(x * parameters[STRETCH].exp(), y, lift)
}

/// By forward differences, with a column of zeros for each parameter that is held.
fn jacobian(
    solution: &Solution,
    indices: impl Iterator<Item = usize>,
    values: impl Fn(&DVector<f64>) -> DVector<f64>,
) -> DMatrix<f64> {
    let here = values(&solution.parameters);
    let column = |index: usize| {
        let mut parameters = solution.parameters.clone();
        parameters[index] += STEP * f64::from(solution.deviations.get(index) != Some(&0.0));
        (values(&parameters) - &here) / STEP
    };
    DMatrix::from_columns(&Vec::from_iter(indices.map(column)))
}
