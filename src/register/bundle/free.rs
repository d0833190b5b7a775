//! The model without a mount: a homography of its own for each camera.

use std::cmp::Ordering;

use nalgebra::{Matrix3, Vector3};

use super::{Fit, Model, radial::with_radial_offset};
use crate::{
    geometry::Homography,
    register::thresholds::adjust::{EPIPOLE_DEVIATION, HOMOGRAPHY_DEVIATION, K1_DEVIATION},
    rig::Camera,
};

/// The entries of a homography that are free.
const ENTRIES: usize = 8;

/// Each view as a change to its start, made in ray coordinates.
pub struct FreeModel {
    pub start: Vec<Camera>,
    /// The camera that stays where it starts.
    pub anchor: usize,
    /// Whether the lenses share a distortion that is fitted too.
    pub fits_distortion: bool,
    /// The pairs that show parallax, each with its epipole as a ray of its first camera.
    pub epipoles: Vec<([usize; 2], Vector3<f64>)>,
}

impl FreeModel {
    /// For a flat scene and lenses as they are.
    pub fn flat(start: Vec<Camera>, anchor: usize) -> Self {
        Self { start, anchor, fits_distortion: false, epipoles: Vec::new() }
    }

    pub fn starting_fit(&self) -> Fit {
        Fit::new(self, vec![0.0; self.k1_index() + 1 + 3 * self.epipoles.len()])
    }

    /// The homographies come before it, and the epipoles after.
    fn k1_index(&self) -> usize {
        ENTRIES * self.start.len()
    }
}

impl Model for FreeModel {
    fn views(&self, parameters: &[f64]) -> Vec<Camera> {
        let k1 = parameters[self.k1_index()];
        let view = |(start, entries): (&Camera, &[f64])| {
            let change = Matrix3::from_iterator(entries.iter().copied().chain([0.0]));
            let ray_from_image = start.lens.ray_from_image().0;
            let changed = Matrix3::identity() + image_from_ray(start) * change * ray_from_image;
            let plane_from_image = start.plane_from_image * Homography(changed);
            Camera::flat(with_radial_offset(&start.lens, [k1, 0.0]), plane_from_image)
        };
        self.start.iter().zip(parameters.chunks_exact(ENTRIES)).map(view).collect()
    }

    fn deviations(&self, parameters: &[f64]) -> Vec<f64> {
        let deviation = |index: usize| match index.cmp(&self.k1_index()) {
            Ordering::Less if index / ENTRIES == self.anchor => 0.0,
            Ordering::Less => HOMOGRAPHY_DEVIATION,
            Ordering::Equal => K1_DEVIATION * f64::from(self.fits_distortion),
            Ordering::Greater => EPIPOLE_DEVIATION,
        };
        (0..parameters.len()).map(deviation).collect()
    }

    fn baselines(&self, parameters: &[f64], views: &[Camera]) -> Vec<([usize; 2], Vector3<f64>)> {
        let changes = parameters[self.k1_index() + 1..].chunks_exact(3);
        let baseline = |(&(pair, epipole), change): (&([usize; 2], Vector3<f64>), &[f64])| {
            let (view, ray) = (&views[pair[0]], epipole + Vector3::from_column_slice(change));
            (pair, view.plane_from_image.0 * image_from_ray(view) * ray)
        };
        self.epipoles.iter().zip(changes).map(baseline).collect()
    }
}

fn image_from_ray(view: &Camera) -> Matrix3<f64> {
    view.lens.ray_from_image().inverse().map_or(Matrix3::identity(), |inverse| inverse.0)
}
