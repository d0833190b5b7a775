//! Places the cameras by the mat first, where a plain board leaves their overlaps too little to link.
//!
//! Each camera that sees some of the mat is fixed by that. One that sees none is fixed against those, by
//! the few things that stand on the board.

use nalgebra::Matrix2;
use rayon::prelude::*;

use super::{
    laying::{self, Mat},
    mat::{self, MatDetection},
    relief,
    view_graph::ViewGraph,
};
use crate::register::{
    bundle::{Fit, PairMatches, Weighting},
    dense::{Dense, Look},
    edges::{coarser_first, same_pair},
    link::{planar_seeds, seeds},
    matching::Match,
    thresholds::{
        close::{LEAST_SEEDS, SEED_DEVIATION_PX},
        track::MAX_ROUNDS,
        unit_px,
    },
};

/// What became of the mat in a fit of all cameras, and every overlap's patches; `None` unless two
/// cameras see it.
pub fn fit(graph: &ViewGraph, detection: &MatDetection) -> Option<(Mat, Vec<Dense>)> {
    let all = Vec::from_iter(0..graph.cameras.len());
    let planned = graph.model(&graph.assignments).starting_fit();
    let (model, mut fit) = laying::beneath(graph, detection, &planned)?;
    let sighting = |&camera: &usize| {
        let views = [&fit.views[camera], &fit.views[all.len()]];
        let matches = planar_seeds(&mat::moments(graph.scene, camera), views);
        (matches.len() >= LEAST_SEEDS)
            .then_some(PairMatches { cameras: [camera, all.len()], matches })
    };
    let mut on_mat: Vec<_> = all.par_iter().filter_map(sighting).collect();
    for _ in 0..MAX_ROUNDS {
        fit.bundle_adjust(&model, &on_mat, Weighting::Independent);
        on_mat = laying::track_plainly(graph, &fit, &all)?;
    }
    let pairs = graph.overlaps(&graph.assignments);
    let seeded: Vec<_> = pairs.par_iter().map(|&(pair, _)| seeded(graph, &fit, pair)).collect();
    fit.bundle_adjust(&model, &[&seeded[..], &on_mat].concat(), Weighting::Independent);

    let dense = Dense::among(graph.scene, &fit, &all, &relief::sweep, Look::Close);
    let mut pairings = Dense::usable(&dense);
    // Patches that were sought along the fit's own lines prove nothing unless they are many. The seeds
    // were sought everywhere, so a few of them do.
    for mut pairing in seeded {
        if !pairings.iter().any(|other| same_pair(other.cameras, pairing.cameras)) {
            let mut agrees = fit.agreement(&pairing).into_iter();
            pairing.matches.retain(|_| agrees.next() == Some(true));
            pairings.extend((!pairing.matches.is_empty()).then_some(pairing));
        }
    }
    pairings.extend(on_mat);
    fit.bundle_adjust(&model, &pairings, Weighting::Independent);
    Some((laying::unless_misprinted(graph, &all, (model, fit, pairings)), dense))
}

/// The distinctive matches of an overlap, each with a height of its own.
fn seeded(graph: &ViewGraph, fit: &Fit, pair: [usize; 2]) -> PairMatches {
    let (cameras, views) = coarser_first(pair, pair.map(|camera| &fit.views[camera]));
    let doubt = Matrix2::identity() * (SEED_DEVIATION_PX * unit_px(&views[0].lens)).powi(2);
    let doubted =
        |found: Match| Match { covariance: found.covariance + doubt, off_plane: true, ..found };
    let matches = seeds(&graph.scene.of_both(cameras), views).into_iter().map(doubted).collect();
    PairMatches { cameras, matches }
}
