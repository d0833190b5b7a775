//! Heights in each camera's own view: semi-global matching, a left–right consistency check, and
//! occlusions filled from their lower side.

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
    pub fn measure(array: &Array, stills: &[Option<Still>], last: Option<&Self>) -> Self {
        let lattice = &array.lattice;
        let features: Vec<_> = (array.cameras.iter().zip(stills))
            .map(|(camera, still)| {
                still
                    .as_ref()
                    .map(|still| Features::new(lattice, camera, &still.picture, &still.guessed))
            })
            .collect();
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
        let mut measured = Vec::new();
        for camera in (0..stills.len()).filter(|&camera| stills[camera].is_some()) {
            let due = due(array, stills, camera, &is_due);
            let Some(window) = Window::around(lattice, due.iter().copied(), CONTEXT) else {
                continue;
            };
            let mut near = lattice.image(false);
            due.iter().for_each(|&index| near.values[index] = true);
            let near = near.distances_within(CONTEXT as f32);
            let is_edge =
                |index| features[camera].as_ref().is_some_and(|own| own.is_edge(lattice, index));
            let edges: Vec<_> = window.cells(lattice).map(is_edge).collect();
            let labels = sgm::labels(
                &cost::volume(array, &features, camera, window, |index| {
                    near.values[index] <= CONTEXT as f32
                }),
                &edges,
                window.size[0],
            );
            let mut found = lattice.image(0.0);
            for (index, label) in window.cells(lattice).zip(labels) {
                found.values[index] = cost::height(drawn_in(label), array.cameras[camera].centre.z);
            }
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
            let mut occluded = Vec::new();
            for &index in cells {
                match unchecked.is_borne_out(array, features, camera, index) {
                    Some(true) => agreed.push(unchecked.heights[camera].values[index]),
                    Some(false) => occluded.push(index),
                    None => unseen.push((camera, index)),
                }
            }
            self.fill(array, camera, &occluded);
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

fn drawn_in(label: f32) -> f32 {
    let above = label - FLOOR as f32;
    FLOOR as f32 + (2.0 * (above.abs() - DEAD_ZONE)).clamp(0.0, above.abs()).copysign(above)
}
