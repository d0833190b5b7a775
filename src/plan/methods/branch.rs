//! One node of the branch-and-bound tree: a connected array, and the ways to add to it.
//!
//! Every feasible array can be built by adding cameras that are stitched to an earlier one. A
//! node has a branch for each candidate that is stitched to it, and each branch bars those before
//! it, so that an array is reached once.
//!
//! The bound: a camera added later gains no more than it would now, and no more than its
//! footprint less the overlap that stitches it. So an array covers at most what the node does
//! plus the largest of those gains, one for each camera still to place. A convex region or a
//! rectangle is no larger than the area that holds it.

use std::cmp::Reverse;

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
    /// The pinned cameras alone.
    pub fn root(problem: &Problem, cameras: usize) -> Self {
        let partial = problem.partial(0..problem.pinned);
        let prospect = |new: usize| Prospect {
            candidate: new as u32,
            joined: partial.array.iter().any(|&old| problem.joins(old, new)),
            gain: problem.gain_when_joined(new, problem.gain(&partial, new)),
        };
        let prospects = problem.free().map(prospect).collect();
        Self::new(problem, partial, cameras - problem.pinned, prospects)
    }

    /// How many candidates it keeps, as a measure of the work in each branch.
    pub fn size(&self) -> usize {
        self.prospects.len()
    }

    pub fn candidate(&self, branch: usize) -> usize {
        self.prospects[branch].candidate as usize
    }

    /// The node that `branch` leads to, without the candidates that cannot help to beat `rival`.
    pub fn child(&self, problem: &Problem, branch: usize, rival: Score) -> Self {
        let added = self.candidate(branch);
        let (partial, missing) = (problem.with(&self.partial, added), self.missing - 1);
        let later = &self.prospects[branch + 1..];
        let others = partial.covered + Largest::of(later, missing - 1).sum();
        let may_help = |gain: Score| problem.capped(others + gain).beats(rival);
        let update = |old: &Prospect| {
            let new = old.candidate as usize;
            // The old gain is a bound on the new, and costs nothing.
            if !may_help(old.gain) || !problem.have_room(added, new) {
                return None;
            }
            let gain = problem.gain_when_joined(new, problem.gain(&partial, new));
            may_help(gain).then(|| Prospect {
                joined: old.joined || problem.joins(added, new),
                gain,
                ..*old
            })
        };
        let prospects = later.iter().filter_map(update).collect();
        Self::new(problem, partial, missing, prospects)
    }

    fn new(problem: &Problem, partial: Partial, missing: usize, prospects: Vec<Prospect>) -> Self {
        // The first camera of all needs no stitch, and pays for none.
        let is_first = partial.array.is_empty();
        let (mut branches, apart): (Vec<_>, Vec<_>) =
            prospects.into_iter().partition(|prospect| prospect.joined || is_first);
        branches.sort_by_cached_key(|branch| Reverse(branch.gain.rank()));
        let mut after = Largest::of(&apart, missing - 1);
        let mut bounds = vec![Score::NONE; branches.len()];
        for (branch, bound) in branches.iter().zip(&mut bounds).rev() {
            if after.is_full() {
                let own = if is_first {
                    problem.gain(&partial, branch.candidate as usize)
                } else {
                    branch.gain
                };
                *bound = problem.capped(partial.covered + own + after.sum());
            }
            after.admit(branch.gain);
        }
        branches.extend(apart);
        Self { partial, missing, prospects: branches, bounds }
    }
}

/// The few largest values and, apart from them, the few largest areas of some gains.
struct Largest {
    count: usize,
    values: Vec<f64>,
    areas: Vec<f64>,
}

impl Largest {
    fn of(prospects: &[Prospect], count: usize) -> Self {
        let mut largest = Self { count, values: Vec::new(), areas: Vec::new() };
        if count > 0 {
            prospects.iter().for_each(|prospect| largest.admit(prospect.gain));
        }
        largest
    }

    fn admit(&mut self, gain: Score) {
        for (kept, new) in [(&mut self.values, gain.value), (&mut self.areas, gain.area)] {
            if kept.len() < self.count || kept.last().is_some_and(|&least| new > least) {
                kept.insert(kept.partition_point(|&old| old >= new), new.max(0.0));
                kept.truncate(self.count);
            }
        }
    }

    fn is_full(&self) -> bool {
        self.values.len() == self.count
    }

    fn sum(&self) -> Score {
        Score { value: self.values.iter().sum(), area: self.areas.iter().sum() }
    }
}
