//! Weighted linear least squares with a few unknowns, solved again and again without allocating.

use std::mem;

use nalgebra::{DMatrix, DVector};

/// The normal equations, as far as they have been gathered.
pub(super) struct LeastSquares {
    normal: DMatrix<f64>,
    targets: DVector<f64>,
}

impl LeastSquares {
    pub fn new(unknowns: usize) -> Self {
        Self { normal: DMatrix::zeros(unknowns, unknowns), targets: DVector::zeros(unknowns) }
    }

    /// Asks that the sum over `terms` of (unknown × factor) be `target`.
    pub fn add<const N: usize>(&mut self, terms: [(usize, f32); N], target: f32, weight: f32) {
        let unknowns = self.targets.len();
        let columns = self.normal.as_mut_slice();
        for (column, factor) in terms {
            let weighted = f64::from(weight) * f64::from(factor);
            self.targets[column] += weighted * f64::from(target);
            for (row, factor) in terms {
                columns[column * unknowns + row] += weighted * f64::from(factor);
            }
        }
    }

    /// Writes the solution, if there is just one, and starts afresh.
    pub fn solve_into(&mut self, solution: &mut [f32]) {
        let unknowns = self.targets.len();
        self.normal = match mem::take(&mut self.normal).cholesky() {
            Some(factors) => {
                factors.solve_mut(&mut self.targets);
                solution.iter_mut().zip(&self.targets).for_each(|(out, &x)| *out = x as f32);
                factors.unpack_dirty()
            }
            None => DMatrix::zeros(unknowns, unknowns),
        };
        self.normal.fill(0.0);
        self.targets.fill(0.0);
    }
}
