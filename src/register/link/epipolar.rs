//! Two-view registration over relief: RANSAC for an affine epipolar geometry among distinctive
//! matches, then plane and parallax by bundle adjustment and epipolar search.
//!
//! Camera `b` is already warped to `a` by a rough homography, so the epipolar lines are all but
//! parallel and three matches fix them once their direction is chosen.

use std::f64::consts::PI;

use nalgebra::{Matrix2, Matrix3, Vector2, Vector3};
use rand::{SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::candidate::{Epipolar, Link};
use crate::{
    register::{
        bundle::{FreeModel, PairMatches, Weighting},
        evidence::Refusal,
        matching::{Match, Sweep, Tracked, Tracker, distinctive_matches, eigenvalues},
        prepare::Pyramid,
        thresholds::{
            link::SMALL_SHARE,
            relief::{
                DIRECTIONS, DISTINCTIVE_PATCHES, EPIPOLAR_INLIER_PX, LINKING_RATIO,
                MAX_EPIPOLAR_SLOPE, MIN_EPIPOLAR_INLIERS, MIN_OFF_PLANE_SHARE, RANSAC_DRAWS,
                RELIEF_LINK_PATCHES, SWEEP_MARGIN, shows_relief,
            },
            unit_px,
        },
        transfer::{Transfer, baseline},
    },
    rig::Camera,
    statistics::quantile,
};

/// A match as a place in `a` and a shift from where the rough homography has it.
pub(super) struct Shift {
    pub found: Match,
    pub place: Vector3<f64>,
    pub shift: Vector2<f64>,
}

impl Link {
    /// Searches round `views` for matches at any height that fit one epipolar geometry.
    ///
    /// If relief `must_show`, a scene that is flat after all is refused: a repeating pattern fits
    /// epipolar lines in even more ways than homographies, so the ambiguity test's word must stand.
    pub fn find_over_relief(
        moments: &[[&Pyramid; 2]],
        views: [&Camera; 2],
        must_show: bool,
    ) -> Result<Self, Refusal> {
        let coarse = moments.first().ok_or(Refusal::NoFrames)?[0].coarse();
        let over = |level| Self::find_over_relief_on(moments, views, must_show, level);
        over(coarse).or_else(|refusal| {
            let is_narrow = coarse > 1 && Transfer::new(views).shared_share() < SMALL_SHARE;
            if is_narrow { over(coarse - 1) } else { Err(refusal) }
        })
    }

    /// Searches on `level`, and refines on the one below.
    fn find_over_relief_on(
        moments: &[[&Pyramid; 2]],
        views: [&Camera; 2],
        must_show: bool,
        level: usize,
    ) -> Result<Self, Refusal> {
        let shifts = shifts(
            distinctive_matches(moments, views, level, LINKING_RATIO, DISTINCTIVE_PATCHES),
            views,
        );
        let tolerance_px = EPIPOLAR_INLIER_PX * unit_px(&views[0].lens);
        let any = (0..DIRECTIONS).map(|i| (PI * f64::from(i) / f64::from(DIRECTIONS)).sin_cos());
        let axes = known_axis(views)
            .map_or_else(|| any.map(|(y, x)| Vector2::new(x, y)).collect(), |a| vec![a]);
        let all: Vec<_> = shifts.iter().collect();
        let across = |axis: Vector2<f64>| {
            (axis, affine_inliers(&all, Vector2::new(-axis.y, axis.x), tolerance_px))
        };
        let (axis, inliers) = (axes.into_iter().map(across))
            .max_by_key(|(_, inliers)| inliers.len())
            .ok_or(Refusal::NoMatch)?;
        let (least, share) = MIN_EPIPOLAR_INLIERS;
        if inliers.len() < least || (inliers.len() as f64) < share * shifts.len() as f64 {
            return Err(Refusal::NoMatch);
        }
        let rough = inliers.iter().map(|shift| Match { off_plane: true, ..shift.found }).collect();
        let link =
            Self::refine_over_relief(moments, views, axis, rough, level - 1, RELIEF_LINK_PATCHES)?;
        let swept = self::shifts(link.matches.clone(), views);
        let is_flat = |all: &[&Shift]| {
            let on_plane = affine_inliers(all, axis, tolerance_px).len();
            ((all.len() - on_plane) as f64) < MIN_OFF_PLANE_SHARE * all.len() as f64
        };
        if must_show && (is_flat(&inliers) || is_flat(&Vec::from_iter(&swept))) {
            return Err(Refusal::NoMatch);
        }
        link.support.flaw().map_or(Ok(link), Err)
    }

    /// This link with a height for each match, if its residuals lie along one direction and the
    /// pictures bear that out.
    pub fn with_relief(self, moments: &[[&Pyramid; 2]]) -> Self {
        let views = self.views.each_ref();
        let errors: Vec<_> = shifts(self.matches.clone(), views).iter().map(|s| s.shift).collect();
        let moments_px2 =
            errors.iter().map(|e| e * e.transpose()).sum::<Matrix2<f64>>() / errors.len() as f64;
        let [across_px, along_px] =
            eigenvalues(&moments_px2).map(|variance| variance.max(0.0).sqrt());
        if self.epipolar.is_some() || !shows_relief(along_px, across_px, &views[0].lens) {
            return self;
        }
        let (sin, cos) =
            (0.5 * (2.0 * moments_px2.m12).atan2(moments_px2.m11 - moments_px2.m22)).sin_cos();
        let rough = self.matches.iter().map(|found| Match { off_plane: true, ..*found }).collect();
        let link = Self::refine_over_relief(
            moments,
            views,
            Vector2::new(cos, sin),
            rough,
            self.level,
            RELIEF_LINK_PATCHES,
        );
        link.ok().filter(|link| link.support.flaw().is_none()).unwrap_or(self)
    }

    /// Fits a homography and an epipole, and sweeps patches round them, twice over.
    pub(super) fn refine_over_relief(
        moments: &[[&Pyramid; 2]],
        views: [&Camera; 2],
        axis: Vector2<f64>,
        rough: Vec<Match>,
        level: usize,
        patches: usize,
    ) -> Result<Self, Refusal> {
        let mut model = FreeModel::flat(views.map(Camera::clone).into(), 0);
        model.epipoles.push(([0, 1], axis.push(0.0)));
        let mut fit = model.starting_fit();
        let mut pairing = [PairMatches::new([0, 1], rough)];
        let mut tracked = Tracked::default();
        let mut reach_px = 0.0;
        for round in 0..3 {
            if round > 0 {
                let sweep =
                    fit.baseline([0, 1]).and_then(|b| Sweep::of_pixels(b, &fit.views[0], reach_px));
                let tracker = Tracker::new(moments, [&fit.views[0], &fit.views[1]]);
                tracked =
                    tracker.sweeping(sweep).growing(&pairing[0].matches).track(level, patches);
                pairing[0].matches.clone_from(&tracked.matches);
                pairing[0].free_heights();
            }
            if round > 0 && pairing[0].matches.len() < MIN_EPIPOLAR_INLIERS.0 {
                return Err(Refusal::NoMatch);
            }
            fit.bundle_adjust(&model, &pairing, Weighting::Independent);
            let parallaxes = fit.residuals(&pairing[0]).into_iter().flatten();
            let seen_px = quantile(parallaxes.map(|r| r.parallax_px.abs()), 0.95).unwrap_or(0.0);
            reach_px = SWEEP_MARGIN.0 * seen_px + SWEEP_MARGIN.1 * unit_px(&views[0].lens);
        }
        let link = || {
            let in_image = views[0].plane_from_image.inverse()?.0 * fit.baseline([0, 1])?;
            let epipole = (views[0].lens.ray_from_image().0 * in_image).try_normalize(1e-12)?;
            let epipolar = Some(Epipolar { epipole, reach_px });
            Some(Self { epipolar, ..Self::new(fit, &pairing[0], &tracked, level)? })
        };
        link().ok_or(Refusal::NoMatch)
    }
}

/// The direction of the epipolar lines in the middle of `a`, if the views are posed.
pub(super) fn known_axis(views: [&Camera; 2]) -> Option<Vector2<f64>> {
    let sweep = Sweep::of_pixels(baseline(views)?, views[0], 1.0)?;
    let [from, to] = sweep.ends(views[0], views[0].lens.principal_point_px)?;
    (from - to).try_normalize(1e-9)
}

pub(super) fn shifts(matches: Vec<Match>, [a, b]: [&Camera; 2]) -> Vec<Shift> {
    let back = Transfer::new([b, a]);
    let shift = |found: Match| {
        let place = Vector2::from(found.a_px);
        Some(Shift {
            found,
            place: place.push(1.0),
            shift: place - Vector2::from(back.apply(found.b_px)?),
        })
    };
    matches.into_iter().filter_map(shift).collect()
}

/// The most matches whose shifts along `direction` are one affine function of their places.
pub(super) fn affine_inliers<'a>(
    shifts: &[&'a Shift],
    direction: Vector2<f64>,
    tolerance_px: f64,
) -> Vec<&'a Shift> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut draw = || {
        let three: [_; 3] = shifts.choose_multiple_array(&mut random)?;
        let places = Matrix3::from_rows(&three.map(|shift| shift.place.transpose()));
        let affine = places.try_inverse()? * Vector3::from(three.map(|s| direction.dot(&s.shift)));
        (affine.xy().norm() < MAX_EPIPOLAR_SLOPE).then_some(affine)
    };
    let error = |affine: &Vector3<f64>, shift: &Shift| {
        ((affine.dot(&shift.place) - direction.dot(&shift.shift)) / tolerance_px).powi(2)
    };
    let cost =
        |affine: &Vector3<f64>| shifts.iter().map(|s| error(affine, s).min(1.0)).sum::<f64>();
    let drawn = (0..RANSAC_DRAWS).filter_map(|_| draw()).map(|affine| (cost(&affine), affine));
    let best = drawn.min_by(|a, b| a.0.total_cmp(&b.0));
    let is_inlier = |shift: &&Shift| best.is_some_and(|(_, affine)| error(&affine, shift) < 1.0);
    shifts.iter().copied().filter(is_inlier).collect()
}
