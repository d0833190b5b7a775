//! Registration with a plan, which says where to search and gives the priors of the fit.

mod adjust;
mod conclude;
mod diagnose;
mod facets;
mod floor;
mod mat;
mod needed_overlap;
mod spots;
mod uncertainty;
mod view_graph;

pub use self::mat::MatSearch;
use self::{
    adjust::Adjusted, conclude::conclude, floor::Floor, uncertainty::Measured,
    view_graph::ViewGraph,
};
use super::{Registration, dense::Dense, prepare::Scene, prior::Prior};
use crate::{Result, rig::AlignedCamera};

/// `cameras` have their lenses at the streams' sizes. If they do not fit their plan, it looks for the
/// mistake, and registers them as they really are.
pub fn register(
    prior: &Prior,
    scene: &Scene,
    cameras: Vec<AlignedCamera>,
    search: MatSearch,
) -> Result<Registration> {
    let mut graph = ViewGraph::new(prior, scene, cameras);
    let as_planned = route(&mut graph, search)?;
    if scene.abandon.is_due() || !diagnose::explain(&mut graph, &as_planned)? {
        return Ok(as_planned);
    }
    let as_found = route(&mut graph, search)?;
    Ok(if diagnose::is_borne_out(&as_found, prior) { as_found } else { as_planned })
}

/// The same with every camera taken to be in its planned place, and no mat.
pub fn register_as_planned(
    prior: &Prior,
    scene: &Scene,
    cameras: Vec<AlignedCamera>,
) -> Result<Registration> {
    route(&mut ViewGraph::new(prior, scene, cameras), MatSearch::Nowhere)
}

/// From the graph's links to a registration: match, adjust, floor, verify.
fn route(graph: &mut ViewGraph, search: MatSearch) -> Result<Registration> {
    let mut sightings = mat::find(graph, search)?;
    if let Some(first) = sightings.first() {
        diagnose::settle_mirroring(graph, first.is_mirrored);
    }
    sightings.retain(|sighting| !graph.is_mirrored(sighting.camera));
    let adjusted = Adjusted::new(graph, &sightings).filter(|_| !graph.scene.abandon.is_due());
    let Some(adjusted) = adjusted else { return Ok(conclude(graph, None)) };
    let planes = [adjusted.model.plane(&adjusted.fit.parameters), graph.prior.plane];
    let floor =
        Floor::new(&adjusted.fit, &Dense::usable(&adjusted.dense), adjusted.footing, planes);
    let measured = Measured::new(graph, adjusted, floor);
    Ok(conclude(graph, Some(&measured)))
}
