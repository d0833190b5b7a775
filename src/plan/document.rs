//! The plan as it is stored: everything needed to build, simulate and validate an array.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{
    Result, files,
    geometry::Point,
    rig::{Lens, Plane, Pose},
};

/// An array of cameras and the coverage predicted for it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The file format's number.
    pub format: u32,
    /// The name of the camera at the root of the stitch tree.
    pub reference: String,
    /// The floor.
    pub plane: Plane,
    /// The region of interest on the floor.
    pub roi_cm: Option<Vec<Point>>,
    /// Two cameras are joined when they share more than this.
    pub min_overlap_cm2: f64,
    /// The cameras, in the order their sources are given.
    pub cameras: Vec<PlannedCamera>,
    /// What they cover together.
    pub coverage: PlannedCoverage,
    /// The edges of the stitch graph.
    pub overlaps: Vec<PlannedOverlap>,
    /// The paper's bound on the area.
    pub upper_bound_cm2: f64,
    /// Whether the search proved that no array is better.
    pub optimal: bool,
}

/// One camera of a plan.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlannedCamera {
    /// Its name, which is also that of its file in a recording.
    pub name: String,
    /// Where it is and which way it looks.
    #[serde(flatten)]
    pub pose: Pose,
    /// Its lens.
    pub lens: Lens,
    /// What it sees of the floor.
    pub footprint_cm: Vec<Point>,
    /// Where its frames come from, if the rig says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

/// The coverage that a plan predicts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlannedCoverage {
    /// The union of the footprints.
    pub area_cm2: f64,
    /// The part of the region of interest in it.
    pub roi_cm2: Option<f64>,
    /// The largest convex region in it.
    pub convex_cm2: f64,
    /// That region.
    pub convex_polygon_cm: Vec<Point>,
}

/// Two cameras that share enough floor to be stitched.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlannedOverlap {
    /// One camera's name.
    pub a: String,
    /// The other's.
    pub b: String,
    /// The floor they share.
    pub area_cm2: f64,
    /// Whether this is an edge of the stitch tree.
    pub in_tree: bool,
}

impl Plan {
    pub(crate) const FORMAT: u32 = 1;

    /// Reads a plan file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        files::read_json(path.as_ref(), "plan", Self::FORMAT)
    }

    /// Writes a plan file.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write_json(path.as_ref(), self)
    }

    /// The place of the named camera in `cameras`.
    pub(crate) fn index_of(&self, name: &str) -> Option<usize> {
        self.cameras.iter().position(|camera| camera.name == name)
    }
}
