//! Finding the same spots of floor in two cameras.

mod features;
mod patch;
mod search;
mod texture;
mod track;
mod warp;

pub(super) use features::Features;
pub(super) use patch::{Likeness, Miss};
pub(super) use search::{is_rival, search};
pub(super) use texture::Texture;
pub(super) use track::{Support, Tile, Tracked, Tracker};

use nalgebra::Matrix2;

use crate::geometry::Point;

/// One spot of floor, in raw pixels of cameras `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Match {
    pub a_px: Point,
    pub b_px: Point,
    /// Of its position, in pixels of `a`, from the pictures' noise alone.
    pub covariance: Matrix2<f64>,
    /// How many matches, itself included, come from the same pixels and so share that noise.
    pub sharing: f64,
}

/// The value that `share` of `values` lie below.
pub(super) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> Option<f64> {
    let mut values: Vec<_> = values.into_iter().collect();
    let rank = ((values.len() as f64 * share) as usize).min(values.len().checked_sub(1)?);
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}
