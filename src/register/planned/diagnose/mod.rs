//! After a failure: looks for cameras that are swapped, turned, mirrored or far from their plan.

mod assignment;
mod features;
mod shared_fault;

pub use self::{assignment::is_borne_out, shared_fault::settle_mirroring};
use super::view_graph::ViewGraph;
use crate::{Result, register::Registration};

/// Changes the graph to the array that the pictures show, and returns whether that is another than the
/// one that was registered `as_planned`.
pub fn explain(graph: &mut ViewGraph, as_planned: &Registration) -> Result<bool> {
    if !graph.has_gap() && !assignment::has_stray(as_planned, graph.prior) {
        return Ok(false);
    }
    let planned = graph.assignments.clone();
    if graph.has_gap() && assignment::reassign(graph) {
        graph.link();
    }
    let mut is_linked_further = features::link(graph)?;
    if assignment::swap_by_positions(graph) {
        graph.link();
        is_linked_further = features::link(graph)?;
    }
    if shared_fault::find(graph) {
        graph.link();
    }
    tracing::debug!("diagnose: the sources are {:?}", graph.assignments);
    Ok(is_linked_further || graph.assignments != planned)
}
