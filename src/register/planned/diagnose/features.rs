//! Finds by SIFT the overlaps of cameras that point too far from their plan for the search.

use crate::{
    Result,
    register::{
        Refusal,
        edges::{self, same_pair},
        feature_links::link_by_features,
        planned::view_graph::ViewGraph,
    },
};

/// Tries the overlaps of the tree that would join two groups. Returns whether any linked.
pub fn link(graph: &mut ViewGraph) -> Result<bool> {
    let groups = edges::groups(graph.cameras.len(), &graph.edges);
    let refused = graph.edges.iter().filter(|edge| {
        let [a, b] = edge.cameras;
        !matches!(edge.link, Ok(_) | Err(Refusal::Ambiguous))
            && graph.is_in_tree(edge.cameras)
            && groups[a] != groups[b]
            && [a, b].iter().all(|&source| graph.has_texture(source) && !graph.is_mirrored(source))
    });
    let pairs = Vec::from_iter(refused.map(|edge| edge.cameras));
    let mut found = link_by_features(graph.scene, &graph.views(), &pairs)?;
    found.retain(|edge| edge.link.as_ref().is_ok_and(|(link, _)| !link.is_pixel_for_pixel()));
    graph.edges.retain(|old| !found.iter().any(|new| same_pair(old.cameras, new.cameras)));
    let any = !found.is_empty();
    graph.edges.extend(found);
    Ok(any)
}
