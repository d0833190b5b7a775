//! Spike-and-slab priors. Each focal length is taken to be the stated one, the mat to be true to size
//! and each facet to be a part of the floor, unless Wald's test on the matches says otherwise.
//! How well the mount was made is learnt on the way (MacKay's evidence update).

use std::ops::Range;

use super::{
    model::{RigModel, SLAB},
    parameters::{
        BLOCK, CAMERAS, DEPTH, MAT_ASPECT, MAT_SIZE, OWN_FOCAL, SHARED_FOCAL, SHIFT, TURN,
    },
    priors::{Priors, RULER_SHARE},
};
use crate::register::bundle::{Fit, Model, PairMatches, Posterior};

/// The planned depth or the mat's size may be grossly wrong without vague pictures showing it, so each is
/// doubted by this share of what they leave open.
const UNNOTICED: f64 = 0.15;
/// Noisy matches bias a focal length, so it takes this share and so many deviations to show another lens.
const OTHER_LENS: f64 = 0.04;
const OTHER_LENS_DEVIATIONS: f64 = 5.0;
/// The usual deviation of a turn counts as this many measured ones, and that of a shift as this.
const USUAL_TURN_WEIGHT: f64 = 0.5;
const USUAL_SHIFT_WEIGHT: f64 = 4.0;

/// What the matches say of the facets' heights, with nothing assumed of them as yet.
#[derive(Clone)]
pub struct FacetHeights {
    posterior: Posterior,
    first: usize,
    usual: f64,
    pub on_floor: Vec<usize>,
}

impl FacetHeights {
    /// As a share of the planned depth, like the deviation.
    pub fn height(&self, facet: usize) -> f64 {
        self.posterior.mean[self.first + facet]
    }

    pub fn deviation(&self, facet: usize) -> f64 {
        self.posterior.deviation(self.first + facet)
    }

    pub fn may_be_floor(&self, facet: usize) -> bool {
        self.posterior.allows(self.first + facet, self.usual)
    }

    /// Takes a facet to be a part of the floor, if it may be.
    pub fn join_to_floor(&mut self, facet: usize) {
        if self.posterior.try_to_assume(self.first + facet, self.usual) {
            self.on_floor.push(facet);
        }
    }

    /// The share of the planned depth by which the floor is nearer, if that is beyond doubt.
    pub fn nearer_than_planned(&self) -> f64 {
        if self.posterior.allows(DEPTH, 0.0) { 0.0 } else { -self.posterior.mean[DEPTH].exp_m1() }
    }
}

impl RigModel {
    /// Takes no facet to be on the floor. Whatever the matches would then leave adrift is held: without the
    /// mat the floor's depth, and the mat's size unless `cameras_on_mat` can set it against the mount's.
    pub fn loosen(&mut self, fit: &Fit, cameras_on_mat: usize) {
        self.loose.retain(|&index, _| index >= CAMERAS);
        let depth = self.mat.is_some().then_some(DEPTH);
        let mat = [MAT_SIZE, MAT_ASPECT].into_iter().filter(|_| cameras_on_mat > 1);
        self.loose.extend(self.facets(fit).chain(depth).chain(mat).map(|index| (index, SLAB)));
    }

    /// Tests every assumption anew, and moves `fit` to those that hold. `find_floor` joins facets to the
    /// floor, and these are returned.
    pub fn test_assumptions(
        &mut self,
        fit: &mut Fit,
        pairings: &[PairMatches],
        find_floor: impl FnOnce(FacetHeights) -> FacetHeights,
    ) -> Vec<usize> {
        let usual = self.as_stated(&fit.parameters);
        let focal =
            |at| Vec::from_iter(self.indices(at..at + 1).filter(|&index| usual[index] > 0.0));
        let (own, shared) = (focal(OWN_FOCAL), focal(SHARED_FOCAL));
        let mat = Vec::from_iter(self.mat.iter().flat_map(|_| [MAT_ASPECT, MAT_SIZE]));
        let tested =
            [&own[..], &shared, &mat, &[DEPTH]].concat().into_iter().chain(self.facets(fit));
        self.loose.extend(tested.map(|index| (index, SLAB)));
        let Some(posterior) = fit.posterior(self, pairings) else { return Vec::new() };
        self.learn_mounting(&posterior);
        let Some(mut posterior) = fit.posterior(self, pairings) else { return Vec::new() };

        let mut held = Vec::new();
        held.extend(
            own.into_iter().filter(|&index| is_stated_lens(&mut posterior, index, usual[index])),
        );
        // A true mat is likelier than a facet on the floor, so it goes first. A printer that got one side
        // wrong may have got both wrong.
        self.mat_deviation = posterior.deviation(MAT_SIZE);
        held.extend(
            mat.into_iter().take_while(|&index| posterior.try_to_assume(index, usual[index])),
        );
        let (first, on_floor) = (self.first_facet(), Vec::new());
        let heights = FacetHeights { posterior, first, usual: usual[usual.len() - 1], on_floor };
        let FacetHeights { mut posterior, on_floor, .. } = find_floor(heights);
        held.extend(on_floor.iter().map(|facet| first + facet));
        held.extend(
            shared.into_iter().filter(|&index| is_stated_lens(&mut posterior, index, usual[index])),
        );

        self.loose.retain(|index, _| !held.contains(index));
        // The plan counts as a measurement of the depth, as far as the pictures bear it out.
        self.depth_deviation = posterior.deviation(DEPTH);
        let gap = posterior.mean[DEPTH].hypot(UNNOTICED * self.depth_deviation);
        let is_seen = !on_floor.is_empty() || self.mat.is_some();
        let depth_prior = if is_seen { RULER_SHARE.hypot(gap) } else { 0.0 };
        posterior.assume(DEPTH, depth_prior);
        self.loose.insert(DEPTH, depth_prior);
        *fit = Fit::new(self, posterior.mean.data.into());
        on_floor
    }

    /// The mat's length and width as shares of the true ones, if it is not true to size.
    pub fn misprinted_mat(&self, fit: &Fit) -> Option<[f64; 2]> {
        self.loose.contains_key(&MAT_SIZE).then(|| Self::mat_scales(&fit.parameters))
    }

    /// The model by which to judge a fit: a hidden floor's depth is good to `hidden_share`, and the floor's
    /// facets may be `uneven_cm` apart.
    pub fn doubted(&self, fit: &Fit, hidden_share: Option<f64>, uneven_cm: f64) -> Self {
        let (mut doubted, usual) = (self.clone(), self.as_stated(&fit.parameters));
        doubted.loose.extend(hidden_share.map(|share| (DEPTH, share)));
        let print_share = usual[MAT_SIZE].hypot(UNNOTICED * self.mat_deviation);
        doubted.loose.entry(MAT_SIZE).or_insert(print_share);
        for facet in self.facets(fit) {
            doubted.loose.entry(facet).or_insert(usual[facet].max(uneven_cm / self.plane.depth_cm));
        }
        doubted
    }

    /// Sets the priors on poses to the scatter that this mount shows.
    fn learn_mounting(&mut self, posterior: &Posterior) {
        let deviations = self.deviations(posterior.mean.as_slice());
        let learn = |at: usize, now: f64, usual: f64, usual_weight: f64| {
            let (mut squares, mut count) = (usual_weight * usual * usual, usual_weight);
            for index in self.indices(at..at + 3) {
                squares += (posterior.mean[index] * now / deviations[index]).powi(2);
                count += (1.0 - (posterior.deviation(index) / deviations[index]).powi(2)).max(0.0);
            }
            (squares / count).sqrt()
        };
        let (usual, now) = (self.usual, self.priors);
        self.priors = Priors {
            turn_rad: learn(TURN, now.turn_rad, usual.turn_rad, USUAL_TURN_WEIGHT),
            shift: learn(SHIFT, now.shift, usual.shift, USUAL_SHIFT_WEIGHT),
            ..usual
        };
    }

    fn facets(&self, fit: &Fit) -> Range<usize> {
        self.first_facet()..fit.parameters.len()
    }

    /// The parameters at these places in every camera's block.
    fn indices(&self, places: Range<usize>) -> impl Iterator<Item = usize> {
        let of_camera = move |camera| places.clone().map(move |at| CAMERAS + BLOCK * camera + at);
        (0..self.poses.len()).flat_map(of_camera)
    }
}

/// Takes the focal length at `index` to be the stated one, unless it plainly is not.
fn is_stated_lens(posterior: &mut Posterior, index: usize, usual: f64) -> bool {
    let least = OTHER_LENS.max(OTHER_LENS_DEVIATIONS * posterior.deviation(index));
    (posterior.mean[index].abs() < least).then(|| posterior.assume(index, usual)).is_some()
}
