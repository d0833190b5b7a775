//! A model's parameters, and how well they explain the matches.

use nalgebra::{DVector, Vector3};
use rayon::prelude::*;

use super::{
    model::{Model, Surfaces},
    noise::ResidualCovariance,
    residual::{DIFFERENCE_STEP, Reprojection, Residual, Surface},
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
    /// The facet that those without a height of their own lie on; `None` for the floor.
    pub facet: Option<usize>,
}

impl PairMatches {
    pub fn new(cameras: [usize; 2], matches: Vec<Match>) -> Self {
        Self { cameras, matches, facet: None }
    }

    pub fn with_free_heights(&self) -> Self {
        let mut free = Self::new(self.cameras, self.matches.clone());
        free.free_heights();
        free
    }

    /// Gives every match a height of its own.
    pub fn free_heights(&mut self) {
        self.matches.iter_mut().for_each(|found| found.off_plane = true);
    }
}

/// A model's parameters and what follows from them.
#[derive(Clone, Debug)]
pub struct Fit {
    pub parameters: Vec<f64>,
    pub views: Vec<Camera>,
    surfaces: Surfaces,
    baselines: Vec<([usize; 2], Vector3<f64>)>,
}

impl Fit {
    pub fn new(model: &dyn Model, parameters: Vec<f64>) -> Self {
        let views = model.views(&parameters);
        Self {
            surfaces: model.surfaces(&parameters),
            baselines: model.baselines(&parameters, &views),
            parameters,
            views,
        }
    }

    /// With `change` added to the parameters.
    pub fn moved(&self, model: &dyn Model, change: &DVector<f64>) -> Self {
        Self::new(model, self.parameters.iter().zip(change).map(|(x, by)| x + by).collect())
    }

    /// The [`baseline`] of two cameras, if the model has one.
    pub fn baseline(&self, [a, b]: [usize; 2]) -> Option<Vector3<f64>> {
        let fitted = |&(pair, baseline): &([usize; 2], Vector3<f64>)| {
            (pair == [a, b]).then_some(baseline).or((pair == [b, a]).then(|| -baseline))
        };
        baseline([&self.views[a], &self.views[b]])
            .or_else(|| self.baselines.iter().find_map(fitted))
    }

    /// What the matches of a pairing lie on, unless they have heights of their own.
    pub(super) fn surface(&self, pairing: &PairMatches) -> Surface {
        let Surfaces { sag_per_cm, facet_heights_cm } = &self.surfaces;
        let height_cm = pairing.facet.map_or(0.0, |facet| facet_heights_cm[facet]);
        Surface { height_cm, sag_per_cm: *sag_per_cm }
    }

    pub fn reprojection(&self, pairing: &PairMatches) -> Reprojection {
        let views = pairing.cameras.map(|camera| &self.views[camera]);
        Reprojection::new(views, self.baseline(pairing.cameras), self.surface(pairing))
    }

    pub fn residuals(&self, pairing: &PairMatches) -> Vec<Option<Residual>> {
        let reprojection = self.reprojection(pairing);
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

    pub fn noise(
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
        let free = (0..deviations.len()).into_par_iter().filter(|&index| deviations[index] > 0.0);
        free.map(perturb).collect()
    }
}
