//! The upper bound of branch and bound: the most that the cameras still to be placed can add to an
//! array. It rests on coverage being submodular (Nemhauser, Wolsey and Fisher, 1978).
//!
//! Add them in an order in which each is stitched to an earlier one. Each then gains
//! 1. no more than it would gain now, since coverage only grows;
//! 2. no more than its footprint less the overlap that stitches it;
//! 3. if one of its family came before, no more than any of that family leaves to another.
//!
//! The bound is the sum of the largest gains that these allow. It holds for the covered part of a
//! region too, and for a convex region or a rectangle, which is no larger than the area it lies in.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::{
    geometry::Shape,
    plan::{graph::pairs, problem::Problem, score::Score},
};

/// A family is split past this size, since every pair in it is measured.
const LARGEST_FAMILY: usize = 128;

/// Candidates with one lens and one rotation, whose footprints differ by little more than a shift.
#[derive(Clone, Copy, Default)]
pub struct Family {
    id: usize,
    /// The most that one of them adds to another.
    repeat_cm2: f64,
}

/// Each candidate's family.
pub fn families(problem: &Problem) -> Vec<Family> {
    let mut alike = BTreeMap::<_, Vec<usize>>::new();
    for i in problem.free() {
        let placement = &problem.candidates[i].placement;
        alike
            .entry((placement.lens, placement.pose.rotation_deg.map(f64::to_bits)))
            .or_default()
            .push(i);
    }
    let members: Vec<&[usize]> =
        alike.values().flat_map(|all| all.chunks(LARGEST_FAMILY)).collect();
    let repeats: Vec<f64> =
        members.par_iter().map(|members| repeat_cm2(problem, members)).collect();
    let mut families = vec![Family::default(); problem.candidates.len()];
    for (id, (members, repeat_cm2)) in members.into_iter().zip(repeats).enumerate() {
        members.iter().for_each(|&i| families[i] = Family { id, repeat_cm2 });
    }
    families
}

fn repeat_cm2(problem: &Problem, members: &[usize]) -> f64 {
    let floor = |i: usize| problem.candidates[members[i]].floor();
    // Cores have few edges, and share no more than their footprints do.
    let cores: Vec<Shape> = (0..members.len())
        .map(|i| Shape::new(&floor(i).core_cm).intersection(&floor(i).shape))
        .collect();
    let left = |(a, b): (usize, usize)| {
        floor(a).shape.area().max(floor(b).shape.area()) - cores[a].overlap(&cores[b])
    };
    pairs(members.len()).map(left).fold(0.0, f64::max)
}

/// The largest gains of some candidates: in value and, apart from that, in what settles ties.
pub struct Gains([TopGains; 2]);

impl Gains {
    /// For `cameras` cameras, and as yet no candidates.
    pub fn new(cameras: usize) -> Self {
        Self([0, 1].map(|_| TopGains { count: cameras, kept: Vec::new() }))
    }

    pub fn admit(&mut self, gain: Score, family: Family) {
        self.0[0].admit(gain.value.max(0.0), family);
        self.0[1].admit(gain.tie.max(0.0), family);
    }

    /// Whether there are as many candidates as cameras.
    pub fn suffice(&self) -> bool {
        self.0[0].kept.len() >= self.0[0].count
    }

    /// The most that the cameras add together with one more, of this gain and family.
    pub fn beside(&self, gain: Score, family: Family) -> Score {
        Score {
            value: self.0[0].beside(gain.value, family),
            tie: self.0[1].beside(gain.tie, family),
        }
    }
}

struct TopGains {
    count: usize,
    /// One more than `count` gains, largest first. The best of each family is marked with it;
    /// the others of that family are lowered to what a repeat can gain.
    kept: Vec<(f64, Option<usize>)>,
}

impl TopGains {
    fn admit(&mut self, gain: f64, family: Family) {
        if self.count == 0 || self.kept.get(self.count).is_some_and(|least| gain <= least.0) {
            return;
        }
        let mut best = gain;
        if let Some(at) = self.kept.iter().position(|kept| kept.1 == Some(family.id)) {
            let (old, _) = self.kept.remove(at);
            self.insert(old.min(gain).min(family.repeat_cm2), None);
            best = old.max(gain);
        }
        self.insert(best, Some(family.id));
        self.kept.truncate(self.count + 1);
    }

    fn insert(&mut self, gain: f64, family: Option<usize>) {
        self.kept.insert(self.kept.partition_point(|kept| kept.0 >= gain), (gain, family));
    }

    fn beside(&self, gain: f64, family: Family) -> f64 {
        let counted = &self.kept[..self.count.min(self.kept.len())];
        let sum = gain + counted.iter().map(|kept| kept.0).sum::<f64>();
        let Some(&(kin, _)) = counted.iter().find(|kept| kept.1 == Some(family.id)) else {
            return sum;
        };
        // Either the lesser of the two is a repeat, or the next best takes the relative's place.
        let both = sum - (gain.min(kin) - family.repeat_cm2).max(0.0);
        both.max(sum - kin + self.kept.get(self.count).map_or(0.0, |next| next.0))
    }
}
