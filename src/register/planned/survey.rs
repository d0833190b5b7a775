//! Links the planned overlaps, by the cheapest means that works.

use std::f64::consts::{FRAC_PI_2, PI};

use nalgebra::{Rotation3, Vector3};
use rayon::prelude::*;

use super::seating;
use crate::{
    Result,
    geometry::Homography,
    plan::Plan,
    register::{
        AlignedCamera, Method, Refusal, Seat, Turn,
        fit::RigModel,
        guess::link_by_features,
        link::{Effort, LEAST_SPOTS},
        matching::Texture,
        network::{self, Edge, same_pair},
        pixels::Scene,
        sight,
        transfer::Transfer,
    },
    rig::{Camera, Lens, Pose},
};

/// What is known of the array before all is fitted together.
pub struct Survey<'a> {
    pub plan: &'a Plan,
    pub scene: &'a Scene,
    pub cameras: Vec<AlignedCamera>,
    pub textures: Vec<Texture>,
    /// For each source.
    pub seats: Vec<Seat>,
    pub edges: Vec<Edge>,
}

impl<'a> Survey<'a> {
    pub fn new(plan: &'a Plan, scene: &'a Scene, cameras: Vec<AlignedCamera>) -> Self {
        let seats = (0..cameras.len()).map(Seat::as_planned).collect();
        let textures = sight::textures(scene, cameras.len());
        Self { plan, scene, cameras, textures, seats, edges: Vec::new() }
    }

    /// Tries the tree; if that fails, other seatings, the other overlaps, and features.
    pub fn link(&mut self) -> Result<()> {
        self.edges = self.search(true);
        if self.edges.iter().any(|edge| edge.link.is_err()) {
            if seating::reseat(self) {
                self.edges = self.search(true);
            }
            if self.edges.iter().any(|edge| edge.link.is_err()) {
                let detours = self.search(false);
                self.edges.extend(detours);
                self.fall_back_on_features()?;
            }
        }
        // No pose mirrors a picture.
        let mirrored = |source: &usize| self.seats[*source].turn.roll_rad().is_none();
        for edge in self.edges.iter_mut().filter(|edge| edge.cameras.iter().any(mirrored)) {
            edge.link = Err(Refusal::Degenerate);
        }
        Ok(())
    }

    /// The plan's overlaps as pairs of the sources in `seats`, and whether each is in the tree.
    pub fn overlaps(&self, seats: &[Seat]) -> Vec<([usize; 2], bool)> {
        let source = |name: &str| {
            let slot = self.plan.index_of(name)?;
            seats.iter().position(|seat| seat.slot == slot)
        };
        let overlaps = self.plan.overlaps.iter();
        let pairs = overlaps.filter_map(|o| Some(([source(&o.a)?, source(&o.b)?], o.in_tree)));
        pairs.filter(|([a, b], _)| a != b).collect()
    }

    /// Searches for the overlap of two sources, supposing them to have `seats`.
    pub fn find(&self, sources: [usize; 2], seats: [Seat; 2], effort: Effort) -> Edge {
        let views = [0, 1].map(|i| self.view(sources[i], seats[i]));
        let mut edge =
            Edge::find(self.scene, sources, views.each_ref(), Method::Correlation, effort);
        if edge.link.as_ref().is_ok_and(|(link, _)| link.is_pixel_for_pixel()) {
            edge.link = Err(Refusal::NoMatch);
        }
        let textured = |i: usize| {
            let transfer = Transfer::new([&views[i], &views[1 - i]]);
            let spots = self.textures[sources[i]].spots().iter();
            spots.filter(|&&spot| transfer.is_shared(spot)).count() >= LEAST_SPOTS
        };
        // With no alignment to go by, the pictures themselves tell the likelier reason.
        if matches!(edge.link, Err(Refusal::NoMatch | Refusal::NoOverlap))
            && !(textured(0) && textured(1))
        {
            edge.link = Err(Refusal::TooLittleTexture);
        }
        edge
    }

    /// Whether a source shows enough to be matched somewhere.
    pub fn has_texture(&self, source: usize) -> bool {
        self.textures[source].spots().len() >= LEAST_SPOTS
    }

    /// The largest group of linked cameras, the reference's among equals; empty if none is linked.
    pub fn members(&self) -> Vec<usize> {
        let groups = network::groups(self.cameras.len(), &self.edges);
        let group_of = |source: usize| -> Vec<_> {
            (0..groups.len()).filter(|&other| groups[other] == groups[source]).collect()
        };
        let reference = self.plan.index_of(&self.plan.reference).unwrap_or(0);
        let largest =
            (0..groups.len()).map(group_of).max_by_key(|g| (g.len(), g.contains(&reference)));
        largest.filter(|group| group.len() > 1).unwrap_or_default()
    }

    /// The physical model of the sources in `seats`.
    pub fn model(&self, seats: &[Seat]) -> RigModel {
        let poses = seats.iter().map(|&seat| self.pose(seat)).collect();
        let lenses =
            seats.iter().enumerate().map(|(source, &seat)| self.lens(source, seat)).collect();
        RigModel::new(self.plan.plane, poses, lenses)
    }

    /// How a source would see the floor from `seat`.
    pub fn view(&self, source: usize, seat: Seat) -> Camera {
        let lens = self.lens(source, seat);
        let [right, bottom] = lens.corner_pixels()[2];
        let mirror = match seat.turn {
            Turn::MirroredAcross => [[-1.0, 0.0, right], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].into(),
            Turn::MirroredDown => [[1.0, 0.0, 0.0], [0.0, -1.0, bottom], [0.0, 0.0, 1.0]].into(),
            _ => Homography::identity(),
        };
        let plane_from_image = self.plan.plane.plane_from_image(&self.pose(seat), &lens) * mirror;
        Camera::flat(lens, plane_from_image)
    }

    fn pose(&self, seat: Seat) -> Pose {
        let planned = self.plan.cameras[seat.slot].pose;
        let roll = Rotation3::new(Vector3::z() * seat.turn.roll_rad().unwrap_or(0.0));
        Pose::new(planned.centre_cm(), &(planned.world_from_camera() * roll))
    }

    /// A lens goes with its place on the mount, if it can be the source's at all.
    fn lens(&self, source: usize, seat: Seat) -> Lens {
        let own = &self.cameras[source].lens;
        self.cameras[seat.slot].lens.rescaled(own.resolution).unwrap_or_else(|_| own.clone())
    }

    fn search(&self, in_tree: bool) -> Vec<Edge> {
        let mut overlaps = self.overlaps(&self.seats);
        overlaps.retain(|&(_, own)| own == in_tree);
        overlaps
            .par_iter()
            .map(|&(pair, _)| self.find(pair, pair.map(|s| self.seats[s]), Effort::Full))
            .collect()
    }

    /// For overlaps of the tree that would join two groups, and may lie beyond the search.
    fn fall_back_on_features(&mut self) -> Result<()> {
        let groups = network::groups(self.cameras.len(), &self.edges);
        let tree = self.overlaps(&self.seats).into_iter().filter(|&(_, in_tree)| in_tree);
        let is_worth_it = |&[a, b]: &[usize; 2]| {
            let ambiguous = |edge: &Edge| {
                same_pair(edge.cameras, [a, b]) && matches!(edge.link, Err(Refusal::Ambiguous))
            };
            groups[a] != groups[b]
                && self.has_texture(a)
                && self.has_texture(b)
                && !self.edges.iter().any(ambiguous)
        };
        let pairs: Vec<_> = tree.map(|(pair, _)| pair).filter(is_worth_it).collect();
        let views: Vec<_> =
            self.seats.iter().enumerate().map(|(s, &seat)| self.view(s, seat)).collect();
        for found in link_by_features(self.scene, &views, &pairs)? {
            let old = self.edges.iter_mut().find(|edge| same_pair(edge.cameras, found.cameras));
            let is_sound = found.link.as_ref().is_ok_and(|(link, _)| !link.is_pixel_for_pixel());
            if let (Some(old), true) = (old, is_sound) {
                *old = found;
            }
        }
        Ok(())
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
