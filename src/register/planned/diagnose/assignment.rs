//! Camera assignment by greedy local search: finds sources that are swapped, turned or mirrored.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use crate::rig::{AlignedCamera, Pose};
use crate::{
    register::{
        Assignment, Refusal, Registration, Turn,
        bundle::{PairMatches, Weighting},
        edges,
        link::Effort,
        planned::view_graph::ViewGraph,
        prior::{Prior, PriorCamera},
        thresholds::{
            assign::{ASTRAY_CM, DECISIVE_COST, MAX_SUSPECTS, MISFIT_PX, UNSEATED},
            unit_px,
        },
    },
    statistics::quantile,
};

/// The rarer mistakes, tried only when no swap or half turn helps, and a repeating pattern
/// is not to blame.
const RARE_TURNS: [Turn; 4] =
    [Turn::MirroredAcross, Turn::MirroredDown, Turn::QuarterLeft, Turn::QuarterRight];

/// Two sources and the seats supposed for them.
type Trial = ([usize; 2], [Assignment; 2]);

/// Makes one change at a time, as long as more of the tree links. Returns whether it made any.
pub fn reassign(graph: &mut ViewGraph) -> bool {
    let tree = |assignments: &[Assignment]| -> Vec<Trial> {
        let edges = graph.overlaps(assignments).into_iter().filter(|&(_, in_tree)| in_tree);
        edges.map(|(pair, _)| (pair, pair.map(|source| assignments[source]))).collect()
    };
    let mut assignments = graph.assignments.clone();
    // The tree's edges come first.
    let refusals = graph.edges.iter().map(|edge| edge.link.as_ref().err().copied());
    let mut tried: BTreeMap<_, _> = tree(&assignments).into_iter().zip(refusals).collect();
    // One link may be chance on a square pattern. Two show a camera to be upright.
    let may_be_turned = |source: &usize| {
        graph.edges.iter().filter(|it| it.link.is_ok() && it.cameras.contains(source)).count() < 2
    };
    loop {
        let linked = |tried: &BTreeMap<Trial, Option<Refusal>>, assignments: &[Assignment]| {
            tree(assignments).iter().filter(|trial| tried[*trial].is_none()).count()
        };
        let suspects = |doubtful: fn(Refusal) -> bool| -> Vec<_> {
            let failed = tree(&assignments).into_iter().filter(|trial| {
                tried[trial].is_some_and(doubtful) && trial.0.iter().all(|&s| graph.has_texture(s))
            });
            let sources: BTreeSet<_> = failed.flat_map(|(pair, _)| pair).collect();
            sources.into_iter().take(MAX_SUSPECTS).collect()
        };
        let (all, plain) = (suspects(|_| true), suspects(|refusal| refusal != Refusal::Ambiguous));
        let now = linked(&tried, &assignments);
        let turned = |suspects: &[usize], ways: &[Turn]| {
            turns(&assignments, suspects.iter().copied().filter(may_be_turned), ways)
        };
        let common = [swaps(&assignments, &all), turned(&all, &[Turn::UpsideDown])].concat();
        let better = [common, turned(&plain, &RARE_TURNS)].into_iter().find_map(|changes| {
            let new: BTreeSet<_> =
                changes.iter().flat_map(|assignments| tree(assignments)).collect();
            let new: Vec<_> = new.into_iter().filter(|trial| !tried.contains_key(trial)).collect();
            // At a glance a repeating pattern may seem to fit, and nobody is accused on that.
            let run = |&trial: &Trial| {
                let refusal = |effort| graph.find(trial.0, trial.1, effort).link.err();
                (trial, refusal(Effort::Glance).or_else(|| refusal(Effort::Full)))
            };
            tried.extend(new.par_iter().map(run).collect::<Vec<_>>());
            let best = changes.into_iter().max_by_key(|assignments| linked(&tried, assignments));
            best.filter(|assignments| linked(&tried, assignments) > now)
        });
        let Some(better) = better else { break };
        assignments = better;
    }
    std::mem::replace(&mut graph.assignments, assignments) != graph.assignments
}

/// Whether each camera that was taken to be turned sits in its seat. A square pattern looks the same
/// when turned, but from somewhere else.
pub fn is_borne_out(registration: &Registration, prior: &Prior) -> bool {
    registration.alignment.cameras.iter().zip(&registration.cameras).all(|(camera, evidence)| {
        let Assignment { slot, turn } = evidence.assignment;
        let pose = camera
            .placement
            .as_ref()
            .filter(|placement| placement.registered)
            .and_then(|placement| placement.pose);
        let is_seated = |pose: Pose| {
            (pose.centre_cm() - prior.cameras[slot].pose.centre_cm()).norm()
                < UNSEATED * prior.plane.depth_cm
        };
        turn == Turn::Upright || pose.is_none_or(is_seated)
    })
}

/// Whether a camera is fitted far from its seat, or a link did not survive the fit.
pub fn has_stray(registration: &Registration, prior: &Prior) -> bool {
    let is_stray = |(camera, planned): (&AlignedCamera, &PriorCamera)| {
        let pose = camera.placement.as_ref().and_then(|placement| placement.pose);
        let off_cm = pose.map_or(0.0, |pose| (pose.centre_cm() - planned.pose.centre_cm()).norm());
        !camera.is_registered() || off_cm > ASTRAY_CM
    };
    registration.alignment.cameras.iter().zip(&prior.cameras).any(is_stray)
}

/// Cameras close together link even when swapped, but the fit then puts each in the other's
/// place, or cannot place them. Returns whether a swap explains that much better.
pub fn swap_by_positions(graph: &mut ViewGraph) -> bool {
    let pairings = edges::pairings(&graph.edges, &graph.members(std::iter::empty()));
    let mut swapped = false;
    let (mut cost, mut suspects) = explain(graph, &graph.assignments, &pairings);
    loop {
        let explained =
            |assignments: Vec<Assignment>| (explain(graph, &assignments, &pairings), assignments);
        let options: Vec<_> =
            swaps(&graph.assignments, &suspects).into_par_iter().map(explained).collect();
        match options.into_iter().min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0)) {
            Some((best, assignments)) if best.0 < cost - DECISIVE_COST => {
                ((cost, suspects), graph.assignments, swapped) = (best, assignments, true);
            }
            _ => return swapped,
        }
    }
}

/// How unlikely `assignments` are given the matches, and the cameras that make them so.
fn explain(
    graph: &ViewGraph,
    assignments: &[Assignment],
    pairings: &[PairMatches],
) -> (f64, Vec<usize>) {
    let model = graph.model(assignments);
    let mut fit = model.starting_fit();
    fit.bundle_adjust(&model, pairings, Weighting::Independent);
    let is_misfit = |pairing: &&PairMatches| {
        let residuals = fit
            .residuals(pairing)
            .into_iter()
            .map(|residual| residual.map_or(f64::MAX, |m| m.error_px.norm()));
        let unit_px = unit_px(&fit.views[pairing.cameras[0]].lens);
        quantile(residuals, 0.5).is_some_and(|typical| typical > MISFIT_PX * unit_px)
    };
    let misfits: Vec<_> = pairings.iter().filter(is_misfit).collect();
    let is_suspect = |source: &usize| {
        let planned = graph.prior.cameras[assignments[*source].slot].pose.centre_cm();
        (model.pose(&fit.parameters, *source).centre_cm() - planned).norm() > ASTRAY_CM
            || misfits.iter().any(|pairing| pairing.cameras.contains(source))
    };
    let suspects = (0..assignments.len()).filter(is_suspect).take(MAX_SUSPECTS).collect();
    (model.mounting_cost(&fit) + DECISIVE_COST * misfits.len() as f64, suspects)
}

fn swaps(assignments: &[Assignment], suspects: &[usize]) -> Vec<Vec<Assignment>> {
    let pairs =
        (0..suspects.len()).flat_map(|i| suspects[..i].iter().map(move |&b| (suspects[i], b)));
    let swap = |(a, b): (usize, usize)| {
        let mut assignments = assignments.to_vec();
        (assignments[a].slot, assignments[b].slot) = (assignments[b].slot, assignments[a].slot);
        assignments
    };
    pairs.map(swap).collect()
}

fn turns(
    assignments: &[Assignment],
    suspects: impl Iterator<Item = usize> + Clone,
    turns: &[Turn],
) -> Vec<Vec<Assignment>> {
    let turn = |source: usize, turn: Turn| {
        let mut assignments = assignments.to_vec();
        assignments[source].turn = turn;
        assignments
    };
    turns.iter().flat_map(|&way| suspects.clone().map(move |source| turn(source, way))).collect()
}
