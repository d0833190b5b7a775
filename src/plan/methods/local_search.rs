//! Iterated local search (Lourenço, Martin and Stützle, 2003): better arrays near a good one,
//! found without proof.

use rand::{Rng, SeedableRng, seq::SliceRandom};
use rand_chacha::ChaCha8Rng;

use super::{
    Task,
    greedy::{self, Joining},
};
use crate::plan::{problem::Problem, score::Scored};

/// The most cameras that one perturbation takes out of an array.
const MOST_REMOVED: usize = 4;
/// Random candidates to try for one that can be stitched to what is left.
const TRIES: usize = 200;
/// One perturbation in this many starts afresh.
const FRESH_START_EVERY: u64 = 4;

/// Moves one camera at a time to its best pose, until none gains.
pub fn hill_climb(problem: &Problem, mut best: Scored, task: &Task) -> Scored {
    let (mut turn, mut unmoved) = (0, 0);
    let movable = task.cameras - problem.pinned;
    while unmoved < movable && !task.is_over() {
        let mut rest = best.array.clone();
        rest.remove(problem.pinned + turn % movable);
        match greedy::best_addition(problem, &rest, Joining::All, best.score, task) {
            Some(better) => (best, unmoved) = (better, 0),
            None => unmoved += 1,
        }
        turn += 1;
    }
    best
}

/// Takes some cameras out of `array`, puts one in at random, fills up greedily and climbs.
pub fn perturb(
    problem: &Problem,
    array: Option<&[usize]>,
    seed: u64,
    task: &Task,
) -> Option<Scored> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut kept: Vec<usize> = (0..problem.pinned).collect();
    if let Some(array) = array.filter(|_| !seed.is_multiple_of(FRESH_START_EVERY)) {
        let mut free = array[problem.pinned..].to_vec();
        free.shuffle(&mut random);
        kept.extend(free.into_iter().skip(random.random_range(2..=MOST_REMOVED)));
    }
    let suits = |&new: &usize| {
        kept.iter().all(|&old| problem.have_room(old, new))
            && (kept.is_empty() || kept.iter().any(|&old| problem.joins(old, new)))
    };
    let tries = if problem.free().is_empty() { 0 } else { TRIES };
    let new = (0..tries).map(|_| random.random_range(problem.free())).find(suits)?;
    kept.push(new);
    greedy::grow(problem, kept, task).map(|grown| hill_climb(problem, grown, task))
}
