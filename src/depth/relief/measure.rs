//! Heights in each camera's own view: semi-global matching, a left–right consistency check, and
//! occlusions filled from their lower side.

use std::array::from_fn;

use super::{
    cost::{self, FLOOR, Features, Window},
    sgm,
};
use crate::{
    depth::{
        array::{Array, Rectified},
        lattice::{lift, project},
    },
    picture::Image,
    task::Workers,
};

/// Heights are measured again within this many cells of a change, with this many more for context.
const AROUND_CHANGE: f32 = 4.0;
const CONTEXT: usize = 8;
/// Heights matter up to this many cells outside an overlap.
const BEYOND_OVERLAP: f32 = 14.0;
/// Two cameras agree on a height within this many labels.
const AGREEMENT: f32 = 2.0;
/// Within this many labels of the floor, a height is noise. Up to twice that, it is drawn in.
const DEAD_ZONE: f32 = 0.6;
/// An occlusion is filled from this many cells away at most.
const FILL_REACH: usize = 24;

/// The tallest thing shows in so many cells of all cameras together; fewer may be false.
const TALLEST_CELLS: usize = 30;
/// What no other camera looks at is lowered to that height, but to no less than this share of its own.
const LOWERED: f32 = 0.65;

/// One camera's picture of what lies still.
pub struct Still {
    pub picture: Rectified,
    /// Cells whose colour is a guess.
    pub guessed: Vec<usize>,
    /// Cells that have changed since the relief was last measured.
    pub stale: Vec<usize>,
    /// Whether so much has moved that all is to be measured again. A plain surface that has moved
    /// shows it only at its edges.
    pub is_rearranged: bool,
}

/// For each camera, the height of what it sees over each cell.
#[derive(Clone)]
pub struct Relief {
    pub heights: Vec<Image>,
    /// The cells that had changed since the relief before.
    pub renewed: Image<bool>,
    /// The greatest height that two cameras have agreed on.
    tallest: f32,
}

impl Relief {
    /// `stills` has an entry for each live camera. Given the `last` relief of the same cameras, only
    /// what is stale is measured, so that the rest stays exactly where it was.
    pub fn measure(
        array: &Array,
        stills: &[Option<Still>],
        last: Option<&Self>,
        workers: &Workers,
    ) -> Self {
        let lattice = &array.lattice;
        let features = workers.map(stills.len(), |camera| {
            let still = stills[camera].as_ref()?;
            Some(Features::new(lattice, &array.cameras[camera], &still.picture, &still.guessed))
        });
        let mut relief = last.cloned().unwrap_or_else(|| Self {
            heights: vec![lattice.image(0.0); stills.len()],
            renewed: Image::default(),
            tallest: 0.0,
        });
        // What one camera has gained or lost hid the same floor from another's matching.
        let mut is_due = lattice
            .image(last.is_none() || stills.iter().flatten().any(|still| still.is_rearranged));
        for &index in stills.iter().flatten().flat_map(|still| &still.stale) {
            lattice.for_disc(lattice.place(index), AROUND_CHANGE, |near, _| {
                is_due.values[near] = true
            });
        }
        let found = workers.map(stills.len(), |camera| {
            let due = due(array, stills, camera, &is_due);
            Some((camera, matched(array, &features, camera, &due)?, due))
        });
        let mut measured = Vec::new();
        for (camera, found, due) in found.into_iter().flatten() {
            due.iter()
                .for_each(|&index| relief.heights[camera].values[index] = found.values[index]);
            measured.push((camera, due));
        }
        relief.check(array, &features, &measured);
        Self { renewed: is_due, ..relief }
    }

    /// Mends those of each camera's `measured` cells that no other camera bears out.
    fn check(
        &mut self,
        array: &Array,
        features: &[Option<Features>],
        measured: &[(usize, Vec<usize>)],
    ) {
        let (unchecked, mut agreed, mut unseen) = (self.clone(), Vec::new(), Vec::new());
        for &(camera, ref cells) in measured {
            let (mut occluded, first) = (Vec::new(), unseen.len());
            for &index in cells {
                match unchecked.is_borne_out(array, features, camera, index) {
                    Some(true) => agreed.push(unchecked.heights[camera].values[index]),
                    Some(false) => occluded.push(index),
                    None => unseen.push((camera, index)),
                }
            }
            self.fill(array, camera, &occluded);
            self.despeckle(array, camera, unseen[first..].iter().map(|&(_, index)| index));
        }
        if agreed.len() > TALLEST_CELLS {
            let (_, tallest, _) =
                agreed.select_nth_unstable_by(TALLEST_CELLS, |a, b| b.total_cmp(a));
            self.tallest = self.tallest.max(*tallest);
        }
        // Where views part, any height great enough is as good as another.
        for (camera, index) in unseen {
            let height = &mut self.heights[camera].values[index];
            *height = height.min(self.tallest.max(LOWERED * *height));
        }
    }

    /// Whether another camera sees something at the height of a cell's point, if any looks at it.
    fn is_borne_out(
        &self,
        array: &Array,
        features: &[Option<Features>],
        camera: usize,
        index: usize,
    ) -> Option<bool> {
        let (lattice, centre, height) =
            (&array.lattice, array.cameras[camera].centre, self.heights[camera].values[index]);
        let (point, tolerance) = (
            lift(centre, lattice.place(index), height),
            cost::height(FLOOR as f32 + AGREEMENT, centre.z),
        );
        let mut others = (features.iter().enumerate().filter(|&(other, _)| other != camera))
            .filter_map(|(other, features)| {
                let there = lattice.index(project(array.cameras[other].centre, point));
                features.as_ref()?.usable.values[there].then(|| self.heights[other].values[there])
            })
            .peekable();
        others.peek()?;
        Some(others.any(|other| (other - height).abs() <= tolerance))
    }

    /// Lowers those of `cells` that lie outside all other frames to the median of the nine round them.
    /// The side of a pad matches nothing, and specks of it flee to such heights. Each would pull the
    /// pad's edge aside.
    fn despeckle(&mut self, array: &Array, camera: usize, cells: impl Iterator<Item = usize>) {
        let (lattice, before) = (&array.lattice, self.heights[camera].clone());
        for index in cells {
            let point =
                lift(array.cameras[camera].centre, lattice.place(index), before.values[index]);
            let looking = array
                .cameras
                .iter()
                .filter(|other| other.sees(lattice.index(project(other.centre, point))));
            if looking.count() > 1 {
                continue;
            }
            let first = index - lattice.size[0] - 1;
            let mut around: [_; 9] =
                from_fn(|i| before.values[first + i / 3 * lattice.size[0] + i % 3]);
            let (_, median, _) = around.select_nth_unstable_by(4, f32::total_cmp);
            self.heights[camera].values[index] = before.values[index].min(*median);
        }
    }

    /// Gives each occluded cell the second lowest of the nearest heights in eight directions, unless
    /// its own is lower.
    fn fill(&mut self, array: &Array, camera: usize, occluded: &[usize]) {
        let (coverage, width) = (&array.cameras[camera], array.lattice.size[0] as isize);
        let mut known = self.heights[camera].clone();
        occluded.iter().for_each(|&index| known.values[index] = f32::NAN);
        for &index in occluded {
            let mut nearest = [-1, 1, -width, width, -width - 1, 1 - width, width - 1, width + 1]
                .map(|step| {
                    let line =
                        std::iter::successors(Some(index), |cell| cell.checked_add_signed(step));
                    let seen = line.take(FILL_REACH).take_while(|&cell| coverage.sees(cell));
                    seen.map(|cell| known.values[cell])
                        .find(|height| !height.is_nan())
                        .unwrap_or(f32::MAX)
                });
            nearest.sort_unstable_by(f32::total_cmp);
            self.heights[camera].values[index] = match nearest {
                [f32::MAX, ..] => 0.0,
                [only, f32::MAX, ..] => only,
                [_, second, ..] => second,
            };
        }
    }
}

/// The cells of `camera` that are to be measured: those that are due, in or near an overlap.
fn due(array: &Array, stills: &[Option<Still>], camera: usize, is_due: &Image<bool>) -> Vec<usize> {
    let others = || {
        (array.cameras.iter().zip(stills).enumerate())
            .filter(|(other, (_, still))| *other != camera && still.is_some())
    };
    let is_near_overlap =
        |index: usize| others().any(|(_, (other, _))| other.outset.values[index] < BEYOND_OVERLAP);
    array.cameras[camera]
        .cells()
        .filter(|&index| is_due.values[index] && is_near_overlap(index))
        .collect()
}

/// The heights at which the others match a camera's `cells`, if it is live and there are any.
fn matched(
    array: &Array,
    features: &[Option<Features>],
    camera: usize,
    cells: &[usize],
) -> Option<Image> {
    let (lattice, own) = (&array.lattice, features[camera].as_ref()?);
    let window = Window::around(lattice, cells.iter().copied(), CONTEXT)?;
    let mut near = lattice.image(false);
    cells.iter().for_each(|&index| near.values[index] = true);
    let near = near.distances_within(CONTEXT as f32);
    let edges: Vec<_> = window.cells(lattice).map(|index| own.is_edge(lattice, index)).collect();
    let costs =
        cost::volume(array, features, camera, window, |index| near.values[index] <= CONTEXT as f32);
    let mut found = lattice.image(0.0);
    for (index, label) in window.cells(lattice).zip(sgm::labels(&costs, &edges, window.size[0])) {
        found.values[index] = cost::height(drawn_in(label), array.cameras[camera].centre.z);
    }
    Some(found)
}

fn drawn_in(label: f32) -> f32 {
    let above = label - FLOOR as f32;
    FLOOR as f32 + (2.0 * (above.abs() - DEAD_ZONE)).clamp(0.0, above.abs()).copysign(above)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::depth::{Coverage, Lattice, Vec3};

    #[test]
    fn a_speck_that_no_other_camera_looks_at_is_lowered_and_a_peg_is_not() {
        let lattice = Lattice { size: [80, 40], origin: [0.0; 2], cell: 0.1 };
        let camera = |x: f32, end: f32| {
            Coverage::new(&lattice, Vec3::new(x, 20.0, 165.0), |at| {
                (at.x < end).then_some([0.5; 2])
            })
        };
        let array = Array { lattice, cameras: vec![camera(60.0, 80.0), camera(20.0, 40.0)] };
        // At this height the second camera's frame ends over column 27 of the first's.
        let [speck, shared_speck, peg] = [[34, 10], [15, 10], [34, 25]].map(|[x, y]| 80 * y + x);
        let mut heights = lattice.image(0.0);
        lattice.for_disc(lattice.place(peg), 2.1, |index, _| heights.values[index] = 40.0);
        (heights.values[speck], heights.values[shared_speck]) = (40.0, 40.0);
        let mut relief = Relief { heights: vec![heights], renewed: Image::default(), tallest: 0.0 };
        relief.despeckle(&array, 0, [speck, shared_speck, peg].into_iter());
        let found = [speck, shared_speck, peg].map(|index| relief.heights[0].values[index]);
        assert_eq!(found, [0.0, 40.0, 40.0]);
    }
}
