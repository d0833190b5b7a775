//! Rasterizes capsules by their distance fields, in the painter's order. A capsule's axis is
//! projected exactly; its outline is that axis widened by the radius over the distance.

use nalgebra::{Vector2, Vector3};

use crate::simulate::{
    colour::{Rgb, lerp, smoothstep},
    rays::RayDifferential,
};

/// What is nearer the lens than this is cut off.
const NEAR_CM: f64 = 0.3;
/// The share of light that a shadow takes at its darkest.
const SHADOW: f32 = 0.2;

/// A tapering rod with rounded ends, in the floor's frame.
pub struct Capsule {
    pub ends_cm: [Vector3<f64>; 2],
    pub radii_cm: [f64; 2],
    pub material: Material,
}

#[derive(Clone, Copy)]
pub enum Material {
    /// A colour, and the grey levels of the highlight along it.
    Glossy(Rgb, f32),
    /// Steel with teeth across it, so many over its length.
    Toothed(Rgb, f32),
    /// One colour with no shading, so that it can be found again.
    Flat(Rgb),
    /// Darkens what is beneath, and fades out toward its edge.
    Shadow,
}

/// A rod as one camera sees it, in ray coordinates.
pub struct Stroke {
    start: Vector2<f32>,
    span: Vector2<f32>,
    per_span2: f32,
    radii: [f32; 2],
    material: Material,
}

impl Stroke {
    /// `None` if the rod is behind the camera.
    pub fn of(rod: &Capsule, in_camera: impl Fn(Vector3<f64>) -> Vector3<f64>) -> Option<Self> {
        let [a, b] = rod.ends_cm.map(in_camera);
        if a.z.max(b.z) <= NEAR_CM {
            return None;
        }
        let cut = |end: Vector3<f64>| {
            if end.z < NEAR_CM { a.lerp(&b, (NEAR_CM - a.z) / (b.z - a.z)) } else { end }
        };
        let ends = [cut(a), cut(b)];
        let [start, end] = ends.map(|end| (end.xy() / end.z).cast::<f32>());
        Some(Self {
            start,
            span: end - start,
            per_span2: (end - start).norm_squared().max(1e-12).recip(),
            radii: [0, 1].map(|i| (rod.radii_cm[i] / ends[i].z) as f32),
            material: rod.material,
        })
    }

    /// Whether it comes within so many pixels of `ray`.
    pub fn is_within(&self, pixels: f32, ray: &RayDifferential) -> bool {
        let (_, off_axis, radius) = self.nearest(ray);
        off_axis.norm() < 1.1 * radius + pixels * ray.spacing() as f32
    }

    #[inline]
    pub fn paint(&self, ray: &RayDifferential, pixel: &mut Rgb) {
        let (along, off_axis, radius) = self.nearest(ray);
        let (distance, spacing) = (off_axis.norm(), ray.spacing() as f32);
        if distance > radius + spacing {
            return;
        }
        let (rgb, shine) = match self.material {
            Material::Shadow => {
                let dark = SHADOW * smoothstep(radius / 2.0 - distance, radius / 2.0);
                *pixel = pixel.map(|level| level * (1.0 - dark));
                return;
            }
            Material::Flat(rgb) => (rgb, None),
            Material::Glossy(rgb, shine) => (rgb, Some(shine)),
            Material::Toothed(rgb, teeth) => {
                let tooth = 0.85 + 0.15 * (along * teeth * std::f32::consts::TAU).cos();
                (rgb.map(|level| level * tooth), Some(90.0 * tooth))
            }
        };
        let rgb = shine.map_or(rgb, |shine| lit(rgb, shine, off_axis / radius));
        *pixel = lerp(*pixel, rgb, smoothstep(radius - distance, spacing));
    }

    /// At the axis's nearest point: how far along it is, the way from it to `ray`, and the radius.
    #[inline]
    fn nearest(&self, ray: &RayDifferential) -> (f32, Vector2<f32>, f32) {
        let from_start = Vector2::new(ray.at[0] as f32, ray.at[1] as f32) - self.start;
        let along = (from_start.dot(&self.span) * self.per_span2).clamp(0.0, 1.0);
        let radius = self.radii[0] + along * (self.radii[1] - self.radii[0]);
        (along, from_start - self.span * along, radius)
    }
}

/// Shades a round surface lit from just above the lens; `normal` is the part across the view.
fn lit(rgb: Rgb, shine: f32, normal: Vector2<f32>) -> Rgb {
    let toward_lens = (1.0 - normal.norm_squared()).max(0.0).sqrt();
    let facing = (0.96 * toward_lens - 0.28 * normal.y).max(0.0);
    rgb.map(|level| level * (0.25 + 0.75 * facing * facing) + shine * facing.powi(32))
}
