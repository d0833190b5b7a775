//! One camera in one pose. The still scene is rendered once; a frame adds only what moves.

use std::sync::OnceLock;

use nalgebra::{Matrix3, Rotation3, Vector2, Vector3};

use super::{
    Rgb, Scene, TrueCamera,
    glare::Reflections,
    rays::{Ray, Rays},
    sensor::Sensor,
    stroke::{Rod, Stroke},
};
use crate::{
    capture::{Chroma, Picture},
    geometry::{Homography, Point, polygon},
    rig::{Lens, Plane, Pose},
};

/// Frames are made in bands of this many rows, and searched for instruments in squares this wide.
const TILE_PX: usize = 16;
/// The most samples along a pixel that a slanting view stretches over the floor.
const MAX_SAMPLES: f64 = 4.0;
/// What a lens cap lets through.
const DARK: Rgb = [7.0, 6.0, 7.0];

pub(super) struct View {
    first_frame: usize,
    covered: bool,
    lens: Lens,
    footprint_cm: Vec<Point>,
    /// The camera's centre in the floor's frame.
    eye_cm: Vector3<f64>,
    plane_from_camera: Rotation3<f64>,
    plane_from_image: Homography,
    still: OnceLock<Still>,
}

struct Still {
    rays: Rays,
    pixels: Vec<Rgb>,
}

impl View {
    /// A camera's view at first, and after each bump.
    pub fn all_of(camera: &TrueCamera, plane: &Plane) -> Vec<Self> {
        let view = |first_frame, pose: &Pose, footprint_cm: &[Point]| Self {
            first_frame,
            covered: camera.covered,
            lens: camera.lens.clone(),
            footprint_cm: footprint_cm.to_vec(),
            eye_cm: plane.locate_cm(pose),
            plane_from_camera: plane.world_from_plane().inverse() * pose.world_from_camera(),
            plane_from_image: plane.plane_from_image(pose, &camera.lens),
            still: OnceLock::new(),
        };
        let bumped =
            camera.bumps.iter().map(|bump| view(bump.frame, &bump.pose, &bump.footprint_cm));
        [view(0, &camera.pose, &camera.footprint_cm)].into_iter().chain(bumped).collect()
    }

    /// The one of `all_of` that holds at `frame`.
    pub fn at(views: &[Self], frame: usize) -> &Self {
        &views[views.partition_point(|view| view.first_frame <= frame) - 1]
    }

    /// The raw pixel that shows a point of the floor's frame, if one does.
    pub fn pixel_of(&self, point_cm: Vector3<f64>) -> Option<Point> {
        let toward = point_cm - self.eye_cm;
        let behind_cm = (self.eye_cm - toward * (self.eye_cm.z / toward.z)).xy().into();
        if self.covered || toward.z <= 0.0 || !polygon::contains(&self.footprint_cm, behind_cm) {
            return None;
        }
        Some(self.lens.distort(self.plane_from_image.inverse()?.apply(behind_cm)?))
    }

    pub fn film(&self, scene: &Scene, rods: &[Rod], sensor: &Sensor) -> Picture {
        let size = self.lens.resolution.map(|side| side as usize);
        let still = self.still.get_or_init(|| self.render_still(scene));
        let in_camera = |point_cm| self.plane_from_camera.inverse() * (point_cm - self.eye_cm);
        let rods = if self.covered { &[] } else { rods };
        let strokes: Vec<_> = rods.iter().filter_map(|rod| Stroke::of(rod, in_camera)).collect();
        let mut picture = Picture::new(size, Chroma::Yuv420);
        let mut band = Vec::new();
        for (index, rows) in still.pixels.chunks(TILE_PX * size[0]).enumerate() {
            band.clear();
            band.extend_from_slice(rows);
            draw(&strokes, &still.rays, &mut band, size[0], index * TILE_PX);
            sensor.expose(&mut band, index * TILE_PX, &mut picture);
        }
        picture
    }

    fn render_still(&self, scene: &Scene) -> Still {
        let [width, height] = self.lens.resolution.map(|side| side as usize);
        let rays = Rays::new(&self.lens);
        let mut pixels = vec![DARK; width * height];
        if !self.covered {
            let reflections = scene.lamps.seen_from(self.eye_cm);
            for (y, row) in pixels.chunks_exact_mut(width).enumerate() {
                for (x, pixel) in row.iter_mut().enumerate() {
                    if let Some(patch) = rays.of(x, y).and_then(|ray| self.patch(&ray)) {
                        *pixel = patch.rgb(scene, &reflections);
                    }
                }
            }
        }
        Still { rays, pixels }
    }

    /// Where a pixel falls on the floor.
    fn patch(&self, ray: &Ray) -> Option<Patch> {
        let turn: &Matrix3<f64> = self.plane_from_camera.matrix();
        let direction = turn * Vector3::new(ray.at[0], ray.at[1], 1.0);
        let per_z = direction.z.recip();
        let (slope, height_cm) = (direction.xy() * per_z, -self.eye_cm.z);
        let side_cm = |[x, y]: Point| {
            let step = turn * Vector3::new(x, y, 0.0);
            (step.xy() - slope * step.z) * (height_cm * per_z)
        };
        (direction.z > 0.0).then(|| Patch {
            centre_cm: self.eye_cm.xy() + slope * height_cm,
            sides_cm: [side_cm(ray.across), side_cm(ray.down)],
        })
    }
}

/// The parallelogram of floor in one pixel.
struct Patch {
    centre_cm: Vector2<f64>,
    sides_cm: [Vector2<f64>; 2],
}

impl Patch {
    fn rgb(&self, scene: &Scene, reflections: &Reflections) -> Rgb {
        let [a, b] = self.sides_cm;
        let (long, short) = if a.norm_squared() > b.norm_squared() { (a, b) } else { (b, a) };
        let (long_cm, short_cm) = (long.norm(), short.norm());
        let mut pixel_cm = long_cm as f32;
        let mut rgb = if long_cm < 1.5 * short_cm {
            scene.floor.rgb(self.centre_cm.into(), pixel_cm)
        } else {
            // One round sample would either alias along the pixel or blur across it.
            let samples = (long_cm / short_cm).round().min(MAX_SAMPLES);
            pixel_cm = short_cm.max(1.5 * long_cm / samples) as f32;
            (0..samples as u32).fold([0.0; 3], |sum, index| {
                let at_cm =
                    self.centre_cm + long * 1.5 * ((f64::from(index) + 0.5) / samples - 0.5);
                let rgb = scene.floor.rgb(at_cm.into(), pixel_cm);
                [0, 1, 2].map(|i| sum[i] + rgb[i] / samples as f32)
            })
        };
        let glare = reflections.light(self.centre_cm.into());
        if glare > 0.0 {
            let gloss = (1.0 + 2.0 * scene.floor.ripple(self.centre_cm.into(), pixel_cm)).max(0.0);
            rgb = rgb.map(|level| level + glare * gloss);
        }
        rgb
    }
}

/// Paints strokes, in order, on the rows from `top` down.
fn draw(strokes: &[Stroke], rays: &Rays, band: &mut [Rgb], width: usize, top: usize) {
    let rows = band.len() / width;
    for left in (0..width).step_by(TILE_PX) {
        let right = width.min(left + TILE_PX);
        let middle = rays.of((left + right) / 2, top + rows / 2);
        let is_near =
            |stroke: &&Stroke| middle.is_none_or(|ray| stroke.is_within(TILE_PX as f32, &ray));
        for stroke in strokes.iter().filter(is_near) {
            for (y, row) in band.chunks_exact_mut(width).enumerate() {
                for (x, pixel) in (left..right).zip(&mut row[left..right]) {
                    if let Some(ray) = rays.of(x, top + y) {
                        stroke.paint(&ray, pixel);
                    }
                }
            }
        }
    }
}
