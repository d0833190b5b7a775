//! The tree that branch and bound walks: each node is a connected array.
//!
//! Every feasible array can be built by adding cameras that are stitched to an earlier one. A
//! node has a branch for each candidate that is stitched to it, and each branch bars those before
//! it, so that an array is reached once.

use std::cmp::Reverse;

use super::bound::{Family, Gains, families};
use crate::plan::{
    problem::{Partial, Problem},
    score::Score,
};

/// A candidate that may yet join a node.
#[derive(Clone, Copy)]
struct Prospect {
    candidate: u32,
    /// Whether it is stitched to one of the node's cameras.
    joined: bool,
    /// The most that it can add.
    gain: Score,
}

pub struct Node {
    pub partial: Partial,
    /// Cameras still to place.
    pub missing: usize,
    /// First the branches, best first; then those that need another camera between.
    prospects: Vec<Prospect>,
    /// For each branch, what none of its arrays can beat.
    pub bounds: Vec<Score>,
}

impl Node {
    /// How many candidates it keeps, as a measure of the work in each branch.
    pub fn size(&self) -> usize {
        self.prospects.len()
    }

    pub fn candidate(&self, branch: usize) -> usize {
        self.prospects[branch].candidate as usize
    }
}

pub struct Tree<'a> {
    pub problem: &'a Problem<'a>,
    families: Vec<Family>,
}

impl<'a> Tree<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Self {
        Self { problem, families: families(problem) }
    }

    /// The pinned cameras alone.
    pub fn root(&self, cameras: usize) -> Node {
        let problem = self.problem;
        let partial = problem.partial(0..problem.pinned);
        let prospect = |new: usize| Prospect {
            candidate: new as u32,
            joined: partial.array.iter().any(|&old| problem.joins(old, new)),
            gain: problem.gain_when_joined(&partial, new),
        };
        let prospects = problem.free().map(prospect).collect();
        self.node(partial, cameras - problem.pinned, prospects)
    }

    /// The node that `branch` leads to, without the candidates that cannot help to beat `rival`.
    pub fn child(&self, parent: &Node, branch: usize, rival: Score) -> Node {
        let (problem, added) = (self.problem, parent.candidate(branch));
        let (partial, missing) = (problem.with(&parent.partial, added), parent.missing - 1);
        let sift = |prospects: &[Prospect]| -> Vec<Prospect> {
            let others = self.gains(prospects, missing - 1);
            let may_help = |p: &&Prospect| self.bound(&partial, &others, p.gain, p).beats(rival);
            prospects.iter().filter(may_help).copied().collect()
        };
        // The parent's gains bound the new ones and cost nothing, so sift by them first.
        let mut prospects = sift(&parent.prospects[branch + 1..]);
        prospects.retain(|prospect| problem.have_room(added, prospect.candidate as usize));
        for prospect in &mut prospects {
            prospect.gain = problem.gain_when_joined(&partial, prospect.candidate as usize);
        }
        let mut prospects = sift(&prospects);
        for prospect in prospects.iter_mut().filter(|prospect| !prospect.joined) {
            prospect.joined = problem.joins(added, prospect.candidate as usize);
        }
        self.node(partial, missing, prospects)
    }

    fn node(&self, partial: Partial, missing: usize, prospects: Vec<Prospect>) -> Node {
        // The first camera of all needs no stitch, and pays for none.
        let is_first = partial.array.is_empty();
        let (mut branches, apart): (Vec<_>, Vec<_>) =
            prospects.into_iter().partition(|prospect| prospect.joined || is_first);
        branches.sort_by_cached_key(|branch| Reverse(branch.gain.rank()));
        let mut later = self.gains(&apart, missing - 1);
        let mut bounds = vec![Score::NONE; branches.len()];
        for (branch, bound) in branches.iter().zip(&mut bounds).rev() {
            if later.suffice() {
                let unstitched = || self.problem.gain(&partial, branch.candidate as usize);
                *bound = self.bound(
                    &partial,
                    &later,
                    if is_first { unstitched() } else { branch.gain },
                    branch,
                );
            }
            later.admit(branch.gain, self.family(branch));
        }
        branches.extend(apart);
        Node { partial, missing, prospects: branches, bounds }
    }

    fn family(&self, prospect: &Prospect) -> Family {
        self.families[prospect.candidate as usize]
    }

    fn gains(&self, prospects: &[Prospect], cameras: usize) -> Gains {
        let mut gains = Gains::new(cameras);
        prospects.iter().for_each(|prospect| gains.admit(prospect.gain, self.family(prospect)));
        gains
    }

    /// What no array beats that is `partial`, `prospect` with this `gain`, and some `others`.
    fn bound(&self, partial: &Partial, others: &Gains, gain: Score, prospect: &Prospect) -> Score {
        self.problem.capped(partial.covered + others.beside(gain, self.family(prospect)))
    }
}
