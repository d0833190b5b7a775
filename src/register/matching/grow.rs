//! Region growing (Otto and Chau, 1989): each patch that was found, the best first, lends its shift
//! and its slope to its neighbours.
//!
//! A sweep compares level windows, so it loses the flanks of an organ. Growing climbs down them from
//! the top, and a chance match leads nowhere.

use std::collections::BinaryHeap;

use nalgebra::Vector2;

use super::{
    Match,
    lucas_kanade::{PatchScore, Template, TrackFailure},
    support::Tile,
};
use crate::register::thresholds::{
    link::CLEARLY_BETTER,
    relief::{GROWTH_TRIES, MIN_GROWN_NCC, PLAIN_NCC, RIVALS},
};

/// A patch of camera `a`, and what has become of it so far.
pub struct Patch {
    pub tile: Tile,
    pub template: Box<Template>,
    pub outcome: Result<Located, TrackFailure>,
}

/// A patch that was found.
#[derive(Clone, Copy)]
pub struct Located {
    pub found: Match,
    pub score: PatchScore,
    pub surface: Surface,
}

/// The scene round one pixel of camera `a`.
#[derive(Clone, Copy)]
pub struct Surface {
    pub a_px: Vector2<f64>,
    /// From where the plane has it, in raw pixels of `a`.
    pub shift_px: Vector2<f64>,
    /// Pixels of parallax to a pixel across and down.
    pub slope: Vector2<f64>,
}

impl Located {
    pub fn beats(&self, other: &Self) -> bool {
        self.score.unexplained() < CLEARLY_BETTER * other.score.unexplained()
    }
}

/// Grows from `seeds` and from the patches already found, which are `side_px` wide, to neighbours
/// within `near_px`. `find` looks for a patch on the surface of another.
pub fn grow(
    patches: &mut [Patch],
    seeds: &[Surface],
    [side_px, near_px]: [f64; 2],
    find: impl Fn(&Patch, &Surface) -> Result<Located, TrackFailure>,
) {
    let apart_px =
        |patch: &Patch, from: &Surface| (Vector2::from(patch.tile.centre_px) - from.a_px).norm();
    let found = || patches.iter().flat_map(|patch| &patch.outcome);
    // Seeds have no slope, so they come last. A positive number's bits are in its order.
    let ranks = seeds.iter().map(|_| 0).chain(found().map(|one| one.score.ncc.to_bits()));
    let mut queue: BinaryHeap<_> = ranks.zip(0..).collect();
    let mut surfaces: Vec<_> =
        seeds.iter().copied().chain(found().map(|one| one.surface)).collect();
    let mut tries = vec![0; patches.len()];
    while let Some((_, index)) = queue.pop() {
        let from: Surface = surfaces[index];
        for (patch, tries) in patches.iter_mut().zip(&mut tries) {
            let allowed = match &patch.outcome {
                Ok(one) => usize::from(one.score.ncc < PLAIN_NCC),
                Err(_) => GROWTH_TRIES,
            };
            if *tries >= allowed || !(1e-9..near_px).contains(&apart_px(patch, &from)) {
                continue;
            }
            *tries += 1;
            if let Ok(new) = find(patch, &from)
                && new.score.ncc >= MIN_GROWN_NCC
                && patch.outcome.as_ref().ok().is_none_or(|old| new.beats(old))
            {
                patch.outcome = Ok(new);
                queue.push((new.score.ncc.to_bits(), surfaces.len()));
                surfaces.push(new.surface);
            }
        }
    }
    drop_rivals(patches, side_px);
    // An overlap narrows with height, and what has left the other's frame contradicts nothing.
    let found = &surfaces[seeds.len()..];
    for patch in patches.iter_mut() {
        let nearest =
            || found.iter().min_by(|a, b| apart_px(patch, a).total_cmp(&apart_px(patch, b)));
        let is_unseen = |near: &Surface| {
            matches!(
                find(patch, &Surface { slope: Vector2::zeros(), ..*near }),
                Err(TrackFailure::Unseen)
            )
        };
        if matches!(patch.outcome, Err(TrackFailure::Different)) && nearest().is_some_and(is_unseen)
        {
            patch.outcome = Err(TrackFailure::Unseen);
        }
    }
}

/// The uniqueness constraint: of two patches that claim one spot of `b`, neither counts unless it is
/// clearly the better or lies on the plane. Where a hole's true match is out of frame, the next hole
/// fits, at a false depth.
fn drop_rivals(patches: &mut [Patch], side_px: f64) {
    let found: Vec<_> = patches.iter().filter_map(|patch| patch.outcome.ok()).collect();
    for patch in patches {
        let Ok(one) = patch.outcome else { continue };
        let contests = |other: &Located| {
            let [own, others] = [one, *other].map(|located| located.surface);
            let parting_px = own.shift_px - others.shift_px;
            (own.a_px - others.a_px + parting_px).norm() < RIVALS.0 * side_px
                && parting_px.norm() > RIVALS.1 * side_px
                && if one.found.off_plane { !one.beats(other) } else { other.beats(&one) }
        };
        if found.iter().any(contests) {
            patch.outcome = Err(TrackFailure::Unseen);
        }
    }
}
