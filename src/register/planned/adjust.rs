//! Guided matching along epipolar lines and bundle adjustment, in turns.
//!
//! Every match has a height of its own. Epipolar lines alone hardly tell cameras that lean apart from a
//! scene that is deeper (the bas-relief ambiguity), or from lenses that distort. So matches that lie
//! level are held level, and the mat's are control points.

use super::{
    facets::{self, Facet},
    floor::{self, Footing},
    mat::{self, Sighting},
    spots::triangulate,
    view_graph::ViewGraph,
};
use crate::register::{
    Termination,
    bundle::{Fit, PairMatches, RigModel, Weighting},
    dense::{Dense, has_moved_far},
    edges::{self, same_pair},
    matching::Sweep,
    thresholds::{relief::HEIGHTS, track::MAX_ROUNDS},
};

/// One fit of all the cameras that links or the mat join.
pub struct Adjusted {
    pub members: Vec<usize>,
    pub model: RigModel,
    pub fit: Fit,
    pub termination: Termination,
    pub footing: Footing,
    /// Every overlap's patches. Those on a smooth floor are held to it.
    pub dense: Vec<Dense>,
    /// What the fit is to: each facet, the rest of each overlap, and each camera's view of the mat.
    pub pairings: Vec<PairMatches>,
    /// Each camera on the mat, paired with the view of the mat.
    pub ties: Vec<[usize; 2]>,
}

impl Adjusted {
    /// `None` if no two cameras are joined, and none is on the mat.
    pub fn new(graph: &ViewGraph, sightings: &[Sighting]) -> Option<Self> {
        let count = graph.cameras.len();
        let members = graph.members(sightings.iter().map(|sighting| sighting.camera));
        let mut sightings = sightings.iter().filter(|it| members.contains(&it.camera)).peekable();
        let mut model = graph.model(&graph.assignments);
        let mut fit = model.starting_fit();
        if let Some(first) = sightings.peek() {
            model.add_mat(first.pose(&fit.views[first.camera])?, &mut fit);
        }
        let links = edges::pairings(&graph.edges, &members);
        let sighted = Vec::from_iter(sightings.map(|sighting| sighting.pairing(count)));
        let mut adjusted = (!members.is_empty()).then(|| Self {
            members,
            model,
            fit,
            termination: Termination::Converged,
            footing: Footing::Plan,
            dense: Vec::new(),
            pairings: [&links[..], &sighted].concat(),
            ties: Vec::new(),
        })?;
        adjusted.adjust(Weighting::Independent);
        for round in 1..=MAX_ROUNDS {
            let before = adjusted.fit.clone();
            adjusted.match_and_adjust(graph, &links, &sighted);
            tracing::debug!(
                "adjust: round {round}, {} matches, floor by {:?} at {:.2} cm, {:?}",
                adjusted.pairings.iter().map(|pairing| pairing.matches.len()).sum::<usize>(),
                adjusted.footing,
                adjusted.model.plane(&adjusted.fit.parameters).depth_cm,
                adjusted.termination,
            );
            let on_mat = adjusted.pairings.iter().filter(|pairing| pairing.cameras[1] == count);
            let matched = Dense::usable(&adjusted.dense).into_iter().chain(on_mat.cloned());
            if !has_moved_far(&before, &adjusted.fit, &Vec::from_iter(matched)) {
                break;
            }
        }
        Some(adjusted)
    }

    fn adjust(&mut self, weighting: Weighting) {
        self.termination = self.fit.bundle_adjust(&self.model, &self.pairings, weighting);
    }

    /// An overlap or a view of the mat that this round misses keeps the matches that first found it.
    fn match_and_adjust(
        &mut self,
        graph: &ViewGraph,
        links: &[PairMatches],
        sighted: &[PairMatches],
    ) {
        let sweep = |fit: &Fit, cameras: [usize; 2]| {
            Sweep::of_heights(cameras.map(|camera| &fit.views[camera]), HEIGHTS)
        };
        self.dense = Dense::among(graph.scene, &self.fit, &self.members, &sweep);
        if graph.scene.abandon.is_due() {
            return;
        }
        let overlaps = Dense::usable(&self.dense);
        let mut others = match sighted {
            [] => Vec::new(),
            _ => mat::control_points(graph.scene, &self.fit.views, &self.members),
        };
        self.ties = others.iter().map(|pairing| pairing.cameras).collect();
        let first = links.iter().map(PairMatches::with_free_heights).chain(sighted.to_vec());
        let is_missed = |first: &PairMatches| {
            let mut found = overlaps.iter().map(|pairing| pairing.cameras).chain(self.ties.clone());
            !found.any(|pair| same_pair(pair, first.cameras))
        };
        others.extend(first.filter(is_missed));

        self.model.set_facets(&mut self.fit, std::iter::empty());
        self.model.loosen(&self.fit, self.ties.len());
        self.pairings = [&overlaps[..], &others].concat();
        self.adjust(Weighting::Independent);

        let depth_cm = graph.prior.plane.depth_cm;
        let facets = facets::find(&triangulate(&self.fit, &overlaps), depth_cm);
        self.model.set_facets(&mut self.fit, facets.iter().map(Facet::parallax_cm));
        self.model.loosen(&self.fit, self.ties.len());
        self.pairings = [split(&overlaps, &facets), others].concat();
        self.adjust(Weighting::Correlated);

        let shared = overlaps.iter().flat_map(|it| graph.shared_floor(&self.fit, it.cameras));
        let shared_cm = Vec::from_iter(shared.map(|point| point.place_cm));
        let has_mat = !sighted.is_empty();
        let on_floor = self.model.test_assumptions(&mut self.fit, &self.pairings, |heights| {
            floor::choose(heights, &facets, has_mat, (&shared_cm, depth_cm))
        });
        self.adjust(Weighting::Correlated);

        self.footing = if has_mat { Footing::Mat } else { Footing::of(&facets, &on_floor) };
        let mut usable = Vec::from_iter(self.dense.iter_mut().filter(|dense| dense.is_usable()));
        let smooth = on_floor.iter().map(|&facet| &facets[facet]).filter(|facet| !facet.is_rough);
        for spot in smooth.flat_map(|facet| &facet.spots) {
            usable[spot.pairing].pairing.matches[spot.index].off_plane = false;
        }
        for (index, facet) in facets.iter().enumerate() {
            let (cameras, count) = (overlaps[facet.pairing()].cameras, facet.spots.len());
            let is_floor = on_floor.contains(&index);
            tracing::debug!(
                "facet {cameras:?}: {count} matches at {:.2} cm, floor: {is_floor}",
                facet.parallax_cm()
            );
        }
    }
}

/// A pairing for each facet, and one for the other matches of each overlap.
fn split(overlaps: &[PairMatches], facets: &[Facet]) -> Vec<PairMatches> {
    let mut rest = overlaps.to_vec();
    let mut of_facet = |(index, facet): (usize, &Facet)| {
        let overlap = &mut rest[facet.pairing()];
        let held = facet.spots.iter().map(|spot| {
            overlap.matches[spot.index].off_plane = false;
            overlap.matches[spot.index]
        });
        PairMatches { matches: held.collect(), cameras: overlap.cameras, facet: Some(index) }
    };
    let mut pairings = Vec::from_iter(facets.iter().enumerate().map(&mut of_facet));
    rest.iter_mut().for_each(|overlap| overlap.matches.retain(|found| found.off_plane));
    pairings.extend(rest);
    pairings
}
