//! The exact map from the canvas into one camera's frame.

use super::Canvas;
use crate::{
    geometry::{Homography, Point},
    rig::{AlignedCamera, Alignment, Camera, Distortion, Lens, Reach},
};

/// Stands for a point that lies behind the camera: outside any frame.
const NOWHERE_PX: Point = [-1e6; 2];

/// One placed camera as the canvas sees it.
pub(super) struct Projection {
    /// The camera's place in the alignment.
    pub camera: u8,
    pub lens: Lens,
    /// The frame's outline in canvas pixels.
    pub outline_px: Vec<Point>,
    /// The canvas point straight below the camera, if its pose is known.
    pub nadir_px: Option<Point>,
    ray_from_canvas: Homography,
    reach: Reach,
}

impl Projection {
    /// Every camera that can be drawn.
    pub fn all(alignment: &Alignment, canvas: &Canvas) -> Vec<Self> {
        let project = |(camera, aligned): (u8, &AlignedCamera)| {
            let projection = Self::new(camera, alignment, canvas);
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

    fn new(camera: u8, alignment: &Alignment, canvas: &Canvas) -> Option<Self> {
        let Camera { lens, plane_from_image, centre_cm } =
            alignment.cameras[usize::from(camera)].camera(alignment.plane)?;
        let canvas_from_image = canvas.canvas_from_plane * plane_from_image;
        let nadir_px =
            centre_cm.and_then(|centre| canvas.canvas_from_plane.apply(centre.xy().into()));
        Some(Self {
            camera,
            outline_px: lens.footprint(&canvas_from_image)?,
            nadir_px,
            ray_from_canvas: lens.ray_from_image() * canvas_from_image.inverse()?,
            reach: lens.reach(),
            lens,
        })
    }

    /// Width and height of a frame.
    pub fn frame_size(&self) -> [usize; 2] {
        self.lens.resolution.map(|side| side as usize)
    }

    /// Whether the frame's sides bend on the canvas.
    pub fn is_curved(&self) -> bool {
        self.lens.distortion != Distortion::None
    }

    /// The raw pixel that shows a canvas point. Points that the camera does not see fall outside
    /// the frame, even where the lens model would fold them back in.
    pub fn raw_px(&self, canvas_px: Point) -> [f32; 2] {
        let raw = self
            .ray_from_canvas
            .apply(canvas_px)
            .map_or(NOWHERE_PX, |ray| self.lens.pixel(self.reach.distort(ray)));
        raw.map(|value| value as f32)
    }

    /// How far a raw pixel lies inside the frame's outer edge; negative outside.
    #[inline(always)]
    pub fn inset_px(&self, [x, y]: [f32; 2]) -> f32 {
        let [half_width, half_height] = self.lens.resolution.map(|side| side as f32 / 2.0);
        let across = half_width - (x + 0.5 - half_width).abs();
        let down = half_height - (y + 0.5 - half_height).abs();
        if across < down { across } else { down }
    }

    /// The squared distance of a raw pixel from the optical axis: about 1 in the corners.
    pub fn radius2(&self, [x, y]: [f32; 2]) -> f32 {
        let [cx, cy] = self.lens.principal_point_px.map(|value| value as f32);
        let [width, height] = self.lens.resolution.map(|side| side as f32);
        4.0 * ((x - cx).powi(2) + (y - cy).powi(2)) / (width * width + height * height)
    }
}
