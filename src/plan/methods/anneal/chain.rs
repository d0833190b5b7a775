//! One Metropolis chain, cooled geometrically, with broken rules charged for by an exact penalty.
//!
//! A chain may pass through arrays that break the rules, at a price that rises as it cools. It
//! gives back only arrays that break none.

use std::{
    sync::atomic::{AtomicBool, Ordering},
    time::Instant,
};

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::{moves::Variables, target::Target};
use crate::{
    geometry::{Region, Shape},
    plan::{candidate::Candidate, graph, methods::task::Task, problem::Problem, shafts},
    rig::FreeMount,
};

/// Each from the start of a full cooling to its end. The temperature is a share of the objective,
/// the penalty its price for one depth of shortfall, and the step a share of the mount.
const TEMPERATURE: [f64; 2] = [6e-3, 2e-5];
const PENALTY: [f64; 2] = [0.1, 15.0];
const STIFFNESS: [f64; 2] = [1.5, 100.0];
const STEP: [f64; 2] = [0.7, 0.02];
/// The cooling follows this power of the progress, so that it lingers where arrays still change.
const LINGERING: f64 = 1.5;
/// Crowding costs this share of other shortfalls, so that warm cameras can jostle.
const CROWDING_WEIGHT: f64 = 0.3;
/// What `sharp` leaves uncovered costs this many times as much, or it would give up the region.
const SHARP_WEIGHT: f64 = 10.0;
/// Steps are drawn from this many powers of ten below the greatest.
const STEP_DECADES: f64 = 1.7;
/// Steps that one camera takes in a row, for which the others' union is found once.
const STEPS_IN_A_ROW: usize = 8;
/// Poses drawn for a first camera that sees the floor.
const FIRST_DRAWS: u32 = 400;

/// An array, the pinned cameras first, and what it is to cover.
#[derive(Clone)]
pub struct State {
    pub cameras: Vec<Candidate>,
    /// Those of the free cameras.
    variables: Vec<Variables>,
    pub target: Target,
}

/// The prices at one point of the cooling.
#[derive(Clone, Copy)]
struct Schedule {
    temperature: f64,
    penalty: f64,
    stiffness: f64,
    step: f64,
}

impl Schedule {
    fn at(progress: f64) -> Self {
        let [temperature, penalty, stiffness, step] = [TEMPERATURE, PENALTY, STIFFNESS, STEP]
            .map(|[first, last]| first * (last / first).powf(progress.powf(LINGERING)));
        Self { temperature, penalty, stiffness, step }
    }
}

pub struct Chain<'a> {
    pub problem: &'a Problem<'a>,
    pub mount: &'a FreeMount,
    pub task: &'a Task<'a>,
    pub random: ChaCha8Rng,
    /// Set once the clock, and not the count of sweeps, has led the cooling.
    pub was_hurried: &'a AtomicBool,
}

/// A state with what is known of it.
struct Walker {
    state: State,
    /// By how far each pair is in each other's way, and misses being stitched.
    pairs_cm: Vec<Vec<[f64; 2]>>,
    /// By how far the array misses the rules.
    shortfall_cm: f64,
    covered_cm2: f64,
}

impl Chain<'_> {
    /// Cameras anywhere; `None` if no pose is found that sees the floor.
    pub fn random_state(&mut self) -> Option<State> {
        let (problem, scene) = (self.problem, &self.problem.scene);
        let mut cameras = problem.candidates[..problem.pinned].to_vec();
        let mut variables = Vec::new();
        while cameras.len() < self.task.cameras {
            let (drawn, camera) = (0..FIRST_DRAWS).find_map(|draw| {
                let lean_share = if draw < FIRST_DRAWS / 2 { 0.5 } else { 2.0 };
                let drawn = Variables::random(scene.rig, self.mount, lean_share, &mut self.random)?;
                Some((drawn, scene.candidate(drawn.placement())?))
            })?;
            variables.push(drawn);
            cameras.push(camera);
        }
        let spot_cm = Region::from_polygon(&cameras[0].floor().outline_cm).centroid()?;
        Some(State { cameras, variables, target: Target::new(scene, problem.objective, spot_cm) })
    }

    /// Cools from `start`, 0 being hot and 1 cold, with `sweeps` turns for each camera. Gives the
    /// best state that breaks no rule. Where time is short it cools faster.
    pub fn cool(&mut self, state: State, start: f64, sweeps: usize) -> Option<State> {
        let began = Instant::now();
        let time_left = self.task.deadline.map(|end| end.saturating_duration_since(began));
        let mut walker = self.walker(state);
        let mut best: Option<(f64, State)> = None;
        for sweep in 0..sweeps {
            let by_clock = time_left.map_or(0.0, |left| began.elapsed().div_duration_f64(left));
            let by_count = sweep as f64 / sweeps as f64;
            let progress = by_count.max((by_clock - 0.2) / 0.75);
            self.was_hurried.fetch_or(progress > by_count, Ordering::Relaxed);
            let schedule = Schedule::at(start + (1.0 - start) * progress.min(1.0));
            for turn in self.problem.pinned..=self.task.cameras {
                if turn < self.task.cameras {
                    self.move_camera(&mut walker, turn, schedule);
                } else {
                    self.swap_places(&mut walker, schedule);
                    self.move_target(&mut walker, schedule);
                }
                let cameras: Vec<&Candidate> = walker.state.cameras.iter().collect();
                let (energy, missed_cm) =
                    self.cost(&walker.state.target, &cameras, walker.covered_cm2, STIFFNESS[1]);
                let is_best = best.as_ref().is_none_or(|(least, _)| energy < *least);
                if is_best && walker.shortfall_cm + missed_cm == 0.0 {
                    best = Some((energy, walker.state.clone()));
                }
                if self.task.is_over() || (self.task.any_will_do && self.will_do(&walker, &best)) {
                    return best.map(|(_, state)| state);
                }
            }
        }
        best.map(|(_, state)| state)
    }

    fn will_do(&self, walker: &Walker, best: &Option<(f64, State)>) -> bool {
        best.is_some() && walker.shortfall_cm == 0.0 && walker.covered_cm2 > self.task.floor.value
    }

    fn walker(&self, state: State) -> Walker {
        let cameras: Vec<&Candidate> = state.cameras.iter().collect();
        let pairs_cm: Vec<_> = (0..cameras.len()).map(|i| self.pairs_of(&cameras, i)).collect();
        let shortfall_cm = pair_shortfall_cm(cameras.len(), |a, b| pairs_cm[a][b])
            + graph::coverage_shortfalls_cm(&cameras, &self.problem.scene.rig.constraints)
                .sum::<f64>();
        let covered_cm2 = self.covered(&state.target, cameras.into_iter()).area();
        Walker { state, pairs_cm, shortfall_cm, covered_cm2 }
    }

    fn pairs_of(&self, cameras: &[&Candidate], one: usize) -> Vec<[f64; 2]> {
        let (rules, camera) = (&self.problem.scene.rig.constraints, cameras[one]);
        let pair = |(i, other): (usize, &&Candidate)| match i == one {
            true => [0.0; 2],
            false => [
                CROWDING_WEIGHT * camera.crowding_cm(other, rules),
                camera.join_shortfall_cm(other, rules),
            ],
        };
        cameras.iter().enumerate().map(pair).collect()
    }

    fn union<'c>(&self, target: &Target, cameras: impl Iterator<Item = &'c Candidate>) -> Shape {
        let scene = &self.problem.scene;
        cameras.fold(Shape::default(), |union, camera| union.union(&target.view(scene, camera)))
    }

    /// The part of the target that `cameras` cover.
    fn covered<'c>(&self, target: &Target, cameras: impl Iterator<Item = &'c Candidate>) -> Shape {
        let union = self.union(target, cameras);
        match target.region(&self.problem.scene) {
            Some(region) => union.intersection(region),
            None => union,
        }
    }

    /// The target's cost, with that of hidden shafts.
    fn cost(
        &self,
        target: &Target,
        cameras: &[&Candidate],
        covered_cm2: f64,
        stiffness: f64,
    ) -> (f64, f64) {
        let (energy, missed_cm) = target.cost(&self.problem.scene, cameras, covered_cm2, stiffness);
        // A broken shaft costs less the less of it is hidden, which shows the way to mend it.
        let stretches = cameras.iter().map(|camera| camera.shafts.as_slice());
        let broken = shafts::mean_harm(stretches, |hidden| (0.5 + 4.0 * hidden).min(1.0));
        match target {
            Target::Sharp { .. } => {
                (energy, missed_cm + broken.unwrap_or(0.0) * self.problem.scene.rig.plane.depth_cm)
            }
            _ => (energy - shafts::discount(broken).ln(), missed_cm),
        }
    }

    /// What a cm of shortfall costs.
    fn price(&self, schedule: Schedule) -> f64 {
        schedule.penalty / self.problem.scene.rig.plane.depth_cm
    }

    /// The energy, but for the rules.
    fn energy(
        &self,
        target: &Target,
        cameras: &[&Candidate],
        covered_cm2: f64,
        at: Schedule,
    ) -> f64 {
        let (energy, missed_cm) = self.cost(target, cameras, covered_cm2, at.stiffness);
        energy + self.price(at) * SHARP_WEIGHT * missed_cm
    }

    /// A step's size, and the most by which the Metropolis rule lets it raise the energy.
    fn draw(&mut self, schedule: Schedule) -> (f64, f64) {
        let step = schedule.step * 0.1f64.powf(STEP_DECADES * self.random.random::<f64>());
        (step, -schedule.temperature * (1.0 - self.random.random::<f64>()).ln())
    }

    fn move_camera(&mut self, walker: &mut Walker, one: usize, schedule: Schedule) {
        let (scene, price) = (&self.problem.scene, self.price(schedule));
        let (state, slot) = (&mut walker.state, one - self.problem.pinned);
        let others = state.cameras.iter().enumerate().filter(|&(i, _)| i != one);
        let by_others = self.covered(&state.target, others.map(|(_, camera)| camera));
        let cameras: Vec<&Candidate> = state.cameras.iter().collect();
        let mut present = self.energy(&state.target, &cameras, walker.covered_cm2, schedule)
            + price * walker.shortfall_cm;
        for _ in 0..STEPS_IN_A_ROW {
            let (step, allowance) = self.draw(schedule);
            let moved = state.variables[slot].moved(scene.rig, self.mount, step, &mut self.random);
            let Some(moved) = moved else { continue };
            let Some(camera) = scene.candidate(moved.placement()) else { continue };
            let mut cameras: Vec<&Candidate> = state.cameras.iter().collect();
            cameras[one] = &camera;
            let view = state.target.view(scene, &camera);
            let own_cm2 = state.target.region(scene).map_or(view.area(), |all| view.overlap(all));
            let covered_cm2 = by_others.area() + own_cm2 - view.overlap(&by_others);
            // The cheapest terms first, since most steps are refused.
            let energy = self.energy(&state.target, &cameras, covered_cm2, schedule);
            let is_refused =
                |shortfall_cm: f64| energy + price * shortfall_cm > present + allowance;
            if is_refused(0.0) {
                continue;
            }
            let own_pairs = self.pairs_of(&cameras, one);
            let mut shortfall_cm = pair_shortfall_cm(cameras.len(), |a, b| match (a, b) {
                (this, other) | (other, this) if this == one => own_pairs[other],
                _ => walker.pairs_cm[a][b],
            });
            if is_refused(shortfall_cm) {
                continue;
            }
            let add = |more_cm: f64| {
                shortfall_cm += more_cm;
                is_refused(shortfall_cm)
            };
            if graph::coverage_shortfalls_cm(&cameras, &scene.rig.constraints).any(add) {
                continue;
            }
            present = energy + price * shortfall_cm;
            walker.pairs_cm.iter_mut().zip(&own_pairs).for_each(|(row, pair)| row[one] = *pair);
            walker.pairs_cm[one] = own_pairs;
            (walker.shortfall_cm, walker.covered_cm2) = (shortfall_cm, covered_cm2);
            (state.cameras[one], state.variables[slot]) = (camera, moved);
        }
    }

    /// Lets two cameras trade places, which they cannot do in small steps past each other.
    fn swap_places(&mut self, walker: &mut Walker, schedule: Schedule) -> Option<()> {
        let (scene, count) = (&self.problem.scene, walker.state.variables.len());
        let first = self.random.random_range(0..count);
        let second = (first + self.random.random_range(1..count.max(2))) % count;
        let mut state = (first != second).then(|| walker.state.clone())?;
        for [slot, other] in [[first, second], [second, first]] {
            let before = &walker.state.variables;
            state.variables[slot] = before[slot].in_place_of(&before[other], scene.rig, self.mount);
            state.cameras[self.problem.pinned + slot] =
                scene.candidate(state.variables[slot].placement())?;
        }
        let (swapped, (_, allowance)) = (self.walker(state), self.draw(schedule));
        let [before, after] =
            [&*walker, &swapped].map(|Walker { state, covered_cm2, shortfall_cm, .. }| {
                let cameras: Vec<&Candidate> = state.cameras.iter().collect();
                self.energy(&state.target, &cameras, *covered_cm2, schedule)
                    + self.price(schedule) * shortfall_cm
            });
        (after <= before + allowance).then(|| *walker = swapped)
    }

    fn move_target(&mut self, walker: &mut Walker, schedule: Schedule) {
        let (scene, state) = (&self.problem.scene, &mut walker.state);
        let steps = (state.target.effort() * STEPS_IN_A_ROW as f64) as usize;
        if steps == 0 {
            return;
        }
        let cameras: Vec<&Candidate> = state.cameras.iter().collect();
        let union = self.union(&Target::Floor, state.cameras.iter());
        let mut present = self.energy(&state.target, &cameras, walker.covered_cm2, schedule);
        for _ in 0..steps {
            let (step, allowance) = self.draw(schedule);
            let target = state.target.moved(scene, step, &mut self.random);
            let covered_cm2 = match &target {
                Target::Rectangle(_, shape) | Target::Convex(_, shape) => shape.overlap(&union),
                _ => self.covered(&target, state.cameras.iter()).area(),
            };
            let energy = self.energy(&target, &cameras, covered_cm2, schedule);
            if energy <= present + allowance {
                (state.target, walker.covered_cm2, present) = (target, covered_cm2, energy);
            }
        }
    }
}

/// All the crowding, and the least shortfall of any tree of stitches, by Prim's algorithm.
fn pair_shortfall_cm(count: usize, pair_cm: impl Fn(usize, usize) -> [f64; 2]) -> f64 {
    let mut total_cm: f64 = graph::pairs(count).map(|(a, b)| pair_cm(a, b)[0]).sum();
    let mut apart: Vec<(usize, f64)> = (1..count).map(|i| (i, pair_cm(0, i)[1])).collect();
    while let Some(nearest) = (0..apart.len()).min_by(|&a, &b| apart[a].1.total_cmp(&apart[b].1)) {
        let (joined, shortfall_cm) = apart.swap_remove(nearest);
        total_cm += shortfall_cm;
        apart.iter_mut().for_each(|(i, least)| *least = least.min(pair_cm(joined, *i)[1]));
    }
    total_cm
}
