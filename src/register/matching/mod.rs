//! Finding the same spots of floor in two cameras.

mod correspondence;
mod features;
mod lucas_kanade;
mod quantile;
mod search;
mod texture;
mod track;
mod warp;

pub(super) use correspondence::Match;
pub(super) use features::Features;
pub(super) use lucas_kanade::{PatchScore, TrackFailure};
pub(super) use quantile::quantile;
pub(super) use search::{is_competitive, search};
pub(super) use texture::Texture;
pub(super) use track::{Support, Tile, Tracked, Tracker};
