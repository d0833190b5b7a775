//! The report as it is stored. Fields in cm are `None` without a plan.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Finding;
use crate::{
    Result, files,
    geometry::{Homography, Point},
    plan::Straightness,
    register::{OverlapEvidence, Relief, ScaleSource},
    rig::{Lens, Plane, Pose, sanity},
};

/// What an array really covers, against what its plan predicts.
#[cfg_attr(
    feature = "internals",
    field_qualifiers(
        floor(pub),
        relief(pub),
        cameras(pub),
        overlaps(pub),
        performance(pub),
        mosaic(pub)
    )
)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The file format's number.
    pub format: u32,
    /// When it was made: local time, as in RFC 3339.
    #[serde(default)]
    pub created: Option<String>,
    /// The version of lapstitch that made it.
    #[serde(default)]
    pub version: Option<String>,
    /// The name of the camera that `reference_from_image` leads to.
    pub reference: String,
    /// It fails if any finding does.
    pub verdict: Verdict,
    /// Whether it fails only because the pictures cannot tell. Nothing then shows the build to be wrong.
    #[serde(default)]
    pub inconclusive: bool,
    /// What to fix, failures first.
    pub findings: Vec<Finding>,
    /// Fallbacks and detours that were taken.
    pub notes: Vec<String>,
    /// Predicted and measured coverage.
    pub coverage: Coverage,
    /// The floor as measured; `None` if the pictures could not fix its depth.
    pub(crate) floor: Option<Plane>,
    /// What stands on the floor; `None` if the overlaps show a flat scene.
    #[serde(default)]
    pub(crate) relief: Option<Relief>,
    /// The overlap that this scene's density of matches calls for.
    pub needed_overlap_cm2: Option<f64>,
    /// The cameras, in source order.
    pub(crate) cameras: Vec<CameraReport>,
    /// Every planned overlap, and any other that registered.
    pub(crate) overlaps: Vec<OverlapReport>,
    /// How the stitching ran; only from `run`.
    pub(crate) performance: Option<Performance>,
    /// Where the mosaic lies on the floor.
    #[serde(default)]
    pub(crate) mosaic: Option<MosaicScale>,
}

/// How a mosaic's pixels map to centimetres of the floor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MosaicScale {
    /// Width and height.
    pub size_px: [usize; 2],
    /// On the floor. What is raised looks larger.
    pub px_per_cm: f64,
    /// Three rows, which take `[x_px, y_px, 1]` to `[x_cm, y_cm, 1]`.
    pub floor_from_mosaic: [[f64; 3]; 3],
}

/// Whether the array does what its plan says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every camera and every overlap of the tree registers, and coverage is within tolerance.
    Pass,
    /// See the findings.
    Fail,
}

/// Coverage of the floor. Only registered cameras count as measured.
#[cfg_attr(feature = "internals", field_qualifiers(scale_source(pub), working_height(pub)))]
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The union of the planned footprints.
    pub predicted_cm2: Option<f64>,
    /// The union of the measured footprints.
    pub measured_cm2: Option<f64>,
    /// The truth is within this of `measured_cm2` 95 times in 100.
    pub uncertainty_cm2: Option<f64>,
    /// The least and the most that it may be, likewise. It reaches further up if something flat could
    /// have been taken for the floor.
    #[serde(default)]
    pub interval_cm2: Option<[f64; 2]>,
    /// What both unions cover, over what either does.
    pub iou: Option<f64>,
    /// Where lengths come from.
    pub(crate) scale_source: Option<ScaleSource>,
    /// The floor's depth as measured, or as planned if `scale_source` says so.
    pub depth_cm: Option<f64>,
    /// The 95% margin of `depth_cm`.
    pub depth_uncertainty_cm: Option<f64>,
    /// The floor's depth in the plan.
    pub planned_depth_cm: Option<f64>,
    /// The angle between the measured floor and the planned one.
    pub tilt_deg: Option<f64>,
    /// The planned part of the region of interest.
    pub predicted_roi_cm2: Option<f64>,
    /// The measured part of it.
    pub measured_roi_cm2: Option<f64>,
    /// The largest convex region in the planned coverage.
    pub predicted_convex_cm2: Option<f64>,
    /// The largest in the measured coverage.
    pub measured_convex_cm2: Option<f64>,
    /// That region.
    pub convex_polygon_cm: Option<Vec<Point>>,
    /// The area of the holes in the measured coverage.
    pub holes_cm2: Option<f64>,
    /// Their outlines.
    pub holes_cm: Option<Vec<Vec<Point>>>,
    /// The same where the instruments are.
    #[serde(default)]
    pub(crate) working_height: Option<WorkingHeight>,
    /// How straight shafts look with the cameras as planned.
    #[serde(default)]
    pub predicted_straightness: Option<Straightness>,
    /// The same worked out from the measured poses of the registered cameras.
    #[serde(default)]
    pub built_straightness: Option<Straightness>,
}

/// Coverage of the plane at the working height above the floor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WorkingHeight {
    /// Above the planned floor for what is predicted, and above the measured one for the rest.
    pub height_cm: f64,
    /// Whether that is the plan's `working_height_cm`. If it has none, a usual one stands in.
    pub planned: bool,
    /// The union of the planned footprints there.
    pub predicted_cm2: f64,
    /// The union of the measured ones.
    pub measured_cm2: f64,
    /// The area of the holes in the planned union.
    pub predicted_holes_cm2: f64,
    /// That of the holes in the measured one.
    pub holes_cm2: f64,
    /// Their outlines.
    pub holes_cm: Vec<Vec<Point>>,
    /// One for each of the report's `overlaps`, in their order.
    pub overlaps: Vec<RaisedOverlap>,
}

/// What two cameras share at the working height.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RaisedOverlap {
    /// One camera's name.
    pub a: String,
    /// The other's.
    pub b: String,
    /// As planned.
    pub predicted_cm2: f64,
    /// As built, if both are registered.
    pub measured_cm2: Option<f64>,
}

/// What became of one camera.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CameraReport {
    /// Its name.
    pub name: String,
    /// Whether it counts as measured.
    pub status: CameraStatus,
    /// What it sees of the floor, if it is registered.
    pub footprint_cm: Option<Vec<Point>>,
    /// What the plan says it sees.
    pub predicted_footprint_cm: Option<Vec<Point>>,
    /// Takes its undistorted pixels to the reference's, if it is registered.
    pub reference_from_image: Option<Homography>,
    /// The lens that undistorts them: the plan's, refined if the pictures called for it.
    pub lens: Lens,
    /// Its measured pose.
    pub pose: Option<Pose>,
    /// How far that is from the plan.
    pub offset: Option<Offset>,
    /// The error to expect (one standard deviation) at its worst corner, against the reference.
    pub corner_error_px: Option<f64>,
}

/// Whether a camera counts as measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum CameraStatus {
    /// The pictures placed it.
    Registered,
    /// They did not; with a plan it is still drawn, as doubtfully fitted or else as planned.
    Unregistered,
    /// It gives no frames.
    Offline,
}

/// A camera's measured pose less its planned one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offset {
    /// Along the mount's x, y and z.
    pub position_cm: [f64; 3],
    /// The whole angle between the two orientations.
    pub angle_deg: f64,
    /// The part that leans the view away from the middle of the array.
    pub outward_deg: f64,
    /// The part that leans it sideways: clockwise round the middle, as the cameras see the floor.
    pub sideways_deg: f64,
    /// The part that turns it clockwise about its own line of sight, seen from behind.
    pub roll_deg: f64,
}

/// What became of one overlap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OverlapReport {
    /// One camera's name.
    pub a: String,
    /// The other's.
    pub b: String,
    /// Whether it is an edge of the stitch tree: the plan's, or else the one built from matches.
    pub in_tree: bool,
    /// The floor that the plan has them share.
    pub predicted_cm2: Option<f64>,
    /// The floor they share, if both are registered.
    pub measured_cm2: Option<f64>,
    /// Whether it registered, and on what grounds.
    #[serde(flatten)]
    pub evidence: OverlapEvidence,
}

/// How the stitching ran.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Performance {
    /// Mosaics made.
    pub frames: u64,
    /// The most frames that one camera lost, plus the mosaics that the video had no room for.
    pub dropped: u64,
    /// Mosaics that were drawn flat although heights were to be drawn by.
    #[serde(default)]
    pub flat_frames: u64,
    /// Mosaics a second.
    pub fps: f64,
    /// From the newest frame's arrival to the finished mosaic.
    pub latency_ms: Latency,
    /// The compositor's code path.
    pub kernel: String,
    /// Frames missing from the recording, if one was made.
    pub recording_lost: Option<u64>,
    /// The file name of the video, if one was made of live cameras.
    pub live_video: Option<String>,
    /// The cameras, in source order.
    pub cameras: Vec<CameraPerformance>,
}

/// Percentiles of a delay.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latency {
    /// The median.
    pub p50: f64,
    /// The 99th percentile.
    pub p99: f64,
}

/// How one camera's stream ran.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CameraPerformance {
    /// Its name.
    pub name: String,
    /// Frames it gave.
    pub frames: u64,
    /// Those that no mosaic used.
    pub dropped: u64,
    /// How far in time its frames were from the rest of their sets.
    pub skew_ms: f64,
    /// Times it was opened again.
    pub reconnects: u64,
}

impl Report {
    pub(crate) const FORMAT: u32 = 1;

    /// Reads a report file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let report: Self = files::read_json(path, "report", Self::FORMAT)?;
        let place = || format!("{} is not a valid report", path.display());
        report.check().map_err(|error| error.within(place()))?;
        Ok(report)
    }

    /// Refuses nonsense in the fields that are planned from.
    fn check(&self) -> Result<()> {
        self.floor
            .iter()
            .try_for_each(sanity::check_plane)
            .map_err(|error| error.within("`floor`"))?;
        sanity::require(
            self.needed_overlap_cm2.is_none_or(|area| area >= 0.0),
            "`needed_overlap_cm2` is negative",
            "give the report as lapstitch wrote it",
        )
    }

    /// Writes a report file.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write_json(path.as_ref(), files::Kind::Report, self)
    }
}
