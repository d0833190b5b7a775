//! What a rig says: the scene, the mount, the lenses, and what an array on them must meet.

use super::{Board, Constraints, Lens, Mount, Mounting, Plane, Pose, name};
use crate::geometry::{Point, polygon};

/// Everything that a search for an array needs to know.
#[derive(Clone)]
pub struct RigSpec {
    /// How many cameras to place, the pinned ones among them.
    pub cameras: usize,
    pub reference: Option<String>,
    pub plane: Plane,
    /// Where the walls stand.
    pub floor_cm: Option<Vec<Point>>,
    pub roi_cm: Option<Vec<Point>>,
    /// Width over height of the largest rectangle.
    pub aspect_ratio: Option<f64>,
    /// Where the instruments enter the box.
    pub ports_cm: Vec<[f64; 3]>,
    pub mount: Mount,
    /// Whether the poses of a fixed mount come from a calibration.
    pub poses_calibrated: bool,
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

/// A lens and its board, named if it is one of several to choose from.
#[derive(Clone, Debug)]
pub struct LensType {
    pub name: Option<String>,
    pub lens: Lens,
    pub board: Option<Board>,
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
    /// How the frames of the camera of this name arrive.
    pub fn feed(&self, camera: &str) -> &Feed {
        let own = self.sources.iter().find(|(key, _)| name::same(key, camera));
        own.map_or(&self.shared_feed, |(_, feed)| feed)
    }

    /// The middle of the places that a camera may have.
    pub fn middle_cm(&self) -> [f64; 3] {
        let listed = self.mount.mountings().into_iter().map(|mounting| mounting.pose());
        let poses = listed.chain(self.pinned.iter().map(|camera| camera.pose));
        let mut places: Vec<Point> = poses.map(|pose| pose.centre_cm().xy().into()).collect();
        if let Mount::Free(mount) = &self.mount {
            places.extend(<[Point; 2]>::from(mount.bounds_cm()));
        }
        let (low, high) = polygon::bounds(&places).unwrap_or_default();
        [(low[0] + high[0]) / 2.0, (low[1] + high[1]) / 2.0, 0.0]
    }

    /// Every free placement: each mounting with each lens on offer.
    pub fn placements(&self) -> Vec<MountedCamera> {
        let with_each_lens =
            |mounting| (0..self.lens_choices).map(move |lens| MountedCamera::new(mounting, lens));
        self.mount.mountings().into_iter().flat_map(with_each_lens).collect()
    }
}
