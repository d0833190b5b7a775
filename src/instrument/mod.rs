//! Each instrument's port, shaft and tip over time.
//!
//! `detect` finds straight bands in each camera's foreground, `edges` sharpens them, `fit` explains them
//! by a cylinder, and
//! `track` carries that from frame to frame. A track is a prior for the heights, and draws nothing.
//! `hands` names the tracks, and `tip` measures where each ends.

mod detect;
mod edges;
mod fit;
mod hands;
mod section;
mod tip;
mod track;

use serde::Serialize;

pub(crate) use self::{hands::Hands, tip::Sighting, track::Tracker};

/// The left instrument is the one whose port has the lower x.
pub(crate) const NAMES: [&str; 2] = ["left", "right"];

/// The point between the ends of an instrument's jaws, as measured in one set of frames.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tip {
    /// In the rig's coordinates, so that z runs from the mount toward the floor.
    pub position_cm: [f64; 3],
    /// The true tip is within twice this about nine times in ten.
    pub sigma_cm: f64,
    /// Where the mosaic shows it.
    pub mosaic_px: [f64; 2],
}
