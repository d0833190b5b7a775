//! The branching rule of branch and bound: an enumeration of connected subgraphs, in which each
//! node is a connected array.
//!
//! Every feasible array can be built by adding cameras that are stitched to an earlier one. A
//! node has a branch for each candidate that is stitched to it, and each branch bars those before
//! it, so that an array is reached once.

use std::cmp::Reverse;

use super::{
    bound::{Family, Gains, families},
    relaxation,
};
use crate::plan::{
    Objective,
    problem::{Partial, Problem},
    score::Score,
};

/// A node's rectangle is bounded anew if it keeps no more candidates than this, and has at least
/// this many branches to save.
const MOST_RELAXED: usize = 100;
const LEAST_SAVED: usize = 3;

/// A candidate that may yet join a node.
#[derive(Clone, Copy)]
struct OpenCandidate {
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
    open: Vec<OpenCandidate>,
    /// For each branch, what none of its arrays can beat.
    pub bounds: Vec<Score>,
    /// The same for the objective's value in all of them, and whether it was found anew.
    ceiling_cm2: f64,
    pub is_relaxed: bool,
}

impl Node {
    fn capped(mut self, ceiling_cm2: f64) -> Self {
        self.bounds.iter_mut().for_each(|bound| bound.value = bound.value.min(ceiling_cm2));
        Self { ceiling_cm2, ..self }
    }

    /// How many candidates it keeps, as a measure of the work in each branch.
    pub fn size(&self) -> usize {
        self.open.len()
    }

    pub fn candidate(&self, branch: usize) -> usize {
        self.open[branch].candidate as usize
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
        let option = |new: usize| OpenCandidate {
            candidate: new as u32,
            joined: partial.array.iter().any(|&old| problem.joins(old, new)),
            gain: problem.gain_when_joined(&partial, new),
        };
        let open = problem.free().map(option).collect();
        let ceiling_cm2 = relaxation::ceiling_cm2(problem, 0..problem.candidates.len());
        self.node(partial, cameras - problem.pinned, open).capped(ceiling_cm2)
    }

    /// The node that `branch` leads to, less the candidates that cannot help beat `incumbent`.
    pub fn child(&self, parent: &Node, branch: usize, incumbent: Score) -> Node {
        let (problem, added) = (self.problem, parent.candidate(branch));
        let (partial, missing) = (problem.with(&parent.partial, added), parent.missing - 1);
        let sift = |open: &[OpenCandidate]| -> Vec<OpenCandidate> {
            let others = self.gains(open, missing - 1);
            let may_help =
                |p: &&OpenCandidate| self.bound(&partial, &others, p.gain, p).beats(incumbent);
            open.iter().filter(may_help).copied().collect()
        };
        // The parent's gains bound the new ones and cost nothing, so sift by them first.
        let mut open = sift(&parent.open[branch + 1..]);
        open.retain(|option| problem.have_room(added, option.candidate as usize));
        for option in &mut open {
            option.gain = problem.gain_when_joined(&partial, option.candidate as usize);
        }
        let mut open = sift(&open);
        for option in open.iter_mut().filter(|option| !option.joined) {
            option.joined = problem.joins(added, option.candidate as usize);
        }
        let mut node = self.node(partial, missing, open).capped(parent.ceiling_cm2);
        let live = node.bounds.iter().filter(|bound| bound.beats(incumbent)).count();
        node.is_relaxed = problem.objective == Objective::Rectangle
            && node.size() <= MOST_RELAXED
            && live >= LEAST_SAVED;
        if !node.is_relaxed {
            return node;
        }
        let open = node.open.iter().map(|option| option.candidate as usize);
        let ceiling_cm2 =
            relaxation::ceiling_cm2(problem, open.chain(node.partial.array.iter().copied()));
        node.capped(ceiling_cm2.min(parent.ceiling_cm2))
    }

    fn node(&self, partial: Partial, missing: usize, open: Vec<OpenCandidate>) -> Node {
        // The first camera of all needs no stitch, and pays for none.
        let is_first = partial.array.is_empty();
        let (mut branches, apart): (Vec<_>, Vec<_>) =
            open.into_iter().partition(|option| option.joined || is_first);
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
        Node {
            partial,
            missing,
            open: branches,
            bounds,
            ceiling_cm2: f64::INFINITY,
            is_relaxed: false,
        }
    }

    fn family(&self, option: &OpenCandidate) -> Family {
        self.families[option.candidate as usize]
    }

    fn gains(&self, open: &[OpenCandidate], cameras: usize) -> Gains {
        let mut gains = Gains::new(cameras);
        open.iter().for_each(|option| gains.admit(option.gain, self.family(option)));
        gains
    }

    /// What no array beats that is `partial`, `option` with this `gain`, and some `others`.
    fn bound(
        &self,
        partial: &Partial,
        others: &Gains,
        gain: Score,
        option: &OpenCandidate,
    ) -> Score {
        self.problem.capped(partial.covered + others.beside(gain, self.family(option)))
    }
}
