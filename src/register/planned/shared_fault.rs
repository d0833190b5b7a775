//! Faults that all cameras share, by testing each as a hypothesis.
//!
//! On a symmetric array, cameras that are all mirrored or all turned give just the pictures that
//! swapped cameras would of a mirrored or turned floor. Only the mat tells a mirrored floor, and
//! nothing tells a turned one.

use super::view_graph::ViewGraph;
use crate::register::{Assignment, Refusal, Turn, link::Effort};

const TURNS: [Turn; 5] = [
    Turn::MirroredAcross,
    Turn::MirroredDown,
    Turn::UpsideDown,
    Turn::QuarterLeft,
    Turn::QuarterRight,
];

/// If the array did not link as planned, looks for one turn of all cameras that links the whole
/// tree. It is an alternative if other assignments link it too, and else takes their
/// place, which is what a result of true means.
pub fn find(graph: &mut ViewGraph) -> bool {
    let planned = all(graph, Turn::Upright);
    let tree: Vec<_> = graph
        .overlaps(&planned)
        .into_iter()
        .filter_map(|(pair, in_tree)| in_tree.then_some(pair))
        .collect();
    let found = graph.overlaps(&graph.assignments).into_iter().filter(|&(_, in_tree)| in_tree);
    // The tree's edges come first. A mirrored camera's linked, and was then refused as degenerate.
    let refusals: Vec<_> = graph
        .edges
        .iter()
        .take(found.count())
        .filter_map(|edge| edge.link.as_ref().err())
        .collect();
    let is_linked = refusals.iter().all(|&&refusal| refusal == Refusal::Degenerate);
    if (is_linked && graph.assignments == planned)
        || refusals.contains(&&Refusal::Ambiguous)
        || !(0..planned.len()).all(|source| graph.has_texture(source))
    {
        return false;
    }
    let links = |&turn: &Turn| {
        let assignments = all(graph, turn);
        let holds = |effort| {
            tree.iter().all(|&pair| {
                graph.find(pair, pair.map(|source| assignments[source]), effort).link.is_ok()
            })
        };
        assignments != graph.assignments && holds(Effort::Glance) && holds(Effort::Full)
    };
    let mut turns = TURNS.into_iter().filter(links);
    if is_linked {
        graph.alternatives = turns.collect();
        return false;
    }
    let Some(turn) = turns.next() else { return false };
    graph.assignments = all(graph, turn);
    true
}

/// The mat reads either the right way or backwards, which settles whether all are mirrored.
pub fn settle_by_mat(graph: &mut ViewGraph, reads_backwards: bool) {
    let mirroring = graph.alternatives.iter().copied().find(|turn| turn.is_mirrored());
    graph.alternatives.retain(|turn| !turn.is_mirrored() && !reads_backwards);
    if reads_backwards {
        graph.assignments = all(graph, mirroring.unwrap_or(Turn::MirroredAcross));
    }
}

fn all(graph: &ViewGraph, turn: Turn) -> Vec<Assignment> {
    (0..graph.cameras.len()).map(|slot| Assignment { slot, turn }).collect()
}
