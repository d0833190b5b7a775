//! The exact map from the canvas into one camera's frame.

use super::Canvas;
use crate::{
    geometry::{Homography, Point},
    register::{AlignedCamera, Alignment},
    rig::{Distortion, Lens},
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
    /// The length of the frame's outermost ray, past which the lens model means nothing.
    widest_ray: f64,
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
        let AlignedCamera { lens, placement, .. } = &alignment.cameras[usize::from(camera)];
        let placement = placement.as_ref()?;
        let canvas_from_image = canvas.canvas_from_plane * placement.plane_from_image;
        let rays = lens.border()?.into_iter().filter_map(|px| lens.ray_from_image().apply(px));
        let nadir_px = alignment.plane.zip(placement.pose).and_then(|(plane, pose)| {
            let centre_cm = plane.locate_cm(&pose);
            canvas.canvas_from_plane.apply([centre_cm.x, centre_cm.y])
        });
        Some(Self {
            camera,
            lens: lens.clone(),
            outline_px: lens.footprint(&canvas_from_image)?,
            nadir_px,
            ray_from_canvas: lens.ray_from_image() * canvas_from_image.inverse()?,
            widest_ray: rays.map(|[x, y]| x.hypot(y)).fold(0.0, f64::max),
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
        let raw = self.ray_from_canvas.apply(canvas_px).map_or(NOWHERE_PX, |ray| {
            let bent = self.bend(ray);
            [0, 1].map(|i| bent[i] * self.lens.focal_px[i] + self.lens.principal_point_px[i])
        });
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

    /// Distorts a ray, continuing in a straight line past the widest one.
    fn bend(&self, ray: Point) -> Point {
        const STEP: f64 = 1e-3;
        const LEAST_SLOPE: f64 = 0.05;
        let distortion = &self.lens.distortion;
        let length2 = ray[0] * ray[0] + ray[1] * ray[1];
        if length2 <= self.widest_ray * self.widest_ray {
            return distortion.distort(ray);
        }
        let length = length2.sqrt();
        let direction = ray.map(|value| value / length);
        let at = |radius: f64| distortion.distort(direction.map(|value| value * radius));
        let (rim, inside) = (at(self.widest_ray), at(self.widest_ray - STEP));
        let slope: f64 = (0..2).map(|i| (rim[i] - inside[i]) * direction[i] / STEP).sum();
        let beyond = slope.max(LEAST_SLOPE) * (length - self.widest_ray);
        [0, 1].map(|i| rim[i] + beyond * direction[i])
    }
}
