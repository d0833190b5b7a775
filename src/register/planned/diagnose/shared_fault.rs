//! Faults that all cameras share, by testing each as a hypothesis.
//!
//! On a symmetric array, cameras that are all mirrored or all turned give just the pictures that
//! swapped cameras would of a mirrored or turned floor. Only the mat tells a mirrored floor, and
//! nothing tells a turned one.

use crate::register::{Assignment, Refusal, Turn, link::Effort, planned::view_graph::ViewGraph};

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
    let edges = graph.edges.iter().filter(|edge| graph.is_in_tree(edge.cameras));
    let refusals = Vec::from_iter(edges.filter_map(|edge| edge.link.as_ref().err()));
    let is_linked = refusals.is_empty();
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
pub fn settle_mirroring(graph: &mut ViewGraph, reads_backwards: bool) {
    let mirroring = graph.alternatives.iter().copied().find(|turn| turn.is_mirrored());
    graph.alternatives.retain(|turn| !turn.is_mirrored() && !reads_backwards);
    if reads_backwards {
        graph.assignments = all(graph, mirroring.unwrap_or(Turn::MirroredAcross));
    }
}

fn all(graph: &ViewGraph, turn: Turn) -> Vec<Assignment> {
    (0..graph.cameras.len()).map(|slot| Assignment { slot, turn }).collect()
}
