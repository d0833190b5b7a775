//! Fits a cylinder to the edges of its silhouettes in all cameras at once: Gauss–Newton with
//! damping and a Cauchy loss, as in edge-based model tracking (Harris and Stennett's RAPiD, 1990).

use nalgebra::{Matrix6, Rotation2, Vector6};

use super::model::Shaft;
use crate::depth::lattice::{Vec2, Vec3, project};

/// Residuals beyond this many standard deviations lose their pull.
const CAUCHY_SCALE: f32 = 2.0;
/// The steps of the numerical Jacobian: the tip's x, y and height, heading, slope and radius.
const STEPS: [f32; 6] = [0.1, 0.1, 0.1, 1e-3, 1e-3, 0.05];
/// Holds still what nothing measures, such as a tip that no camera sees.
const DAMPING: [f64; 6] = [1e-3, 1e-3, 1e-3, 1.0, 1.0, 1e-2];

/// A measured value's mean and standard deviation.
pub type Gaussian = (f32, f32);

/// Something that is known of a shaft.
#[derive(Clone, Copy)]
pub enum Observation {
    /// A camera sees the left (1) or right (−1) edge over a place on the floor.
    Edge {
        centre: Vec3,
        at: Vec2,
        side: f32,
        deviation: f32,
    },
    /// A camera sees it end over a place on the floor.
    Tip {
        centre: Vec3,
        at: Vec2,
        deviation: f32,
    },
    Height(Gaussian),
    Slope(Gaussian),
    /// It rises no less than this, to within a deviation.
    LeastSlope(Gaussian),
    Radius(Gaussian),
}

impl Observation {
    /// In standard deviations.
    #[inline]
    pub fn residual(&self, shaft: &Shaft) -> f32 {
        match *self {
            Self::Edge { centre, at, side, deviation } => {
                let passage = shaft.passage(centre, at);
                (passage.aside - side * passage.half_width) / deviation
            }
            Self::Tip { centre, at, deviation } => {
                (project(centre, shaft.tip) - at).dot(&shaft.heading) / deviation
            }
            Self::Height((mean, deviation)) => (shaft.tip.z - mean) / deviation,
            Self::Slope((mean, deviation)) => (shaft.slope - mean) / deviation,
            Self::LeastSlope((least, deviation)) => (shaft.slope - least).min(0.0) / deviation,
            Self::Radius((mean, deviation)) => (shaft.radius - mean) / deviation,
        }
    }
}

/// Improves `shaft` by `plain` steps of least squares, which reach further, and `robust` ones.
pub fn fit(mut shaft: Shaft, observations: &[Observation], [plain, robust]: [usize; 2]) -> Shaft {
    for round in 0..plain + robust {
        let bumped: [_; 6] = std::array::from_fn(|i| {
            moved(&shaft, Vector6::from_fn(|j, _| if i == j { STEPS[i] } else { 0.0 }))
        });
        let (mut normal, mut gradient) =
            (Matrix6::from_diagonal(&DAMPING.into()), Vector6::zeros());
        for observation in observations {
            let residual = observation.residual(&shaft);
            let jacobian = Vector6::from_fn(|i, _| {
                f64::from((observation.residual(&bumped[i]) - residual) / STEPS[i])
            });
            let weight =
                if round < plain { 1.0 } else { 1.0 / (1.0 + (residual / CAUCHY_SCALE).powi(2)) };
            normal += jacobian * (jacobian.transpose() * f64::from(weight));
            gradient += jacobian * f64::from(weight * residual);
        }
        let Some(step) = normal.cholesky().map(|factors| -factors.solve(&gradient).cast::<f32>())
        else {
            break;
        };
        if !step.iter().all(|value| value.is_finite()) {
            break;
        }
        // A step of more than a few centimetres has left the range in which the model is linear.
        shaft = moved(&shaft, step / (step.xyz().norm() / 40.0).max(step[4].abs() / 0.6).max(1.0));
    }
    shaft
}

/// The sum of the Cauchy losses.
pub fn loss(shaft: &Shaft, observations: &[Observation]) -> f32 {
    let one =
        |observation: &Observation| (observation.residual(shaft) / CAUCHY_SCALE).powi(2).ln_1p();
    CAUCHY_SCALE * CAUCHY_SCALE * observations.iter().map(one).sum::<f32>()
}

fn moved(shaft: &Shaft, step: Vector6<f32>) -> Shaft {
    Shaft {
        tip: shaft.tip + step.xyz(),
        heading: Rotation2::new(step[3]) * shaft.heading,
        slope: shaft.slope + step[4],
        radius: shaft.radius + step[5],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_silhouettes_fix_a_shaft_in_spite_of_an_outlier() {
        let truth = Shaft {
            tip: Vec3::new(30.0, -20.0, 38.0),
            heading: Vec2::new(0.6, 0.8),
            slope: 0.6,
            radius: 2.8,
        };
        let mut observations =
            vec![Observation::Height((20.0, 30.0)), Observation::Radius((2.5, 1.0))];
        for centre in [Vec3::new(0.0, 0.0, 165.0), Vec3::new(30.0, 0.0, 160.0)] {
            observations.push(Observation::Tip {
                centre,
                at: project(centre, truth.tip),
                deviation: 1.0,
            });
            for (along, side) in
                (0..12).map(|i| (8.0 * i as f32, if i % 2 == 0 { 1.0 } else { -1.0 }))
            {
                let (middle, left) = truth.section(centre, along);
                let outlier = if along == 40.0 { 3.0 } else { 1.0 };
                observations.push(Observation::Edge {
                    centre,
                    at: middle + left * side * outlier,
                    side,
                    deviation: 0.5,
                });
            }
        }
        let start = Shaft {
            tip: Vec3::new(35.0, -25.0, 10.0),
            heading: Vec2::y(),
            slope: 0.2,
            radius: 2.0,
        };
        let found = fit(start, &observations, [4, 6]);
        assert!(
            (found.tip - truth.tip).norm() < 0.6 && (found.slope - 0.6).abs() < 0.02,
            "{found:?}"
        );
    }

    #[test]
    fn a_least_slope_lifts_a_shaft_that_seems_to_sink_and_leaves_a_steep_one() {
        let start =
            Shaft { tip: Vec3::new(0.0, 0.0, 30.0), heading: Vec2::y(), slope: 0.45, radius: 3.0 };
        let slope = |seen: f32| {
            let known = [Observation::Slope((seen, 0.2)), Observation::LeastSlope((0.2, 0.05))];
            fit(start, &known, [3, 3]).slope
        };
        // The mean of both, weighted by their precision, is 0.17.
        assert!((slope(-0.3) - 0.18).abs() < 0.02, "{}", slope(-0.3));
        assert!((slope(0.7) - 0.7).abs() < 0.01);
    }
}
