//! The exact map from the canvas into one camera's frame.

use super::{Canvas, occlusion::Occlusion};
use crate::{
    geometry::{Homography, Point},
    rig::{AlignedCamera, Alignment, Camera, Distortion, Reach},
};

/// Stands for a point that lies behind the camera: outside any frame.
const NOWHERE_PX: Point = [-1e6; 2];

/// One placed camera as the canvas sees it.
pub(super) struct Projection {
    /// The camera's place in the alignment.
    pub camera: u8,
    pub model: Camera,
    /// The frame's outline in canvas pixels.
    pub outline_px: Vec<Point>,
    /// The canvas point straight below the camera, if its pose is known.
    pub nadir_px: Option<Point>,
    ray_from_canvas: Homography,
    reach: Reach,
    occlusion: Occlusion,
}

impl Projection {
    /// Every camera that can be drawn.
    pub fn all(alignment: &Alignment, occlusions: &[Occlusion], canvas: &Canvas) -> Vec<Self> {
        let project = |(camera, aligned): (u8, &AlignedCamera)| {
            let projection = aligned.camera(alignment.plane).and_then(|model| {
                Self::new(camera, model, occlusions[usize::from(camera)].clone(), canvas)
            });
            if projection.is_none() && aligned.placement.is_some() {
                tracing::warn!(
                    "camera {:?} is left out of the mosaic: part of its view never meets the floor",
                    aligned.name
                );
            }
            projection
        };
        (0..).zip(&alignment.cameras).filter_map(project).collect()
    }

    /// The same camera as another canvas sees it.
    pub fn onto(&self, canvas: &Canvas) -> Option<Self> {
        Self::new(self.camera, self.model.clone(), self.occlusion.clone(), canvas)
    }

    fn new(camera: u8, model: Camera, occlusion: Occlusion, canvas: &Canvas) -> Option<Self> {
        let Camera { ref lens, plane_from_image, centre_cm } = model;
        let canvas_from_image = canvas.canvas_from_plane * plane_from_image;
        let nadir_px =
            centre_cm.and_then(|centre| canvas.canvas_from_plane.apply(centre.xy().into()));
        Some(Self {
            camera,
            outline_px: lens.clipped_footprint(&canvas_from_image)?,
            nadir_px,
            ray_from_canvas: lens.ray_from_image() * canvas_from_image.inverse()?,
            reach: lens.reach(),
            occlusion,
            model,
        })
    }

    /// Width and height of a frame.
    pub fn frame_size(&self) -> [usize; 2] {
        self.model.lens.resolution.map(|side| side as usize)
    }

    /// Whether the frame's sides bend on the canvas.
    pub fn is_curved(&self) -> bool {
        self.model.lens.distortion != Distortion::None
    }

    /// The raw pixel that shows a canvas point. Points that the camera does not see fall outside
    /// the frame, even where the lens model would fold them back in.
    pub fn raw_px(&self, canvas_px: Point) -> [f32; 2] {
        let raw = self
            .ray_from_canvas
            .apply(canvas_px)
            .map_or(NOWHERE_PX, |ray| self.model.lens.pixel(self.reach.distort(ray)));
        raw.map(|value| value as f32)
    }

    /// How far a raw pixel lies inside the part of the frame that is used; negative outside.
    #[inline(always)]
    pub fn inset_px(&self, [x, y]: [f32; 2]) -> f32 {
        let [half_width, half_height] = self.model.lens.resolution.map(|side| side as f32 / 2.0);
        let across = half_width - (x + 0.5 - half_width).abs();
        let down = half_height - (y + 0.5 - half_height).abs();
        self.occlusion.clearance_px([x, y], if across < down { across } else { down })
    }

    /// The squared distance of a raw pixel from the optical axis: about 1 in the corners.
    pub fn radius2(&self, [x, y]: [f32; 2]) -> f32 {
        let [cx, cy] = self.model.lens.principal_point_px.map(|value| value as f32);
        let [width, height] = self.model.lens.resolution.map(|side| side as f32);
        4.0 * ((x - cx).powi(2) + (y - cy).powi(2)) / (width * width + height * height)
    }
}
