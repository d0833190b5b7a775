//! Where each camera's picture lies on the floor: all that the compositor needs.

use serde::{Deserialize, Serialize};

use crate::{
    geometry::{Homography, Point},
    plan::Plan,
    rig::{Lens, Plane, Pose},
};

/// An immutable placement of every camera on one plane.
///
/// With a plan, plane coordinates are cm on the floor. Without one they are the pixels of the
/// reference camera.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Alignment {
    /// The file format's number.
    pub format: u32,
    /// The reference camera's name.
    pub reference: String,
    /// The floor; `None` without a plan.
    pub plane: Option<Plane>,
    /// The plan's region of interest.
    pub roi_cm: Option<Vec<Point>>,
    /// The cameras, in source order.
    pub cameras: Vec<AlignedCamera>,
}

/// One camera of an alignment.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AlignedCamera {
    /// Its name.
    pub name: String,
    /// Its lens at the stream's size. Without a plan, an ideal lens of nominal focal length.
    pub lens: Lens,
    /// `None` for a camera with neither matches nor a plan.
    pub placement: Option<Placement>,
}

/// Where one camera's picture lies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Placement {
    /// Takes undistorted pixels to plane coordinates.
    pub plane_from_image: Homography,
    /// The camera's pose; `None` without a plan.
    pub pose: Option<Pose>,
    /// True if the pictures placed it, false if it is only drawn where the plan puts it.
    pub registered: bool,
}

impl Alignment {
    pub(crate) const FORMAT: u32 = 1;

    /// Every camera where the plan puts it, and none registered.
    pub(crate) fn planned(plan: &Plan) -> Self {
        let cameras = plan.cameras.iter().map(|camera| AlignedCamera {
            name: camera.name.clone(),
            lens: camera.lens.clone(),
            placement: Some(Placement {
                plane_from_image: plan.plane.plane_from_image(&camera.pose, &camera.lens),
                pose: Some(camera.pose),
                registered: false,
            }),
        });
        Self {
            format: Self::FORMAT,
            reference: plan.reference.clone(),
            plane: Some(plan.plane),
            roi_cm: plan.roi_cm.clone(),
            cameras: cameras.collect(),
        }
    }
}

impl AlignedCamera {
    /// The frame's outline in plane coordinates, if the camera is placed.
    pub(crate) fn footprint(&self) -> Option<Vec<Point>> {
        self.lens.footprint(&self.placement.as_ref()?.plane_from_image)
    }
}
