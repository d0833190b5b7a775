//! A second, closer look at an array that did not register: slower, and held to a tighter limit.

use super::{
    adjust::Adjusted, anchored, assignment, conclude::conclude, laying::Mat, mat::MatDetection,
    view_graph::ViewGraph,
};
use crate::{
    Result,
    register::{
        Assignment, Refusal, Registration, ScaleSource, Sight, TestedOverlap, dense::Look,
        thresholds::slab::THICKEST,
    },
};

/// Whether every camera is registered, and every overlap of the tree that is needed.
pub fn is_whole(registration: &Registration) -> bool {
    let is_due =
        |overlap: &&TestedOverlap| overlap.in_tree && !registration.can_do_without(overlap);
    registered(registration) == registration.cameras.len()
        && registration.overlaps.iter().filter(is_due).all(|overlap| overlap.evidence.registered)
}

/// For a `graph` with the links that `first` began from, and the `mat` if that was found. `None` unless
/// it does at least as well.
pub fn look(
    mut graph: ViewGraph,
    mat: Option<MatDetection>,
    first: &Registration,
) -> Result<Option<Registration>> {
    if !could_help(&graph) {
        return Ok(None);
    }
    graph.look = Look::Close;
    let mat = if mat.is_some() { mat } else { MatDetection::find(&graph)? };
    if mat.as_ref().is_some_and(|detection| detection.is_mirrored) {
        return Ok(None);
    }
    let mut misprinted_mat = None;
    match mat.as_ref().and_then(|detection| anchored::fit(&graph, detection)) {
        Some((Mat::UnderRelief(solution), dense)) => {
            let adjusted = Adjusted::anchored(&graph, *solution, &dense);
            let anchored = conclude(&graph, Some(adjusted), Vec::new());
            if is_whole(&anchored) {
                return Ok(Some(anchored));
            }
        }
        Some((Mat::Misprinted(size), _)) => misprinted_mat = Some(size),
        _ => {}
    }
    if !link(&mut graph) {
        return Ok(None);
    }
    let mut adjusted = Adjusted::new(&graph, graph.members(), mat.as_ref());
    adjusted.look_for_slab(&graph, -THICKEST);
    // That size was set against the mount, so it holds whatever is taken for the floor.
    if adjusted.scale.source != ScaleSource::Mat {
        adjusted.scale.misprinted_mat = misprinted_mat.or(adjusted.scale.misprinted_mat);
    }
    let second = conclude(&graph, Some(adjusted), Vec::new());
    // It is too slow to drop an unsound overlap and fit the rest again.
    let is_sound = second.overlaps.iter().all(|overlap| {
        matches!(overlap.evidence.refusal, None | Some(Refusal::Imprecise)) || !overlap.in_tree
    });
    Ok((is_sound && registered(&second) >= registered(first)).then_some(second))
}

fn registered(registration: &Registration) -> usize {
    registration.alignment.cameras.iter().filter(|camera| camera.is_registered()).count()
}

/// No look mends a camera that is blind or mirrored, or a floor that repeats.
fn could_help(graph: &ViewGraph) -> bool {
    let is_sound = |(sight, assignment): (&Sight, &Assignment)| {
        *sight == Sight::Lit && !assignment.turn.is_mirrored()
    };
    graph.cameras.len() > 1
        && graph.sights.iter().zip(&graph.assignments).all(is_sound)
        && (0..graph.cameras.len()).any(|source| graph.has_texture(source))
        && !graph.edges.iter().any(|edge| matches!(edge.link, Err(Refusal::Ambiguous)))
}

/// Tries every overlap, by match propagation too. Returns whether every camera is then linked, and in
/// its place.
fn link(graph: &mut ViewGraph) -> bool {
    if graph.edges.len() < graph.prior.overlaps.len() {
        let detours = graph.search(false);
        graph.edges.extend(detours);
    }
    graph.fall_back_on_growth();
    graph.members().len() == graph.cameras.len() && !assignment::swap_by_positions(graph)
}
