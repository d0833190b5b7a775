//! Branch and bound on many threads, with a result that does not depend on how many.
//!
//! A fixed number of lanes each walk a part of the tree depth first. They work in rounds of a
//! counted, not timed, amount of work, and only between rounds do they share their best arrays
//! and hand branches to idle lanes. Local search runs between rounds too, while it pays.

use std::{
    ops::Range,
    sync::Arc,
    time::{Duration, Instant},
};

use rayon::prelude::*;

use super::{
    Outcome, Task,
    branch::{Node, Tree},
    greedy, improve,
};
use crate::plan::{
    Progress,
    problem::Problem,
    score::{Best, Score},
};

/// Lanes, fewer where their stacks would hold more than `MOST_KEPT` candidates in all.
const LANES: usize = 32;
const MOST_KEPT: usize = 8_000_000;
/// Work is counted in candidates looked at. These are a lane's work in a round, and the work
/// of judging one array.
const ROUND_WORK: usize = 20_000;
const ARRAY_WORK: usize = 100;
const INSCRIBED_ARRAY_WORK: usize = 2_000;
/// Kicks of local search in one batch, and the passes over the candidates that each costs per camera.
const KICKS: u64 = 8;
const PASSES_PER_KICK: usize = 3;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

/// Branches of a node that are still to be searched.
struct Frame {
    node: Arc<Node>,
    branches: Range<usize>,
}

impl Frame {
    fn whole(node: Node) -> Self {
        Self { branches: 0..node.bounds.len(), node: Arc::new(node) }
    }

    /// Takes the next branch that might beat `rival`.
    fn take(&mut self, rival: Score) -> Option<usize> {
        self.branches.find(|&branch| self.node.bounds[branch].beats(rival))
    }
}

/// A stack of frames, the deepest last.
type Lane = Vec<Frame>;

pub fn search(problem: &Problem, task: &Task) -> Outcome {
    let mut best = Best::above(task.floor);
    let start = greedy::grow(problem, (0..problem.pinned).collect(), task);
    let is_enough = |best: &Best| task.any_will_do && best.array.is_some();
    best.offer(start.clone());
    if !is_enough(&best) {
        best.offer(start.map(|start| improve::settle(problem, start, task)));
    }

    let lane_size = (problem.candidates.len() * task.cameras).max(1);
    let mut lanes: Vec<Lane> =
        (0..(MOST_KEPT / lane_size).clamp(1, LANES)).map(|_| Vec::new()).collect();
    let tree = Tree::new(problem);
    lanes[0].push(Frame::whole(tree.root(task.cameras)));
    let mut kicks =
        Kicks { cost: KICKS as usize * PASSES_PER_KICK * lane_size, ..Kicks::default() };
    let mut reported = Instant::now();
    while share_out(&mut lanes, best.score) && !task.is_over() && !is_enough(&best) {
        kicks.run_if_due(problem, task, &mut best);
        let rival = best.score;
        let walks = lanes.par_iter_mut().with_max_len(1).map(|lane| walk(&tree, lane, rival, task));
        for (found, work) in walks.collect::<Vec<_>>() {
            best.offer(found.found());
            kicks.tree_work += work;
        }
        if let Some(report) = &task.options.on_progress
            && reported.elapsed() >= PROGRESS_INTERVAL
        {
            reported = Instant::now();
            let best_cm2 = best.array.as_ref().map(|_| best.score.value);
            report(Progress {
                cameras: task.cameras,
                best_cm2,
                bound_cm2: bound_cm2(&lanes, &best),
            });
        }
    }
    let proved = !open_bounds(&lanes).any(|bound| bound.beats(best.score));
    Outcome { proved, bound_cm2: Some(bound_cm2(&lanes, &best)), best: best.found() }
}

/// Gives each idle lane the shallowest open branch. Returns whether any lane has work.
fn share_out(lanes: &mut [Lane], rival: Score) -> bool {
    for idle in 0..lanes.len() {
        while lanes[idle].is_empty() {
            // A lane keeps its last branch, or branches would only be passed round.
            let frames = lanes.iter_mut().flatten().filter(|frame| frame.branches.len() > 1);
            let Some(frame) = frames.min_by_key(|frame| frame.node.partial.array.len()) else {
                break;
            };
            if let Some(branch) = frame.take(rival) {
                let stolen = Frame { node: frame.node.clone(), branches: branch..branch + 1 };
                lanes[idle].push(stolen);
            }
        }
    }
    lanes.iter().any(|lane| !lane.is_empty())
}

/// One lane's round: the best that it found above `rival`, and the work that it did.
fn walk(tree: &Tree, lane: &mut Lane, rival: Score, task: &Task) -> (Best, usize) {
    let problem = tree.problem;
    let (mut best, mut work) = (Best::above(rival), 0);
    while work < ROUND_WORK && !task.is_over() {
        let Some(frame) = lane.last_mut() else { break };
        let Some(branch) = frame.take(best.score) else {
            lane.pop();
            continue;
        };
        let node = &frame.node;
        if node.missing > 1 {
            work += ARRAY_WORK + node.size() - branch;
            let child = tree.child(node, branch, best.score);
            lane.push(Frame::whole(child));
        } else {
            work += if problem.is_inscribed() { INSCRIBED_ARRAY_WORK } else { ARRAY_WORK };
            let last = node.candidate(branch);
            best.offer(problem.complete(
                &node.partial,
                last,
                problem.gain(&node.partial, last),
                best.score,
            ));
        }
    }
    (best, work)
}

fn open_bounds(lanes: &[Lane]) -> impl Iterator<Item = Score> {
    lanes.iter().flatten().flat_map(|frame| &frame.node.bounds[frame.branches.clone()]).copied()
}

fn bound_cm2(lanes: &[Lane], best: &Best) -> f64 {
    open_bounds(lanes).map(|bound| bound.value).fold(best.score.value, f64::max)
}

/// Shares the time between the tree and local search, which gets less each time it finds nothing.
#[derive(Default)]
struct Kicks {
    /// The work of one batch.
    cost: usize,
    /// The tree's work since the last batch.
    tree_work: usize,
    batches: u64,
    vain_batches: usize,
}

impl Kicks {
    fn run_if_due(&mut self, problem: &Problem, task: &Task, best: &mut Best) {
        // A kick finds most of its regions with care, where the tree gets by on a rough look.
        let dearness = if problem.is_inscribed() { 8 * INSCRIBED_ARRAY_WORK } else { 1 };
        if self.tree_work < self.cost * dearness * self.vain_batches / 4 {
            return;
        }
        let seeds = self.batches * KICKS..(self.batches + 1) * KICKS;
        let kick = |seed| improve::kick(problem, best.array.as_deref(), seed, task);
        let found: Vec<_> = seeds.into_par_iter().filter(|_| !task.is_over()).map(kick).collect();
        let gains =
            found.into_iter().map(|array| best.offer(array)).filter(|&gained| gained).count();
        self.vain_batches = if gains > 0 { 0 } else { self.vain_batches + 1 };
        (self.batches, self.tree_work) = (self.batches + 1, 0);
    }
}
