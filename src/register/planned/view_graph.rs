//! The view graph of a planned array: its cameras, and the overlaps that link them.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Rotation3, Vector3};
use rayon::prelude::*;

use crate::{
    geometry::{Homography, Point, polygon},
    register::{
        Assignment, Method, Refusal, Sight, Turn,
        bundle::{Fit, RigModel},
        edges::{self, Edge, same_pair},
        link::Effort,
        matching::Texture,
        prepare::Scene,
        prior::Prior,
        sight,
        thresholds::link::{MIN_SPOTS, RICH_SPOTS},
        transfer::Transfer,
    },
    rig::{AlignedCamera, Camera, Lens, Pose},
};

/// What is known of the array before all is fitted together.
pub struct ViewGraph<'a> {
    pub prior: &'a Prior,
    pub scene: &'a Scene,
    pub cameras: Vec<AlignedCamera>,
    pub textures: Vec<Texture>,
    pub sights: Vec<Sight>,
    /// For each source.
    pub assignments: Vec<Assignment>,
    /// Turns of every camera that explain the pictures as well as `assignments` do.
    pub alternatives: Vec<Turn>,
    pub edges: Vec<Edge>,
}

/// A point of the floor that two cameras see.
pub struct SharedPoint {
    pub place_cm: Point,
    pub pixels: [Point; 2],
}

impl<'a> ViewGraph<'a> {
    /// With every source in its planned place, and linked.
    pub fn new(prior: &'a Prior, scene: &'a Scene, cameras: Vec<AlignedCamera>) -> Self {
        let assignments = (0..cameras.len()).map(Assignment::as_planned).collect();
        let textures = sight::textures(scene, cameras.len());
        let sights = sight::sights(scene, &textures);
        let mut graph = Self {
            prior,
            scene,
            cameras,
            textures,
            sights,
            assignments,
            alternatives: Vec::new(),
            edges: Vec::new(),
        };
        graph.link();
        graph
    }

    /// The plan's overlaps as pairs of the sources in `assignments`, and whether each is in the tree.
    pub fn overlaps(&self, assignments: &[Assignment]) -> Vec<([usize; 2], bool)> {
        let source =
            |slot: usize| assignments.iter().position(|assignment| assignment.slot == slot);
        let overlaps = self.prior.overlaps.iter();
        overlaps
            .filter_map(|&([a, b], in_tree)| Some(([source(a)?, source(b)?], in_tree)))
            .collect()
    }

    pub fn is_in_tree(&self, sources: [usize; 2]) -> bool {
        let overlaps = self.overlaps(&self.assignments);
        overlaps.into_iter().any(|(pair, in_tree)| in_tree && same_pair(pair, sources))
    }

    /// Searches for the overlap of two sources, supposing them to have `assignments`.
    pub fn find(&self, sources: [usize; 2], assignments: [Assignment; 2], effort: Effort) -> Edge {
        let views = [0, 1].map(|i| self.view(sources[i], assignments[i]));
        let mut edge =
            Edge::find(self.scene, sources, views.each_ref(), Method::Correlation, effort);
        if edge.link.as_ref().is_ok_and(|(link, _)| link.is_pixel_for_pixel()) {
            edge.link = Err(Refusal::NoMatch);
        }
        let both_have = |spots: fn(&Texture) -> &[Point], least: usize| {
            [0, 1].into_iter().all(|i| {
                let transfer = Transfer::new([&views[i], &views[1 - i]]);
                let spots = spots(&self.textures[sources[i]]).iter();
                spots.filter(|&&spot| transfer.is_shared(spot)).count() >= least
            })
        };
        // With no alignment to go by, the pictures themselves tell the likelier reason.
        edge.link = edge.link.map_err(|refusal| match refusal {
            Refusal::NoMatch | Refusal::NoOverlap if !both_have(Texture::spots, MIN_SPOTS) => {
                Refusal::TooLittleTexture
            }
            Refusal::TooLittleTexture if both_have(Texture::bold, RICH_SPOTS) => Refusal::NoMatch,
            _ => refusal,
        });
        edge
    }

    /// Whether a source shows enough of its own to be matched somewhere.
    pub fn has_texture(&self, source: usize) -> bool {
        self.textures[source].spots().len() >= MIN_SPOTS
            && !matches!(self.sights[source], Sight::Copy { .. })
    }

    pub fn is_mirrored(&self, source: usize) -> bool {
        self.assignments[source].turn.is_mirrored()
    }

    /// Whether an overlap of the tree did not link.
    pub fn has_gap(&self) -> bool {
        self.edges.iter().any(|edge| edge.link.is_err() && self.is_in_tree(edge.cameras))
    }

    /// The largest group of cameras that `pairs` join, or the mat if they are `on_mat`; the reference's
    /// among equals. It is empty if each is alone.
    pub fn largest_group(
        &self,
        pairs: impl Iterator<Item = [usize; 2]>,
        on_mat: impl Iterator<Item = usize>,
    ) -> Vec<usize> {
        let mat = self.cameras.len();
        let groups = edges::join(mat + 1, pairs.chain(on_mat.map(|camera| [camera, mat])));
        let mut group = edges::largest_group(&groups, self.prior.reference);
        group.retain(|&member| member != mat);
        group
    }

    /// The same by its links. No pose mirrors a picture.
    pub fn members(&self, on_mat: impl Iterator<Item = usize>) -> Vec<usize> {
        let links = self.edges.iter().filter(|edge| edge.link.is_ok()).map(|edge| edge.cameras);
        let is_sound = |pair: &[usize; 2]| !pair.iter().any(|&source| self.is_mirrored(source));
        self.largest_group(links.filter(is_sound), on_mat)
    }

    /// A grid over the floor that two cameras of a fit share, as far as the plan counts it.
    pub fn shared_floor(&self, fit: &Fit, cameras: [usize; 2]) -> Vec<SharedPoint> {
        let views = cameras.map(|camera| &fit.views[camera]);
        let planned = cameras.map(|source| &self.prior.cameras[self.assignments[source].slot]);
        let limits = || planned.iter().flat_map(|it| &it.sharp_cm).chain(&self.prior.floor_cm);
        let transfer = Transfer::new(views);
        let point = |a_px: Point| {
            let place_cm = views[0].plane_from_image.apply(views[0].lens.undistort(a_px)?)?;
            let counts = limits().all(|outline| polygon::contains(outline, place_cm));
            counts.then_some(SharedPoint { place_cm, pixels: [a_px, transfer.apply(a_px)?] })
        };
        transfer.shared_grid().into_iter().filter_map(point).collect()
    }

    /// The physical model of the sources in `assignments`.
    pub fn model(&self, assignments: &[Assignment]) -> RigModel {
        let poses = assignments.iter().map(|&assignment| self.pose(assignment)).collect();
        let lenses = assignments
            .iter()
            .enumerate()
            .map(|(source, &assignment)| self.lens(source, assignment))
            .collect();
        RigModel::new(self.prior.plane, poses, lenses, self.prior.poses_calibrated)
    }

    /// How each source would see the floor from its assignment.
    pub fn views(&self) -> Vec<Camera> {
        let assignments = self.assignments.iter().enumerate();
        assignments.map(|(source, &assignment)| self.view(source, assignment)).collect()
    }

    fn view(&self, source: usize, assignment: Assignment) -> Camera {
        let mut view =
            Camera::posed(self.lens(source, assignment), &self.pose(assignment), &self.prior.plane);
        let [right, bottom] = view.lens.corner_pixels()[2];
        let mirror = match assignment.turn {
            Turn::MirroredAcross => [[-1.0, 0.0, right], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].into(),
            Turn::MirroredDown => [[1.0, 0.0, 0.0], [0.0, -1.0, bottom], [0.0, 0.0, 1.0]].into(),
            _ => Homography::identity(),
        };
        view.plane_from_image = view.plane_from_image * mirror;
        view
    }

    fn pose(&self, assignment: Assignment) -> Pose {
        let planned = self.prior.cameras[assignment.slot].pose;
        let roll = Rotation3::new(Vector3::z() * assignment.turn.roll_rad().unwrap_or(0.0));
        Pose::new(planned.centre_cm(), &(planned.world_from_camera() * roll))
    }

    /// A lens goes with its place on the mount, if it can be the source's at all.
    fn lens(&self, source: usize, assignment: Assignment) -> Lens {
        let own = &self.cameras[source].lens;
        self.cameras[assignment.slot].lens.rescaled(own.resolution).unwrap_or_else(|_| own.clone())
    }

    /// Searches for the overlaps of the tree. Errors add up along it, so the others are then searched
    /// for too, unless a common neighbour links their cameras.
    pub fn link(&mut self) {
        self.edges.clear();
        for in_tree in [true, false] {
            let is_linked = |pair| edges::link_between(&self.edges, pair).is_some();
            let is_near = |[a, b]: [usize; 2]| {
                (0..self.cameras.len()).any(|via| is_linked([a, via]) && is_linked([via, b]))
            };
            let mut overlaps = self.overlaps(&self.assignments);
            overlaps.retain(|&(pair, own)| own == in_tree && !is_near(pair));
            let find = |&(pair, _): &([usize; 2], bool)| {
                self.find(pair, pair.map(|source| self.assignments[source]), Effort::Full)
            };
            let found: Vec<_> = overlaps.par_iter().map(find).collect();
            self.edges.extend(found);
        }
        for Edge { cameras, link } in &self.edges {
            let spots = link.as_ref().map(|(link, _)| link.support.spots);
            tracing::debug!("link {cameras:?}: spots {spots:?}");
        }
    }
}

impl Turn {
    /// The camera's turn about its line of sight; `None` for a mirrored picture.
    fn roll_rad(self) -> Option<f64> {
        match self {
            Self::Upright => Some(0.0),
            Self::UpsideDown => Some(PI),
            Self::QuarterLeft => Some(-FRAC_PI_2),
            Self::QuarterRight => Some(FRAC_PI_2),
            Self::MirroredAcross | Self::MirroredDown => None,
        }
    }
}
