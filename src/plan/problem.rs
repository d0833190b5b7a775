//! A search problem: the candidates, what each adds to an array, and an array's score.

use rayon::prelude::*;

use super::{
    Objective,
    candidate::Candidate,
    graph::{self, pairs},
    score::{Score, Scored},
};
use crate::{
    geometry::{Shape, convex_ceiling, largest_convex, largest_rectangle, polygon::signed_area},
    rig::{Constraint, Frustum, MountedCamera, RigSpec},
};

/// The candidates of a rig, under one objective.
pub struct Problem<'a> {
    pub rig: &'a RigSpec,
    pub objective: Objective,
    /// The pinned cameras, then the free candidates that have room beside them.
    pub candidates: Vec<Candidate>,
    pub pinned: usize,
    pub roi_cm2: f64,
}

/// Some cameras and what they cover.
#[derive(Clone, Default)]
pub struct Partial {
    pub array: Vec<usize>,
    union: Shape,
    /// Their score, for `area` and `roi`. For the others it is their area, which bounds it.
    pub covered: Score,
}

impl<'a> Problem<'a> {
    /// `None` if a pinned camera sees nothing or has no room.
    pub fn new(rig: &'a RigSpec, objective: Objective, free: Vec<MountedCamera>) -> Option<Self> {
        let frustums: Vec<Frustum> =
            rig.lenses.iter().map(|kind| Frustum::of(&kind.lens)).collect::<Option<_>>()?;
        let roi = rig.roi_cm.as_deref().map(Shape::new).unwrap_or_default();
        let candidate = |placement: MountedCamera| {
            let frustum = &frustums[placement.lens];
            Candidate::new(rig, placement, frustum, &roi)
        };
        let mut candidates: Vec<_> =
            rig.pinned.iter().cloned().map(candidate).collect::<Option<_>>()?;
        let has_room =
            |new: &Candidate| candidates.iter().all(|c| c.fits_beside(new, &rig.constraints));
        let free: Vec<_> = free.into_par_iter().filter_map(candidate).filter(has_room).collect();
        candidates.extend(free);
        let problem =
            Self { rig, objective, candidates, pinned: rig.pinned.len(), roi_cm2: roi.area() };
        pairs(problem.pinned).all(|(a, b)| problem.have_room(a, b)).then_some(problem)
    }

    pub fn free(&self) -> std::ops::Range<usize> {
        self.pinned..self.candidates.len()
    }

    pub fn joins(&self, a: usize, b: usize) -> bool {
        self.candidates[a].joins(&self.candidates[b], &self.rig.constraints)
    }

    pub fn have_room(&self, a: usize, b: usize) -> bool {
        self.candidates[a].fits_beside(&self.candidates[b], &self.rig.constraints)
    }

    pub fn cameras(&self, array: &[usize]) -> Vec<&Candidate> {
        array.iter().map(|&i| &self.candidates[i]).collect()
    }

    /// For each camera of `array`, a label that it shares with those it can be stitched to.
    pub fn components(&self, array: &[usize]) -> Vec<usize> {
        graph::components(array.len(), |a, b| self.joins(array[a], array[b]))
    }

    pub fn is_connected(&self, array: &[usize]) -> bool {
        self.components(array).windows(2).all(|pair| pair[0] == pair[1])
    }

    /// Whether an array's score takes more to find than what it covers.
    pub fn is_inscribed(&self) -> bool {
        matches!(self.objective, Objective::Convex | Objective::Rectangle)
    }

    /// What candidate `new` would add to `partial`. It only shrinks as `partial` grows.
    pub fn gain(&self, partial: &Partial, new: usize) -> Score {
        let unseen = |shape: &Shape| (shape.area() - shape.overlap(&partial.union)).max(0.0);
        let candidate = &self.candidates[new];
        let area = unseen(&candidate.floor().shape);
        let value = if self.objective == Objective::Roi { unseen(&candidate.in_roi) } else { area };
        Score { value, area }
    }

    /// The most that it adds, now or later, once it is stitched to some camera.
    pub fn gain_when_joined(&self, partial: &Partial, new: usize) -> Score {
        let gain = self.gain(partial, new);
        let most = self.candidates[new].floor().shape.area()
            - self.rig.constraints[Constraint::OverlapCm2];
        Score { value: gain.value.min(most), area: gain.area.min(most) }
    }

    /// A bound, lowered to the size of the region of interest.
    pub fn capped(&self, bound: Score) -> Score {
        match self.objective {
            Objective::Roi => Score { value: bound.value.min(self.roi_cm2), ..bound },
            _ => bound,
        }
    }

    pub fn with(&self, partial: &Partial, new: usize) -> Partial {
        Partial {
            array: [&partial.array[..], &[new]].concat(),
            union: partial.union.union(&self.candidates[new].floor().shape),
            covered: partial.covered + self.gain(partial, new),
        }
    }

    pub fn partial(&self, array: impl IntoIterator<Item = usize>) -> Partial {
        array.into_iter().fold(Partial::default(), |partial, new| self.with(&partial, new))
    }

    /// The score of an array that covers `covered`, if it has no hole and beats `incumbent`.
    /// The caller sees to it that the array is connected.
    pub fn score(&self, mut array: Vec<usize>, covered: Score, incumbent: Score) -> Option<Scored> {
        if !covered.beats(incumbent) {
            return None;
        }
        // One order, so that an array has one score however it was reached.
        array.sort_unstable();
        let coverage = graph::whole_coverage(&self.cameras(&array))?;
        if self.is_inscribed()
            && incumbent.value > 0.0
            && convex_ceiling(&coverage) < incumbent.value
        {
            return None;
        }
        let value = match self.objective {
            Objective::Area | Objective::Roi => covered.value,
            Objective::Convex => signed_area(&largest_convex(&coverage)),
            Objective::Rectangle => {
                signed_area(&largest_rectangle(&coverage, self.rig.aspect_ratio, false))
            }
        };
        let score = Score { value: value.min(covered.value), ..covered };
        score.beats(incumbent).then_some(Scored { array, score })
    }

    /// The same for `partial` with candidate `last`, unless the stitch graph is in pieces.
    pub fn complete(
        &self,
        partial: &Partial,
        last: usize,
        gain: Score,
        incumbent: Score,
    ) -> Option<Scored> {
        let covered = partial.covered + gain;
        let array = covered.beats(incumbent).then(|| [&partial.array[..], &[last]].concat())?;
        self.is_connected(&array).then(|| self.score(array, covered, incumbent))?
    }

    /// The score of any array, if it is feasible.
    pub fn evaluate(&self, array: Vec<usize>) -> Option<Scored> {
        let has_room = pairs(array.len()).all(|(a, b)| self.have_room(array[a], array[b]));
        let covered = self.partial(array.iter().copied()).covered;
        (has_room && self.is_connected(&array)).then(|| self.score(array, covered, Score::NONE))?
    }
}
