//! The Laplace approximation of a fit's parameters, on which assumptions are put to Wald's test.

use nalgebra::{DMatrix, DVector};

/// A departure counts as real from this many standard deviations.
const SIGNIFICANT: f64 = 3.0;

/// A normal distribution of the parameters.
#[derive(Clone)]
pub struct Posterior {
    pub mean: DVector<f64>,
    pub covariance: DMatrix<f64>,
}

impl Posterior {
    pub fn deviation(&self, index: usize) -> f64 {
        self.covariance[(index, index)].max(0.0).sqrt()
    }

    /// Whether a parameter may be zero, give or take `usual`.
    pub fn allows(&self, index: usize, usual: f64) -> bool {
        self.mean[index].abs() < SIGNIFICANT * self.deviation(index).hypot(usual)
    }

    /// Takes it to be so, by Kalman's update.
    pub fn assume(&mut self, index: usize, usual: f64) {
        let column = self.covariance.column(index).into_owned();
        let variance = column[index] + usual * usual;
        self.mean.axpy(-self.mean[index] / variance, &column, 1.0);
        self.covariance.ger(-1.0 / variance, &column, &column, 1.0);
    }

    /// The same if it `allows` that. Returns whether it did.
    pub fn try_to_assume(&mut self, index: usize, usual: f64) -> bool {
        self.allows(index, usual).then(|| self.assume(index, usual)).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_assumption_moves_what_goes_with_it_and_a_refuted_one_moves_nothing() {
        // The second is the first plus 5, to within 0.1.
        let covariance = DMatrix::from_row_slice(2, 2, &[4.0, 4.0, 4.0, 4.01]);
        let mut posterior = Posterior { mean: DVector::from_vec(vec![-1.0, 4.0]), covariance };
        assert!(
            posterior.allows(1, 0.0)
                && posterior.try_to_assume(0, 0.0)
                && !posterior.try_to_assume(1, 0.0)
        );
        assert!(
            (posterior.mean[1] - 5.0).abs() < 1e-9 && (posterior.deviation(1) - 0.1).abs() < 1e-9
        );
    }
}
