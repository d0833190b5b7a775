//! Poses, lenses and the floor from the parameters.

use nalgebra::{Matrix3, Rotation3, Vector3};

use super::{
    parameters::{
        BLOCK, CAMERAS, CENTRE, DEPTH, MAT, OWN_FOCAL, OWN_K1, SECOND, SHARED_FOCAL, SHARED_K1,
        SHARED_K2, SHIFT, TURN, block,
    },
    priors::Priors,
};
use crate::{
    geometry::{Homography, Point},
    register::bundle::{Fit, Model, radial::with_radial_offset},
    rig::{Camera, Lens, Plane, Pose},
};

/// An array as planned. Its views are the cameras', then theirs of a second plane and the mat's, if
/// it has those.
#[derive(Clone)]
pub struct RigModel {
    pub(super) plane: Plane,
    pub(super) poses: Vec<Pose>,
    lenses: Vec<Lens>,
    /// For each camera, the first with the same lens.
    kin: Vec<usize>,
    has_second_plane: bool,
    mat: Option<MatPose>,
    pub(super) priors: Priors,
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
    pub fn new(plane: Plane, poses: Vec<Pose>, lenses: Vec<Lens>) -> Self {
        let first_like = |lens| lenses.iter().position(|other| other == lens).unwrap_or(0);
        let kin = lenses.iter().map(first_like).collect();
        Self {
            priors: Priors::new(plane.depth_cm),
            plane,
            poses,
            lenses,
            kin,
            has_second_plane: false,
            mat: None,
        }
    }

    /// Everything as planned.
    pub fn starting_fit(&self) -> Fit {
        Fit::new(self, vec![0.0; CAMERAS + BLOCK * self.poses.len()])
    }

    /// Lays the mat down, and adds it to `fit`.
    pub fn add_mat(&mut self, mat: MatPose, fit: &mut Fit) {
        fit.parameters[MAT + 3] = mat.size.ln();
        self.mat = Some(mat);
        *fit = Fit::new(self, fit.parameters.clone());
    }

    /// Makes `plane` the one that the views are of, and that matches may lie on.
    pub fn move_plane(&self, fit: &mut Fit, plane: &Plane) {
        self.set_plane(fit, DEPTH, plane);
    }

    /// Adds another plane that matches may lie on. Returns the index of the first camera's view of it.
    pub fn add_second_plane(&mut self, fit: &mut Fit, plane: &Plane) -> usize {
        self.has_second_plane = true;
        self.set_plane(fit, SECOND, plane);
        self.poses.len()
    }

    fn set_plane(&self, fit: &mut Fit, at: usize, plane: &Plane) {
        let tilted = self.plane.world_from_plane().inverse() * Vector3::from(plane.normal);
        let log_depth = (plane.depth_cm / self.plane.depth_cm).ln();
        fit.parameters[at..at + 3].copy_from_slice(&[
            log_depth,
            tilted.x / tilted.z,
            tilted.y / tilted.z,
        ]);
        *fit = Fit::new(self, fit.parameters.clone());
    }

    pub fn plane(&self, parameters: &[f64]) -> Plane {
        self.plane_at(parameters, DEPTH)
    }

    fn plane_at(&self, parameters: &[f64], at: usize) -> Plane {
        let tilted = Vector3::new(parameters[at + 1], parameters[at + 2], 1.0).normalize();
        Plane {
            depth_cm: self.plane.depth_cm * parameters[at].exp(),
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

    fn lens(&self, parameters: &[f64], camera: usize) -> Lens {
        let (own, shared) = (block(parameters, camera), block(parameters, self.kin[camera]));
        let mut lens = with_radial_offset(
            &self.lenses[camera],
            [own[OWN_K1] + shared[SHARED_K1], shared[SHARED_K2]],
        );
        for axis in 0..2 {
            lens.principal_point_px[axis] += own[CENTRE + axis] * lens.focal_px[axis];
            lens.focal_px[axis] *= (own[OWN_FOCAL] + shared[SHARED_FOCAL]).exp();
        }
        lens
    }

    fn mat_view(&self, parameters: &[f64], mat: &MatPose) -> Camera {
        let [x, y] = [0, 1].map(|i| mat.centre_cm[i] + parameters[MAT + i] * self.plane.depth_cm);
        let (sin, cos) = (mat.angle_rad + parameters[MAT + 2]).sin_cos();
        let [sin, cos] = [sin, cos].map(|part| part * parameters[MAT + 3].exp());
        let plane_from_sheet = Homography(Matrix3::new(cos, -sin, x, sin, cos, y, 0.0, 0.0, 1.0));
        let plane_from_image = plane_from_sheet * mat.sheet.plane_from_image;
        Camera::flat(mat.sheet.lens.clone(), plane_from_image)
    }
}

impl Model for RigModel {
    fn views(&self, parameters: &[f64]) -> Vec<Camera> {
        let views_of = |at: usize| {
            let plane = self.plane_at(parameters, at);
            (0..self.poses.len()).map(move |camera| {
                Camera::posed(self.lens(parameters, camera), &self.pose(parameters, camera), &plane)
            })
        };
        let planes = [DEPTH].into_iter().chain(self.has_second_plane.then_some(SECOND));
        let mat = self.mat.as_ref().map(|mat| self.mat_view(parameters, mat));
        planes.flat_map(views_of).chain(mat).collect()
    }

    fn baselines(&self, _: &[f64], _: &[Camera]) -> Vec<([usize; 2], Vector3<f64>)> {
        Vec::new()
    }

    fn rotation(&self, parameters: &[f64], camera: usize) -> Option<Rotation3<f64>> {
        let planned = self.poses.get(camera)?.world_from_camera();
        Some(
            Rotation3::new(Vector3::from_column_slice(&block(parameters, camera)[TURN..TURN + 3]))
                * planned,
        )
    }

    fn deviations(&self, parameters: &[f64]) -> Vec<f64> {
        let mut deviations =
            self.priors.of_scene(self.mat.is_some(), self.has_second_plane).to_vec();
        for (camera, lens) in self.lenses.iter().enumerate() {
            let leads = self.kin[camera] == camera;
            deviations.extend(self.priors.of_camera(block(parameters, camera), lens, leads));
        }
        deviations
    }
}
