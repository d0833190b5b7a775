//! The plan as it is stored: everything needed to build, simulate and validate an array.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{
    ArraySize, PlannedCamera, PlannedCoverage, PlannedOverlap, SearchSummary,
    check::{self, AREA_CM2, at},
};
use crate::{
    Result, files,
    geometry::Point,
    rig::{
        Plane, Tolerance,
        sanity::{self, MAX_LENGTH_CM},
    },
    secrets::redact,
};

/// An array of cameras and the coverage predicted for it.
#[cfg_attr(
    feature = "internals",
    field_qualifiers(plane(pub), tolerance(pub), overlaps(pub), search(pub))
)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plan {
    /// The file format's number.
    pub format: u32,
    /// The name of the camera at the root of the stitch tree.
    pub reference: String,
    /// The floor.
    pub(crate) plane: Plane,
    /// Where the walls stand. Nothing beyond them counts in footprints, `coverage` or `overlaps`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub floor_cm: Option<Vec<Point>>,
    /// The region of interest on the floor.
    pub roi_cm: Option<Vec<Point>>,
    /// Where the instruments enter the box, if the rig says.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ports_cm: Vec<[f64; 3]>,
    /// Whether the cameras' poses come from a calibration, and not from a drawing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub poses_calibrated: bool,
    /// Two cameras are joined when they share more than this.
    pub min_overlap_cm2: f64,
    /// How far from its pose each camera may be built, with the array still feasible.
    pub(crate) tolerance: Option<Tolerance>,
    /// How far above the floor the array is still feasible.
    pub working_height_cm: Option<f64>,
    /// Floor seen more coarsely than this does not count in `coverage` or `overlaps`.
    pub min_px_per_cm: Option<f64>,
    /// The cameras, in the order their sources are given.
    pub cameras: Vec<PlannedCamera>,
    /// What they cover together.
    pub coverage: PlannedCoverage,
    /// The pairs that share more than `min_overlap_cm2`.
    pub(crate) overlaps: Vec<PlannedOverlap>,
    /// The paper's bound on the area.
    pub upper_bound_cm2: f64,
    /// Whether the search proved that no array is better.
    pub optimal: bool,
    /// How the array was chosen; `None` for one that was given.
    pub(crate) search: Option<SearchSummary>,
    /// This array's picture beside those that short searches found with fewer and more cameras.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sizes: Vec<ArraySize>,
}

impl Plan {
    pub(crate) const FORMAT: u32 = 1;

    /// Reads a plan file, and refuses one that could not have been planned.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let json = files::read_json(path, "plan", Self::FORMAT)?;
        check::parse(json)
            .and_then(Self::checked)
            .map_err(|error| error.within(format!("{} is not a valid plan", path.display())))
    }

    /// The plan with its names spelt one way, if later stages can trust it.
    fn checked(mut self) -> Result<Self> {
        at("plane", sanity::check_plane(&self.plane))?;
        at("floor_cm", self.floor_cm.as_deref().map_or(Ok(()), sanity::check_polygon))?;
        at("roi_cm", self.roi_cm.as_deref().map_or(Ok(()), sanity::check_polygon))?;
        at("ports_cm", check::ports(&self.ports_cm, &self.plane))?;
        at("cameras", check::cameras(&self.cameras, &self.plane, self.window_cm()))?;
        check::respell_names(&self.cameras, &mut self.overlaps, &mut self.reference)?;
        at("overlaps", check::tree(&self.cameras, &self.overlaps))?;
        let tolerance = self.tolerance.unwrap_or_default();
        for (key, value, range) in [
            ("min_overlap_cm2", Some(self.min_overlap_cm2), AREA_CM2),
            ("upper_bound_cm2", Some(self.upper_bound_cm2), AREA_CM2),
            ("tolerance.deg", Some(tolerance.deg), 0.0..=45.0),
            ("tolerance.mm", Some(tolerance.mm), 0.0..=MAX_LENGTH_CM),
            ("working_height_cm", self.working_height_cm, 0.0..=self.plane.depth_cm),
            ("min_px_per_cm", self.min_px_per_cm, 0.0..=MAX_LENGTH_CM),
        ] {
            check::figure(key, value, range)?;
        }
        for overlap in &self.overlaps {
            check::figure("overlaps.area_cm2", Some(overlap.area_cm2), AREA_CM2)?;
        }
        check::coverage(&self.coverage)?;
        Ok(self)
    }

    /// Writes a plan file. If a source holds a password, only the file's owner may read it.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let is_public = self.without_credentials() == *self;
        let write = if is_public { files::write_atomically } else { files::write_privately };
        write(path.as_ref(), files::Kind::Plan, files::to_json(self)?.as_bytes())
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
