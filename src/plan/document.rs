//! The plan as it is stored: everything needed to build, simulate and validate an array.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Method, Objective, check};
use crate::{
    Result, files,
    geometry::Point,
    rig::{Lens, Mounting, Plane, Pose, Tolerance},
    secrets::redact,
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
    /// How far from its pose each camera may be built, with the array still feasible.
    pub tolerance: Option<Tolerance>,
    /// How far above the floor the array is still feasible.
    pub working_height_cm: Option<f64>,
    /// Floor seen more coarsely than this does not count in `coverage` or `overlaps`.
    pub min_px_per_cm: Option<f64>,
    /// The cameras, in the order their sources are given.
    pub cameras: Vec<PlannedCamera>,
    /// What they cover together.
    pub coverage: PlannedCoverage,
    /// The pairs that share more than `min_overlap_cm2`.
    pub overlaps: Vec<PlannedOverlap>,
    /// The paper's bound on the area.
    pub upper_bound_cm2: f64,
    /// Whether the search proved that no array is better.
    pub optimal: bool,
    /// How the array was chosen; `None` for one that was given.
    pub search: Option<SearchSummary>,
}

/// What a search was for, and what it proved.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SearchSummary {
    /// How it searched.
    pub method: Method,
    /// What it made as large as it could.
    pub objective: Objective,
    /// The objective's value for this array.
    pub value_cm2: f64,
    /// A value that no array of as many cameras exceeds, where the method proves one.
    pub bound_cm2: Option<f64>,
    /// In a search for the fewest cameras, whether every smaller number was ruled out.
    pub fewest_proved: Option<bool>,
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
    /// Where to mount it.
    #[serde(default)]
    pub mount: Mounting,
    /// Its lens.
    pub lens: Lens,
    /// Which of the rig's named lenses that is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lens_name: Option<String>,
    /// What it sees of the floor.
    pub footprint_cm: Vec<Point>,
    /// The part of that which counts, if `min_px_per_cm` cuts any off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sharp_footprint_cm: Option<Vec<Point>>,
    /// Where its frames come from, if the rig says. It may hold a password: see
    /// [`Plan::without_credentials`].
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
}

/// The coverage that a plan predicts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PlannedCoverage {
    /// The union of the footprints, as far as they count.
    pub area_cm2: f64,
    /// The union of the whole footprints, if `min_px_per_cm` cuts any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seen_cm2: Option<f64>,
    /// The part of the region of interest in it.
    pub roi_cm2: Option<f64>,
    /// The largest convex region in it.
    pub convex_cm2: f64,
    /// That region.
    pub convex_polygon_cm: Vec<Point>,
    /// The largest rectangle in it, if that was the objective or an aspect ratio was given.
    pub rectangle_cm2: Option<f64>,
    /// That rectangle's corners.
    pub rectangle_polygon_cm: Option<Vec<Point>>,
    /// How `area_cm2` varies over builds within the plan's tolerance.
    pub spread: Option<CoverageSpread>,
}

/// The area that builds within tolerance cover.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CoverageSpread {
    /// The floor that every build covers.
    pub certain_cm2: f64,
    /// One build in forty covers less than this.
    pub low_cm2: f64,
    /// One build in forty covers more than this.
    pub high_cm2: f64,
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

impl PlannedCamera {
    /// The part of its footprint that counts.
    pub(crate) fn counted_cm(&self) -> &[Point] {
        self.sharp_footprint_cm.as_ref().unwrap_or(&self.footprint_cm)
    }
}

impl Plan {
    pub(crate) const FORMAT: u32 = 1;

    /// Reads a plan file, and refuses one that could not have been planned.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let json = files::read_json(path, "plan", Self::FORMAT)?;
        check::read(json)
            .map_err(|error| error.within(format!("{} is not a valid plan", path.display())))
    }

    /// Writes a plan file. If a source holds a password, only the file's owner may read it.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let is_public = self.without_credentials() == *self;
        let write = if is_public { files::write_atomically } else { files::write_privately };
        write(path.as_ref(), files::to_json(self)?.as_bytes())
    }

    /// The same plan with no user name, password or token in any source.
    pub fn without_credentials(&self) -> Self {
        let mut plan = self.clone();
        for camera in &mut plan.cameras {
            camera.source = camera.source.as_deref().map(redact);
        }
        plan
    }

    /// The place of the named camera in `cameras`.
    pub(crate) fn index_of(&self, name: &str) -> Option<usize> {
        self.cameras.iter().position(|camera| camera.name == name)
    }
}
