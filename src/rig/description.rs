//! A rig: the scene, the mount, the lenses, and what an array on them must meet.

use std::path::Path;

use super::{Constraint, Constraints, Lens, Mount, Mounting, Plane, Pose, file, sanity};
use crate::{Error, Result, geometry::Point};

/// Everything that a search for an array needs to know.
#[derive(Clone)]
pub struct Rig {
    /// How many cameras to place, the pinned ones among them.
    pub(crate) cameras: usize,
    pub(crate) reference: Option<String>,
    pub(crate) plane: Plane,
    pub(crate) roi_cm: Option<Vec<Point>>,
    /// Width over height of the largest rectangle.
    pub(crate) aspect_ratio: Option<f64>,
    pub(crate) mount: Mount,
    /// Those that the search may choose from, then those of single cameras.
    pub(crate) lenses: Vec<LensType>,
    pub(crate) lens_choices: usize,
    /// The cameras of a fixed mount, or those pinned to another.
    pub(crate) pinned: Vec<MountedCamera>,
    pub(crate) constraints: Constraints,
    /// Camera names and their sources, which may hold passwords.
    pub(crate) sources: Vec<(String, String)>,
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

impl Rig {
    /// Reads a rig file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        file::load(path.as_ref())
    }

    /// Two cameras are joined when they share more than this.
    pub fn min_overlap_cm2(&self) -> f64 {
        self.constraints[Constraint::OverlapCm2]
    }

    /// Replaces the overlap threshold, say by the one that a report derives.
    pub fn set_min_overlap_cm2(&mut self, area_cm2: f64) -> Result<()> {
        if !(0.0..=sanity::MAX_LENGTH_CM.powi(2)).contains(&area_cm2) {
            let cause = format!("an overlap threshold of {area_cm2} cm² cannot be used");
            return Err(Error::input(cause, "give a finite area that is not negative"));
        }
        self.constraints[Constraint::OverlapCm2] = area_cm2;
        Ok(())
    }

    /// The floor.
    pub fn floor(&self) -> Plane {
        self.plane
    }

    /// Replaces the floor, say by the one that a report measures.
    pub fn set_floor(&mut self, floor: Plane) -> Result<()> {
        sanity::check_plane(&floor).map_err(|error| error.within("the floor"))?;
        self.plane = floor;
        Ok(())
    }

    /// Every free placement: each mounting with each lens on offer.
    pub(crate) fn placements(&self) -> Vec<MountedCamera> {
        let with_each_lens =
            |mounting| (0..self.lens_choices).map(move |lens| MountedCamera::new(mounting, lens));
        self.mount.mountings().into_iter().flat_map(with_each_lens).collect()
    }
}

/// Leaves out the sources, for their passwords.
impl std::fmt::Debug for Rig {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Rig")
            .field("cameras", &self.cameras)
            .field("plane", &self.plane)
            .field("mount", &self.mount)
            .field("constraints", &self.constraints)
            .finish_non_exhaustive()
    }
}
