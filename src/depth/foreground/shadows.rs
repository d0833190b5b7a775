//! Checks one camera's changes against what the others see of the same spot of the relief, as in
//! multi-view background subtraction (Ivanov, Bobick and Liu, 2000).
//!
//! A shadow lies on the relief, where every camera sees it. So what another camera shows too, and does not
//! take for an object, is none, however much it has changed. And what no other shows is one, however grey.

use std::cell::LazyCell;

use super::{background::Change, view::View};
use crate::{
    depth::{
        array::distance,
        lattice::{lift, project},
    },
    picture::Image,
};

/// Two cameras see the same within this distance in colour, and this share of the change.
const MAX_LIKE_DISTANCE: f32 = 14.0;
const MAX_LIKE_FRACTION: f32 = 0.6;
/// A change of brightness under this share is too faint to make an object of.
const MIN_SHADING: f32 = 0.1;

/// What a changed cell really shows, if the other cameras tell otherwise than its own.
pub fn check(own: &View, cell: usize, views: &[View], relief: Option<&Image>) -> Option<Change> {
    let (lattice, change) = (own.lattice, own.background.change.values[cell]);
    let is_object = change == Change::Object;
    let shading = if change == Change::Shade { own.shading(cell) - 1.0 } else { 0.0 };
    (is_object || shading.abs() >= MIN_SHADING).then_some(())?;
    let height = relief.map_or(0.0, |relief| relief.values[cell]);
    let (point, colour) =
        (lift(own.camera.centre, lattice.place(cell), height), LazyCell::new(|| own.colour(cell)));
    let agrees = |other: &View| {
        let there = lattice.index(project(other.camera.centre, point));
        (other.camera.inset.values[there] > 1 && !other.is_foreground(there)).then_some(())?;
        let is_alike = |near: usize| distance(*colour, other.colour(near)) < MAX_LIKE_DISTANCE;
        let is_shaded_alike = |near: usize| {
            (other.shading(near) - 1.0 - shading).abs() < MAX_LIKE_FRACTION * shading.abs()
        };
        // It takes more to overrule a camera than to leave it be.
        let explains = |near: usize| is_alike(near) || is_shaded_alike(near);
        Some(if is_object {
            is_alike(there)
        } else {
            explains(there) || lattice.neighbours(there).into_iter().any(explains)
        })
    };
    let mut witnesses = own.others(views).filter_map(agrees);
    let is_shared = witnesses.next()? || witnesses.any(|agrees| agrees);
    (is_shared == is_object).then_some(if is_shared { Change::Shade } else { Change::Object })
}
