//! A model's parameters, and how well they explain the matches.

use nalgebra::{Rotation3, Vector3};

use super::{
    model::Model,
    noise::ResidualCovariance,
    residual::{DIFFERENCE_STEP, Reprojection, Residual},
};
use crate::{
    register::{
        matching::Match,
        thresholds::{adjust::WORST_INLIER_PX, relief::WORST_EPIPOLAR_PX, unit_px},
        transfer::baseline,
    },
    rig::Camera,
};

/// The matches between two cameras, `a` then `b`.
#[derive(Clone, Debug)]
pub struct PairMatches {
    pub cameras: [usize; 2],
    pub matches: Vec<Match>,
}

impl PairMatches {
    /// Gives every match a height of its own.
    pub fn free_heights(&mut self) {
        self.matches.iter_mut().for_each(|found| found.off_plane = true);
    }

    /// Whether any match is held to the plane.
    pub fn has_plane(&self) -> bool {
        self.matches.iter().any(|found| !found.off_plane)
    }
}

/// A model's parameters and what follows from them.
#[derive(Clone, Debug)]
pub struct Fit {
    pub parameters: Vec<f64>,
    pub views: Vec<Camera>,
    /// Camera to world, where the model knows it.
    pub rotations: Vec<Option<Rotation3<f64>>>,
    baselines: Vec<([usize; 2], Vector3<f64>)>,
}

impl Fit {
    pub fn new(model: &dyn Model, parameters: Vec<f64>) -> Self {
        let views = model.views(&parameters);
        Self {
            rotations: (0..views.len()).map(|camera| model.rotation(&parameters, camera)).collect(),
            baselines: model.baselines(&parameters, &views),
            parameters,
            views,
        }
    }

    /// The [`baseline`] of two cameras, if the model has one.
    pub fn baseline(&self, [a, b]: [usize; 2]) -> Option<Vector3<f64>> {
        let fitted = |&(pair, baseline): &([usize; 2], Vector3<f64>)| {
            (pair == [a, b]).then_some(baseline).or((pair == [b, a]).then(|| -baseline))
        };
        baseline([&self.views[a], &self.views[b]])
            .or_else(|| self.baselines.iter().find_map(fitted))
    }

    pub fn reprojection(&self, cameras: [usize; 2]) -> Reprojection {
        Reprojection::new(cameras.map(|camera| &self.views[camera]), self.baseline(cameras))
    }

    pub fn residuals(&self, pairing: &PairMatches) -> Vec<Option<Residual>> {
        let reprojection = self.reprojection(pairing.cameras);
        pairing.matches.iter().map(|found| reprojection.residual(found)).collect()
    }

    /// For each match, whether it agrees with the fit.
    pub fn agreement(&self, pairing: &PairMatches) -> Vec<bool> {
        let residuals = self.residuals(pairing);
        let noise = self.noise(pairing, &residuals);
        let unit_px = unit_px(&self.views[pairing.cameras[0]].lens);
        let agrees = |(found, residual): (&Match, &Option<Residual>)| {
            let worst_px = if found.off_plane { WORST_EPIPOLAR_PX } else { WORST_INLIER_PX };
            residual.is_some_and(|residual| {
                residual.error_px.norm() < worst_px * unit_px && noise.admits(found, &residual)
            })
        };
        pairing.matches.iter().zip(&residuals).map(agrees).collect()
    }

    pub(super) fn noise(
        &self,
        pairing: &PairMatches,
        residuals: &[Option<Residual>],
    ) -> ResidualCovariance {
        let is_posed = self.views[pairing.cameras[0]].centre_cm.is_some();
        ResidualCovariance::of(&pairing.matches, residuals, is_posed)
    }

    /// The fit with each free parameter in turn raised by [`DIFFERENCE_STEP`].
    pub(super) fn perturbed(&self, model: &dyn Model) -> Vec<(usize, Self)> {
        let deviations = model.deviations(&self.parameters);
        let perturb = |index: usize| {
            let mut parameters = self.parameters.clone();
            parameters[index] += DIFFERENCE_STEP;
            (index, Self::new(model, parameters))
        };
        (0..deviations.len()).filter(|&index| deviations[index] > 0.0).map(perturb).collect()
    }
}
