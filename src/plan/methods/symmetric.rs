//! The naive and symmetric methods of Watras et al. 2018: a camera on the axis, and one position
//! and tilt shared by the arms.

use std::collections::HashMap;

use rayon::prelude::*;

use super::Task;
use crate::{
    Error, Result,
    plan::{
        Method, Objective,
        candidate::have_room,
        problem::Problem,
        score::{Best, Score, Scored},
    },
    rig::{MountedCamera, Mounting, RigSpec},
};

/// Each position and tilt that `method` tries.
fn settings(rig: &RigSpec, method: Method) -> Vec<[f64; 2]> {
    let (positions_cm, tilts_deg) = rig.mount.shared_settings();
    let tilts_deg = if method == Method::Naive { vec![0.0] } else { tilts_deg };
    positions_cm.iter().flat_map(|&t| tilts_deg.iter().map(move |&tilt| [t, tilt])).collect()
}

/// Every placement in any of the crosses.
pub fn placements(rig: &RigSpec, method: Method) -> Result<Vec<MountedCamera>> {
    let settings = settings(rig, method);
    if settings.is_empty() {
        return Err(Error::input(
            format!("the `{method}` method needs a cross, and this mount has none"),
            "on a grid, list 0 and some position and tilt with both signs; or use `exact`",
        ));
    }
    let crosses = settings.into_iter().map(|[t, tilt]| rig.mount.cross(t, tilt));
    // All share the camera on the axis.
    let mountings =
        crosses.enumerate().flat_map(|(i, cross)| cross.into_iter().skip(usize::from(i > 0)));
    let with_each_lens =
        |mounting| (0..rig.lens_choices).map(move |lens| MountedCamera::new(mounting, lens));
    Ok(mountings.flat_map(with_each_lens).collect())
}

/// Finds the arrays of a problem that are crosses.
struct Crosses<'a> {
    problem: &'a Problem<'a>,
    by_placement: HashMap<([[u64; 3]; 2], usize), usize>,
}

impl<'a> Crosses<'a> {
    fn new(problem: &'a Problem<'a>) -> Self {
        let keyed = problem.free().map(|i| (Self::key(&problem.candidates[i].placement), i));
        Self { problem, by_placement: keyed.collect() }
    }

    fn key(placement: &MountedCamera) -> ([[u64; 3]; 2], usize) {
        let pose = [placement.pose.position_cm, placement.pose.rotation_deg];
        (pose.map(|values| values.map(f64::to_bits)), placement.lens)
    }

    /// The cross with these lenses on the axis and on the arms, unless a camera sees nothing.
    /// Each pinned camera stands in for the one whose slot it takes or, failing that, the nearest.
    fn array(&self, [position_cm, tilt_deg]: [f64; 2], lenses: [usize; 2]) -> Option<Vec<usize>> {
        let rig = self.problem.rig;
        let place =
            |(i, mounting): (usize, Mounting)| MountedCamera::new(mounting, lenses[i.min(1)]);
        let mut cross: Vec<_> =
            rig.mount.cross(position_cm, tilt_deg).into_iter().enumerate().map(place).collect();
        for pinned in &rig.pinned {
            let distance =
                |i: &usize| (cross[*i].pose.centre_cm() - pinned.pose.centre_cm()).norm();
            let nearest = (0..cross.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let is_full = cross.len() + rig.pinned.len() > rig.cameras;
            if let Some(i) =
                nearest.filter(|&i| is_full || !have_room(&cross[i], pinned, &rig.constraints))
            {
                cross.remove(i);
            }
        }
        let free =
            cross.iter().map(|placement| self.by_placement.get(&Self::key(placement)).copied());
        (0..self.problem.pinned).map(Some).chain(free).collect()
    }
}

pub fn search(problem: &Problem, task: &Task) -> Option<Scored> {
    let (crosses, lenses) = (Crosses::new(problem), problem.rig.lens_choices);
    let best_at = |setting: [f64; 2]| {
        let mut best = Best::above(Score::NONE);
        for choice in (0..lenses * lenses).take_while(|_| !task.is_over()) {
            let array = crosses.array(setting, [choice / lenses, choice % lenses]);
            best.offer(array.and_then(|array| problem.evaluate(array)));
        }
        best.found()
    };
    let found: Vec<_> =
        settings(problem.rig, task.options.method).into_par_iter().map(best_at).collect();
    let mut best = Best::above(Score::NONE);
    for cross in found {
        best.offer(cross);
    }
    best.found()
}

/// One cross of the symmetric space.
#[derive(Clone, Copy, Debug, serde::Serialize)]
pub struct SymmetricCross {
    pub position_cm: f64,
    pub tilt_deg: f64,
    pub area_cm2: f64,
    /// The least that a camera shares with the one nearest the axis.
    pub overlap_cm2: f64,
    pub feasible: bool,
}

/// Every cross in which all cameras see the floor, with the rig's first lens.
pub fn symmetric_space(rig: &RigSpec) -> Vec<SymmetricCross> {
    let free = placements(rig, Method::Symmetric).unwrap_or_default();
    let Some(problem) = Problem::new(rig, Objective::Area, free) else { return Vec::new() };
    let crosses = Crosses::new(&problem);
    let measure = |[position_cm, tilt_deg]: [f64; 2]| {
        let array = crosses.array([position_cm, tilt_deg], [0, 0])?;
        let off_axis = |i: &&usize| problem.candidates[**i].placement.pose.centre_cm().xy().norm();
        let hub = *array.iter().min_by(|a, b| off_axis(a).total_cmp(&off_axis(b)))?;
        let shape = |i: usize| &problem.candidates[i].floor().shape;
        let overlaps = array.iter().filter(|&&i| i != hub).map(|&i| shape(i).overlap(shape(hub)));
        Some(SymmetricCross {
            position_cm,
            tilt_deg,
            area_cm2: problem.partial(array.iter().copied()).covered.value,
            overlap_cm2: overlaps.reduce(f64::min).unwrap_or(0.0),
            feasible: problem.evaluate(array).is_some(),
        })
    };
    settings(rig, Method::Symmetric).into_par_iter().filter_map(measure).collect()
}
