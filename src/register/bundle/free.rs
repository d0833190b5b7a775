//! The model without a mount: a homography of its own for each camera.

use nalgebra::Matrix3;

use super::{Fit, Model, radial::with_radial_offset};
use crate::{
    geometry::{Homography, Point},
    register::thresholds::adjust::{HOMOGRAPHY_DEVIATION, K1_DEVIATION},
    rig::Camera,
};

/// The entries of a homography that are free.
const ENTRIES: usize = 8;

/// Each view as a change to its start, made in ray coordinates.
pub struct FreeModel {
    pub start: Vec<Camera>,
    /// The camera that stays where it starts.
    pub anchor: usize,
    /// Whether the lenses share a distortion that is fitted too. It is the last parameter.
    pub fits_distortion: bool,
}

impl FreeModel {
    pub fn starting_fit(&self) -> Fit {
        Fit::new(self, vec![0.0; ENTRIES * self.start.len() + usize::from(self.fits_distortion)])
    }
}

impl Model for FreeModel {
    fn views(&self, parameters: &[f64]) -> Vec<Camera> {
        let k1 = parameters.get(ENTRIES * self.start.len()).copied().unwrap_or(0.0);
        let view = |(start, entries): (&Camera, &[f64])| {
            let change = Matrix3::from_iterator(entries.iter().copied().chain([0.0]));
            let ray_from_image = start.lens.ray_from_image();
            let image_from_ray = ray_from_image.inverse().unwrap_or(Homography::identity());
            let changed = Matrix3::identity() + image_from_ray.0 * change * ray_from_image.0;
            let plane_from_image = start.plane_from_image * Homography(changed);
            Camera::flat(with_radial_offset(&start.lens, [k1, 0.0]), plane_from_image)
        };
        self.start.iter().zip(parameters.chunks_exact(ENTRIES)).map(view).collect()
    }

    fn foot(&self, _: &[f64], _: usize) -> Option<Point> {
        None
    }

    fn deviations(&self, parameters: &[f64]) -> Vec<f64> {
        let deviation = |index| match index / ENTRIES {
            camera if camera == self.anchor => 0.0,
            camera if camera < self.start.len() => HOMOGRAPHY_DEVIATION,
            _ => K1_DEVIATION,
        };
        (0..parameters.len()).map(deviation).collect()
    }
}
