//! Two-view registration by match propagation (Lhuillier and Quan, 2002), for an overlap that relief
//! has narrowed to a strip or broken into pieces.
//!
//! A few distinctive matches seed an epipolar geometry, and patches grow from them. Chance seeds grow
//! nowhere. A repeating pattern grows from any seed, so the distinctive matches must also bear out
//! what has grown.

use std::collections::BTreeSet;

use nalgebra::Vector2;

use super::{
    candidate::Link,
    epipolar::{affine_inliers, known_axis, shifts},
};
use crate::{
    register::{
        matching::{Match, distinctive_matches},
        pixels::Pyramid,
        thresholds::{
            close::{BEARING_OUT, DIFFERING, GROWN_PATCHES, HYPOTHESES, LEAST_SEEDS, SEED_PATCHES},
            relief::{EPIPOLAR_INLIER_PX, LINKING_RATIO},
            track::SPOT_PX,
            unit_px,
        },
    },
    rig::Camera,
};

/// The distinctive matches round `views`, from patches all over the overlap.
pub fn seeds(moments: &[[&Pyramid; 2]], views: [&Camera; 2]) -> Vec<Match> {
    distinctive_matches(moments, views, seed_level(moments), LINKING_RATIO, SEED_PATCHES)
}

/// Those of them that lie in one plane.
pub fn planar_seeds(moments: &[[&Pyramid; 2]], views: [&Camera; 2]) -> Vec<Match> {
    let all = shifts(seeds(moments, views), views);
    let tolerance_px = EPIPOLAR_INLIER_PX * unit_px(&views[0].lens);
    let inliers = [Vector2::x(), Vector2::y()]
        .into_iter()
        .fold(Vec::from_iter(&all), |left, axis| affine_inliers(&left, axis, tolerance_px));
    inliers.iter().map(|shift| shift.found).collect()
}

fn seed_level(moments: &[[&Pyramid; 2]]) -> usize {
    moments.first().map_or(0, |[a, _]| a.coarse() - 1).max(1)
}

impl Link {
    /// For posed `views`. Its support may be too weak to rest an alignment on by itself.
    pub fn find_by_growth(moments: &[[&Pyramid; 2]], views: [&Camera; 2]) -> Option<Self> {
        let level = seed_level(moments);
        let (axis, unit_px) = (known_axis(views)?, unit_px(&views[0].lens));
        let distinctive = seeds(moments, views);
        let all = shifts(distinctive.clone(), views);
        let mut left = Vec::from_iter(&all);
        for _ in 0..HYPOTHESES {
            let across = Vector2::new(-axis.y, axis.x);
            let inliers = affine_inliers(&left, across, EPIPOLAR_INLIER_PX * unit_px);
            if inliers.len() < LEAST_SEEDS {
                return None;
            }
            left.retain(|shift| !inliers.iter().any(|inlier| std::ptr::eq(*inlier, *shift)));
            let seeds = inliers.iter().map(|shift| Match { off_plane: true, ..shift.found });
            let grown = Self::refine_over_relief(
                moments,
                views,
                axis,
                seeds.collect(),
                level - 1,
                GROWN_PATCHES,
            );
            if let Ok(link) = grown
                && link.is_borne_out_by(&distinctive, SPOT_PX * unit_px)
            {
                return Some(link);
            }
        }
        None
    }

    /// Whether enough of the `distinctive` matches that lie among its own agree with those.
    fn is_borne_out_by(&self, distinctive: &[Match], spot_px: f64) -> bool {
        let views = self.views.each_ref();
        let grown = shifts(self.matches.clone(), views);
        let (mut agreeing, mut differing) = (Vec::new(), Vec::new());
        for seed in shifts(distinctive.to_vec(), views) {
            let apart_px = |place: &_| seed.place.metric_distance(place);
            let is_near = |place: &_| apart_px(place) < spot_px / 2.0;
            let mut near = grown.iter().filter(|own| is_near(&own.place)).peekable();
            if near.peek().is_some() {
                let agrees = near.any(|own| (own.shift - seed.shift).norm() < spot_px / 4.0);
                if agrees { &mut agreeing } else { &mut differing }.push(seed.found);
            }
        }
        let [agreeing, differing] = [agreeing, differing].map(|all| spots(all.iter(), spot_px));
        agreeing >= BEARING_OUT.0
            && agreeing as f64 >= BEARING_OUT.1 * self.support.spots as f64
            && differing as f64 <= DIFFERING * agreeing as f64
    }
}

/// How many squares of side `spot_px` hold one of `matches`.
fn spots<'a>(matches: impl Iterator<Item = &'a Match>, spot_px: f64) -> usize {
    let square = |found: &Match| found.a_px.map(|along| (along / spot_px) as i64);
    matches.map(square).collect::<BTreeSet<_>>().len()
}
