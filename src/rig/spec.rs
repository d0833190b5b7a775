//! What a rig says: the scene, the mount, the lenses, and what an array on them must meet.

use super::{Constraints, Lens, Mount, Mounting, Plane, Pose};
use crate::geometry::Point;

/// Everything that a search for an array needs to know.
#[derive(Clone)]
pub struct RigSpec {
    /// How many cameras to place, the pinned ones among them.
    pub cameras: usize,
    pub reference: Option<String>,
    pub plane: Plane,
    pub roi_cm: Option<Vec<Point>>,
    /// Width over height of the largest rectangle.
    pub aspect_ratio: Option<f64>,
    pub mount: Mount,
    /// Those that the search may choose from, then those of single cameras.
    pub lenses: Vec<LensType>,
    pub lens_choices: usize,
    /// The cameras of a fixed mount, or those pinned to another.
    pub pinned: Vec<MountedCamera>,
    pub constraints: Constraints,
    /// Camera names and their sources.
    pub sources: Vec<(String, Feed)>,
    /// How the frames of any other camera arrive.
    pub shared_feed: Feed,
}

/// Where a camera's frames come from, and which way round they arrive.
#[derive(Clone, Default, PartialEq)]
pub struct Feed {
    /// It may hold a password.
    pub source: Option<String>,
    pub mirrored: bool,
    pub turned_deg: u32,
}

/// A lens, named if it is one of several to choose from.
#[derive(Clone, Debug)]
pub struct LensType {
    pub name: Option<String>,
    pub lens: Lens,
}

/// One way to put one camera on the mount.
#[derive(Clone, Debug)]
pub struct MountedCamera {
    /// Only a pinned camera has its name before the search.
    pub name: Option<String>,
    pub mounting: Mounting,
    pub pose: Pose,
    /// Its place in the rig's lenses.
    pub lens: usize,
}

impl MountedCamera {
    pub fn new(mounting: Mounting, lens: usize) -> Self {
        Self { name: None, mounting, pose: mounting.pose(), lens }
    }
}

impl RigSpec {
    /// Every free placement: each mounting with each lens on offer.
    pub fn placements(&self) -> Vec<MountedCamera> {
        let with_each_lens =
            |mounting| (0..self.lens_choices).map(move |lens| MountedCamera::new(mounting, lens));
        self.mount.mountings().into_iter().flat_map(with_each_lens).collect()
    }
}
