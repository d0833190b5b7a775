//! The edges of the view graph: what is known of each pair of cameras.

use petgraph::unionfind::UnionFind;

use super::{
    Method, Refusal,
    bundle::PairMatches,
    link::{Effort, Link},
    prepare::Scene,
    transfer::Transfer,
};
use crate::rig::Camera;

/// What is known of one pair of cameras.
#[derive(Clone, Debug)]
pub struct Edge {
    /// Patches are cut from the first, which sees the overlap more coarsely.
    pub cameras: [usize; 2],
    pub link: Result<(Link, Method), Refusal>,
}

/// Puts first the camera that sees the overlap more coarsely, so that the other is only shrunk.
pub fn coarser_first([a, b]: [usize; 2], views: [&Camera; 2]) -> ([usize; 2], [&Camera; 2]) {
    if Transfer::new(views).shrinks() { ([b, a], [views[1], views[0]]) } else { ([a, b], views) }
}

pub fn same_pair(one: [usize; 2], other: [usize; 2]) -> bool {
    one == other || one == [other[1], other[0]]
}

/// The index of the edge that links `pair`.
pub fn link_between(edges: &[Edge], pair: [usize; 2]) -> Option<usize> {
    edges.iter().position(|edge| edge.link.is_ok() && same_pair(edge.cameras, pair))
}

impl Edge {
    /// Searches for the overlap around `views`: as one plane, or else as relief.
    pub fn find(
        scene: &Scene,
        cameras: [usize; 2],
        views: [&Camera; 2],
        method: Method,
        effort: Effort,
    ) -> Self {
        let (cameras, views) = coarser_first(cameras, views);
        let moments = if scene.abandon.is_due() { Vec::new() } else { scene.of_both(cameras) };
        let link = Link::find(&moments, views, effort)
            .or_else(|refusal| Link::find_over_relief(&moments, views, true).or(Err(refusal)));
        Self { cameras, link: link.map(|link| (link, method)) }
    }
}

/// The matches of the links among `members`.
pub fn pairings(edges: &[Edge], members: &[usize]) -> Vec<PairMatches> {
    let pairing = |edge: &Edge| {
        let (link, _) = edge.link.as_ref().ok()?;
        Some(PairMatches::new(edge.cameras, link.matches.clone()))
    };
    let among = |edge: &&Edge| edge.cameras.iter().all(|camera| members.contains(camera));
    edges.iter().filter(among).filter_map(pairing).collect()
}

/// For each of `count` cameras, a label that it shares with those it is linked to.
pub fn groups(count: usize, edges: &[Edge]) -> Vec<usize> {
    join(count, edges.iter().filter(|edge| edge.link.is_ok()).map(|edge| edge.cameras))
}

/// The same for the cameras that `pairs` join.
pub fn join(count: usize, pairs: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let mut sets = UnionFind::new(count);
    for [a, b] in pairs {
        sets.union(a, b);
    }
    sets.into_labeling()
}

/// The cameras of the largest of `groups`, that of `preferred` among equals; empty if each is alone.
pub fn largest_group(groups: &[usize], preferred: usize) -> Vec<usize> {
    let group_of = |camera: usize| -> Vec<_> {
        (0..groups.len()).filter(|&other| groups[other] == groups[camera]).collect()
    };
    let largest = (0..groups.len()).map(group_of).max_by_key(|g| (g.len(), g.contains(&preferred)));
    largest.filter(|group| group.len() > 1).unwrap_or_default()
}
