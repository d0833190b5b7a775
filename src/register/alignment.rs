//! Where each camera's picture lies on the floor: all that the compositor needs.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{
    Error, Result, files,
    geometry::{Homography, Point, polygon},
    limits::{MAX_CAMERAS, MAX_FRAME_PIXELS, MAX_FRAME_SIDE_PX, MAX_POLYGON_POINTS},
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

    /// Reads an alignment file and checks every value in it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let alignment: Self = files::read_json(path, "alignment", Self::FORMAT)?;
        match alignment.flaw() {
            None => Ok(alignment),
            Some(flaw) => Err(Error::input(
                format!("{} is not a valid alignment: {flaw}", path.display()),
                "give the alignment as lapstitch wrote it",
            )),
        }
    }

    /// Writes an alignment file.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write_json(path.as_ref(), self)
    }

    /// The first thing that makes it unusable.
    fn flaw(&self) -> Option<String> {
        if !(1..=MAX_CAMERAS).contains(&self.cameras.len()) {
            return Some(format!("`cameras` must hold 1 to {MAX_CAMERAS} cameras"));
        }
        if !self.cameras.iter().any(|camera| camera.name == self.reference) {
            return Some(format!("`reference` {:?} is none of its cameras", self.reference));
        }
        if self.plane.is_some_and(|plane| !plane.is_sound()) {
            return Some("`plane` needs a positive `depth_cm` and a unit `normal` along +z".into());
        }
        if self.roi_cm.as_ref().is_some_and(|roi| !(3..=MAX_POLYGON_POINTS).contains(&roi.len())) {
            return Some(format!("`roi_cm` must hold 3 to {MAX_POLYGON_POINTS} points"));
        }
        self.cameras.iter().enumerate().find_map(|(index, camera)| {
            let repeated = self.cameras[..index].iter().any(|other| other.name == camera.name);
            let flaw = if repeated { Some("its `name` is used twice") } else { camera.flaw() };
            flaw.map(|flaw| format!("camera {:?}: {flaw}", camera.name))
        })
    }
}

impl Plane {
    /// Whether a file's plane is one that cameras can look at.
    pub(crate) fn is_sound(&self) -> bool {
        let length = self.normal.iter().map(|part| part * part).sum::<f64>().sqrt();
        self.depth_cm > 0.0 && self.normal[2] > 0.0 && (length - 1.0).abs() < 1e-3
    }
}

impl AlignedCamera {
    /// Whether the pictures placed it.
    pub(crate) fn is_registered(&self) -> bool {
        self.placement.as_ref().is_some_and(|placement| placement.registered)
    }

    /// Rescales the lens and the placement for frames of `size`, and says so if it had to.
    pub(crate) fn fit_to_stream(&mut self, size: [usize; 2]) -> Result<Option<String>> {
        let resolution = size.map(|side| side as u32);
        if resolution == self.lens.resolution {
            return Ok(None);
        }
        let within = |error: Error| error.within(format!("camera {:?}", self.name));
        let lens = self.lens.rescaled(resolution).map_err(within)?;
        if let (Some(placement), Some(image_from_ray)) =
            (&mut self.placement, self.lens.ray_from_image().inverse())
        {
            placement.plane_from_image =
                placement.plane_from_image * image_from_ray * lens.ray_from_image();
        }
        let ([w, h], [stream_w, stream_h]) = (self.lens.resolution, resolution);
        self.lens = lens;
        Ok(Some(format!(
            "the lens of `{}` is for {w}x{h} and was rescaled for its {stream_w}x{stream_h} stream",
            self.name
        )))
    }

    fn flaw(&self) -> Option<&'static str> {
        let [width, height] = self.lens.resolution.map(|side| side as usize);
        let side_is_sound = |side| (1..=MAX_FRAME_SIDE_PX).contains(&side);
        if !side_is_sound(width) || !side_is_sound(height) || width * height > MAX_FRAME_PIXELS {
            return Some("its `resolution` is zero or past the limit for a frame");
        }
        if self.lens.focal_px.iter().any(|&focal| focal <= 0.0) {
            return Some("its `focal_px` must be positive");
        }
        let placement = self.placement.as_ref()?;
        let area = self.footprint().map(|outline| polygon::signed_area(&outline));
        let sound = placement.plane_from_image.inverse().is_some()
            && area.is_some_and(|area| area.is_finite() && area > 0.0);
        (!sound).then_some("its `lens` and `plane_from_image` fold or mirror the picture")
    }

    /// The frame's outline in plane coordinates, if the camera is placed.
    pub(crate) fn footprint(&self) -> Option<Vec<Point>> {
        self.lens.footprint(&self.placement.as_ref()?.plane_from_image)
    }
}
