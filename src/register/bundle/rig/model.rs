//! Poses, lenses, the floor and the mat from the parameters.

use std::collections::BTreeMap;

use nalgebra::{Matrix3, Rotation3, Vector3};

use super::{
    parameters::{
        BLOCK, CAMERAS, CENTRE, DEPTH, MAT, MAT_ASPECT, MAT_SIZE, OWN_FOCAL, OWN_K1, SAG,
        SHARED_FOCAL, SHARED_K1, SHARED_K2, SHIFT, TILT, TURN, block,
    },
    priors::Priors,
};
use crate::{
    geometry::{Homography, Point},
    register::bundle::{Fit, Model, Surfaces, radial::with_radial_offset},
    rig::{Camera, Lens, Plane, Pose},
};

/// The prior of a size that need not be the stated one, as a share of it.
pub(super) const SLAB: f64 = 0.15;
/// A floor is even to this.
const UNEVEN_CM: f64 = 0.01;

/// An array as planned. Its views are the cameras', and then the mat's if it has one.
#[derive(Clone)]
pub struct RigModel {
    pub(super) plane: Plane,
    pub(super) poses: Vec<Pose>,
    lenses: Vec<Lens>,
    /// Each lens's [`Lens::corner_radius`].
    radii: Vec<f64>,
    /// For each camera, the first with the same lens.
    kin: Vec<usize>,
    pub(super) mat: Option<MatPose>,
    /// For this kind of mount, and as this one has shown itself.
    pub(super) usual: Priors,
    pub(super) priors: Priors,
    /// The parameters that are not taken to be as stated, with their own priors.
    pub(super) loose: BTreeMap<usize, f64>,
    /// The standard deviation of the depth by the pictures alone, as a share of it.
    pub depth_deviation: f64,
    /// The same of the mat's size.
    pub(super) mat_deviation: f64,
}

/// Where the mat was first seen.
#[derive(Clone)]
pub struct MatPose {
    /// A view of the mat's picture whose plane is the sheet, in cm from its centre.
    pub sheet: Camera,
    pub centre_cm: Point,
    pub angle_rad: f64,
    /// How large it seems, on the scale that the mount gives; 1 is true.
    pub size: f64,
}

impl RigModel {
    pub fn new(plane: Plane, poses: Vec<Pose>, lenses: Vec<Lens>, poses_calibrated: bool) -> Self {
        let first_like = |lens| lenses.iter().position(|other| other == lens).unwrap_or(0);
        let apart_cm =
            poses.iter().flat_map(|a| poses.iter().map(|b| (a.centre_cm() - b.centre_cm()).norm()));
        let width_cm = apart_cm.fold(0.0, f64::max);
        let usual = match poses_calibrated && width_cm > 0.0 {
            true => Priors::calibrated(plane.depth_cm, width_cm),
            false => Priors::built(plane.depth_cm),
        };
        Self {
            kin: lenses.iter().map(first_like).collect(),
            radii: lenses.iter().map(Lens::corner_radius).collect(),
            plane,
            poses,
            lenses,
            mat: None,
            usual,
            priors: usual,
            loose: BTreeMap::from([(DEPTH, SLAB)]),
            depth_deviation: SLAB,
            mat_deviation: 0.0,
        }
    }

    /// Everything as planned.
    pub fn starting_fit(&self) -> Fit {
        Fit::new(self, vec![0.0; self.first_facet()])
    }

    /// Lays the mat down, and adds it to `fit`.
    pub fn add_mat(&mut self, mat: MatPose, fit: &mut Fit) {
        fit.parameters[MAT_SIZE] = mat.size.ln();
        self.mat = Some(mat);
        *fit = Fit::new(self, fit.parameters.clone());
    }

    /// Replaces the facets of `fit` by some at these heights.
    pub fn set_facets(&self, fit: &mut Fit, heights_cm: impl Iterator<Item = f64>) {
        let others = fit.parameters[..self.first_facet()].iter().copied();
        *fit =
            Fit::new(self, others.chain(heights_cm.map(|cm| cm / self.plane.depth_cm)).collect());
    }

    pub(super) fn first_facet(&self) -> usize {
        CAMERAS + BLOCK * self.poses.len()
    }

    pub fn plane(&self, parameters: &[f64]) -> Plane {
        let tilted = Vector3::new(parameters[TILT], parameters[TILT + 1], 1.0).normalize();
        Plane {
            depth_cm: self.plane.depth_cm * parameters[DEPTH].exp(),
            normal: (self.plane.world_from_plane() * tilted).into(),
        }
    }

    pub fn pose(&self, parameters: &[f64], camera: usize) -> Pose {
        let (planned, own) = (&self.poses[camera], block(parameters, camera));
        let [turn, shift] = [TURN, SHIFT].map(|at| Vector3::from_column_slice(&own[at..at + 3]));
        Pose::new(
            planned.centre_cm() + shift * self.plane.depth_cm,
            &(Rotation3::new(turn) * planned.world_from_camera()),
        )
    }

    /// The mat's length and width, as shares of the true ones.
    pub(super) fn mat_scales(parameters: &[f64]) -> [f64; 2] {
        [1.0, -1.0].map(|sign| (parameters[MAT_SIZE] + sign * parameters[MAT_ASPECT]).exp())
    }

    /// How unlikely the fitted poses are, as twice a negative logarithm.
    pub fn mounting_cost(&self, fit: &Fit) -> f64 {
        (0..self.poses.len()).map(|camera| self.priors.cost(block(&fit.parameters, camera))).sum()
    }

    /// The priors if everything is as stated, and every facet is a part of the floor.
    pub(super) fn as_stated(&self, parameters: &[f64]) -> Vec<f64> {
        let depth_cm = self.plane.depth_cm;
        let mut deviations = Priors::of_scene(depth_cm, self.mat.is_some()).to_vec();
        for (camera, lens) in self.lenses.iter().enumerate() {
            let leads = self.kin[camera] == camera;
            deviations.extend(self.priors.of_camera(block(parameters, camera), lens, leads));
        }
        deviations.resize(parameters.len(), UNEVEN_CM / depth_cm);
        deviations
    }

    fn lens(&self, parameters: &[f64], camera: usize) -> Lens {
        let (own, shared) = (block(parameters, camera), block(parameters, self.kin[camera]));
        let squared = self.radii[camera].powi(2);
        let mut lens = with_radial_offset(
            &self.lenses[camera],
            [(own[OWN_K1] + shared[SHARED_K1]) / squared, shared[SHARED_K2] / squared.powi(2)],
        );
        let half_diagonal_px = f64::from(lens.resolution[0]).hypot(lens.resolution[1].into()) / 2.0;
        for axis in 0..2 {
            lens.principal_point_px[axis] += own[CENTRE + axis] * half_diagonal_px;
            lens.focal_px[axis] *= (own[OWN_FOCAL] + shared[SHARED_FOCAL]).exp();
        }
        lens
    }

    fn mat_view(&self, parameters: &[f64], mat: &MatPose) -> Camera {
        let [x, y] = [0, 1].map(|i| mat.centre_cm[i] + parameters[MAT + i] * self.plane.depth_cm);
        let (sin, cos) = (mat.angle_rad + parameters[MAT + 2]).sin_cos();
        let [long, wide] = Self::mat_scales(parameters);
        let plane_from_sheet =
            Matrix3::new(cos * long, -sin * wide, x, sin * long, cos * wide, y, 0.0, 0.0, 1.0);
        let plane_from_image = Homography(plane_from_sheet) * mat.sheet.plane_from_image;
        Camera::flat(mat.sheet.lens.clone(), plane_from_image)
    }
}

impl Model for RigModel {
    fn views(&self, parameters: &[f64]) -> Vec<Camera> {
        let plane = self.plane(parameters);
        let view = |camera| {
            Camera::posed(self.lens(parameters, camera), &self.pose(parameters, camera), &plane)
        };
        let mat = self.mat.as_ref().map(|mat| self.mat_view(parameters, mat));
        (0..self.poses.len()).map(view).chain(mat).collect()
    }

    fn surfaces(&self, parameters: &[f64]) -> Surfaces {
        let (depth_cm, facets) = (self.plane.depth_cm, &parameters[self.first_facet()..]);
        Surfaces {
            sag_per_cm: parameters[SAG] / depth_cm,
            facet_heights_cm: facets.iter().map(|share| share * depth_cm).collect(),
        }
    }

    fn deviations(&self, parameters: &[f64]) -> Vec<f64> {
        let mut deviations = self.as_stated(parameters);
        for (&index, &wide) in self.loose.range(..parameters.len()) {
            deviations[index] = wide;
        }
        deviations
    }
}
