//! Finding the same spots of floor in two cameras.

#[cfg(test)]
#[cfg(feature = "rivals")]
mod against_opencv;
mod correspondence;
mod distinctive;
mod features;
mod grow;
mod lucas_kanade;
mod samples;
mod search;
mod slant;
mod support;
mod sweep;
mod texture;
mod track;
mod warp;

pub(super) use correspondence::Match;
pub(super) use distinctive::distinctive_matches;
pub(super) use features::Features;
pub(super) use lucas_kanade::{PatchScore, Template, TrackFailure, eigenvalues};
pub(super) use search::{is_competitive, search};
pub(super) use support::{Support, Tile, Tracked};
pub(super) use sweep::Sweep;
pub(super) use texture::Texture;
pub(super) use track::Tracker;
pub(super) use warp::warp;
