//! Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) over the poses of a free mount.
//!
//! Seeded chains run in rounds. Some start afresh and some reheat the best array so far; each
//! result is judged by the same rules and objective as on any other mount. The work is counted,
//! not timed, so the result depends on neither threads nor speed unless the time limit presses.

mod chain;
mod moves;
mod target;

use std::sync::atomic::AtomicBool;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use self::{
    chain::{Chain, State},
    target::Target,
};
use super::task::{Outcome, Task};
use crate::{
    plan::{
        Objective, Progress,
        candidate::Candidate,
        problem::Problem,
        score::{Score, TIE_CM2},
        sharpness,
    },
    rig::FreeMount,
};

/// How far into the cooling each chain of a round starts, from the best array; at 0, afresh.
const STARTS: [f64; 4] = [0.0, 0.0, 0.2, 0.5];
/// The sweeps of a chain in the first rounds, and then in all.
const SWEEPS: [usize; 4] = [100, 300, 500, 700];
/// The search ends after this many rounds in a row that gain less than this share.
const PATIENCE: usize = 6;
const LEAST_GAIN: f64 = 2e-4;
/// The same for a search that need only meet a floor, and for the ties of `roi`.
const SHORT_PATIENCE: usize = 2;
/// Below its floor, a round gains nothing unless it makes up this share of what is still wanting.
const LEAST_CATCH_UP: f64 = 0.5;

/// The best array so far.
#[derive(Default)]
struct Incumbent(Option<(Score, State)>);

impl Incumbent {
    fn score(&self) -> Score {
        self.0.as_ref().map_or(Score::NONE, |(score, _)| *score)
    }
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    mount: &'a FreeMount,
    task: &'a Task<'a>,
    bound_cm2: f64,
    best: Incumbent,
    /// Chains run so far, which seeds the next.
    chains: u64,
    was_hurried: AtomicBool,
}

pub fn search(problem: &Problem, mount: &FreeMount, task: &Task) -> Outcome {
    let has_floor = task.floor.beats(Score::NONE);
    let is_trial = task.any_will_do && !has_floor;
    let area_cm2 = if is_trial { f64::INFINITY } else { problem.area_bound_cm2(task.cameras) };
    let bound_cm2 = problem.capped(Score { value: area_cm2, tie: 0.0 }).value;
    if bound_cm2 < task.floor.value {
        return Outcome { proved: true, bound_cm2: Some(bound_cm2), ..Outcome::default() };
    }
    let mut search = Search {
        problem,
        mount,
        task,
        bound_cm2,
        best: Incumbent::default(),
        chains: 0,
        was_hurried: false.into(),
    };
    search.raise_value();
    if problem.covers(search.best.score().value) && !task.any_will_do {
        search.sharpen();
    }
    let score = search.best.score();
    let placements = |state: State| {
        state.cameras.into_iter().skip(problem.pinned).map(|camera| camera.placement).collect()
    };
    Outcome {
        best: None,
        proved: search.meets_bound() && problem.objective != Objective::Sharp,
        was_hurried: search.was_hurried.into_inner() || task.is_over(),
        bound_cm2: Some(bound_cm2).filter(|bound| bound.is_finite()),
        reached_cm2: search.best.0.is_some().then_some(score.value),
        placed: search
            .best
            .0
            .filter(|_| score.beats(task.floor))
            .map(|(score, best)| (placements(best), score)),
    }
}

impl Search<'_> {
    fn meets_bound(&self) -> bool {
        self.best.score().value >= self.bound_cm2 - TIE_CM2
    }

    fn raise_value(&mut self) {
        let task = self.task;
        let patience = if task.floor.beats(Score::NONE) { SHORT_PATIENCE } else { PATIENCE };
        let is_done = |search: &Self| {
            search.meets_bound() || (task.any_will_do && search.best.score().beats(task.floor))
        };
        self.rounds(
            patience,
            |score| score.value,
            is_done,
            |chain, best, start| match best {
                Some(best) if start > 0.0 => Some((best.clone(), start)),
                _ => Some((chain.random_state()?, 0.0)),
            },
        );
    }

    /// With the region covered, trades what is to spare for sharpness and against parallax.
    fn sharpen(&mut self) {
        let (scene, is_asked) = (&self.problem.scene, self.problem.objective == Objective::Sharp);
        let last_chain = self.chains + (SHORT_PATIENCE * STARTS.len()) as u64;
        let is_done = |search: &Self| !is_asked && search.chains >= last_chain;
        self.rounds(
            PATIENCE,
            |score| score.tie,
            is_done,
            |_, best, start| {
                let mut state = best?.clone();
                let cameras: Vec<&Candidate> = state.cameras.iter().collect();
                state.target =
                    Target::Sharp { px_per_cm: sharpness::worst_px_per_cm(scene, &cameras) };
                Some((state, start))
            },
        );
    }

    /// Runs rounds until `is_done` or `figure` stalls. `begin` gives a chain its state and start.
    fn rounds(
        &mut self,
        patience: usize,
        figure: fn(Score) -> f64,
        is_done: impl Fn(&Self) -> bool,
        begin: impl Fn(&mut Chain, Option<&State>, f64) -> Option<(State, f64)> + Sync,
    ) {
        let (problem, mount, task) = (self.problem, self.mount, self.task);
        let (mut round, mut vain_rounds) = (0, 0);
        // The first round looks at its first array even if time is up.
        while vain_rounds < patience && !is_done(self) && (self.chains == 0 || !task.is_over()) {
            let sweeps = SWEEPS[round.min(SWEEPS.len() - 1)];
            let best = self.best.0.as_ref().map(|(_, state)| state);
            let run = |(n, &start): (usize, &f64)| {
                let random = ChaCha8Rng::seed_from_u64(self.chains + n as u64);
                let mut chain =
                    Chain { problem, mount, task, random, was_hurried: &self.was_hurried };
                let (state, start) = begin(&mut chain, best, start)?;
                let state = chain.cool(state, start, sweeps)?;
                Some((problem.evaluate_free(&state.cameras)?, state))
            };
            let found: Vec<_> = STARTS.par_iter().enumerate().filter_map(run).collect();
            let before = figure(self.best.score());
            for (score, state) in found {
                if score.beats(self.best.score()) {
                    self.best = Incumbent(Some((score, state)));
                }
            }
            let wanting_cm2 = task.floor.value - self.best.score().value;
            let least_gain = (LEAST_GAIN * before.abs()).max(wanting_cm2 * LEAST_CATCH_UP);
            let gained = figure(self.best.score()) > before + least_gain;
            vain_rounds = if gained { 0 } else { vain_rounds + 1 };
            (round, self.chains) = (round + 1, self.chains + STARTS.len() as u64);
            if let Some(report) = &task.options.on_progress {
                let best_cm2 = self.best.0.as_ref().map(|(score, _)| score.value);
                report(Progress { cameras: task.cameras, best_cm2, bound_cm2: self.bound_cm2 });
            }
        }
    }
}
