//! The still scene as the picture draws it: everything that is worked out away from the frame path.

use std::sync::Arc;

use super::{
    array::{Array, Colour, distance},
    lattice::Vec2,
    relief::{Displacement, Relief, Still},
    viewpoint::Viewpoints,
    watershed,
};
use crate::picture::Image;

/// A camera with the first of these shares of the viewpoint shows the cell, unless cameras disagree
/// there. With the second it always does, and one with less than the rest never does.
const LEADING_SHARES: [f32; 2] = [0.75, 0.94];
/// Distances in colour up to the first of these are noise; at the second, a seam keeps away as far
/// as it may.
const DISAGREEMENT: [f32; 2] = [8.0, 40.0];

/// Where that scale has changed by the first of these, seams are found anew within so many cells.
const CHANGED: (f32, f32) = (0.3, 8.0);

/// Viewpoints, relief and seams for one set of live cameras.
pub struct Scene {
    pub live: Vec<bool>,
    pub viewpoints: Arc<Viewpoints>,
    pub relief: Relief,
    /// For each camera, how much each cell is its own, from 0 to 1.
    pub claims: Vec<Image>,
    displacements: Vec<Arc<Displacement>>,
    /// What the seams were found in, and the camera that each cell went to.
    seams: (Image, Image<Option<u8>>),
}

impl Scene {
    /// `stills` has an entry for each live camera. What has not changed since `last` is kept.
    pub fn measure(array: &Array, stills: &[Option<Still>], last: Option<&Self>) -> Self {
        let live: Vec<_> = stills.iter().map(Option::is_some).collect();
        let last = last.filter(|last| last.live == live);
        let viewpoints = last.map_or_else(
            || Arc::new(Viewpoints::new(array, &live)),
            |last| last.viewpoints.clone(),
        );
        let relief = Relief::measure(array, stills, last.map(|last| &last.relief));
        let displacement = |camera: usize| match last
            .map(|last| (&last.relief.heights[camera], &last.displacements[camera]))
        {
            Some((heights, same)) if *heights == relief.heights[camera] => same.clone(),
            last => Arc::new(Displacement::new(
                array,
                &viewpoints,
                camera,
                &relief.heights[camera],
                last.map(|last| &**last.1),
            )),
        };
        let displacements = (0..live.len()).map(displacement).collect();
        let mut scene = Self {
            live,
            viewpoints,
            relief,
            claims: Vec::new(),
            displacements,
            seams: Default::default(),
        };
        scene.seams = scene.find_seams(array, stills, last);
        let claim = |(camera, share): (u8, &Image)| {
            let label =
                |index: usize| scene.seams.1.values[index].map(|label| f32::from(label == camera));
            array
                .lattice
                .image_of(|index| label(index).unwrap_or(share.values[index]))
                .smoothed()
                .smoothed()
        };
        scene.claims = (0..).zip(&scene.viewpoints.shares).map(claim).collect();
        scene
    }

    /// The place in a camera's view that the picture shows at `at`.
    pub fn seen(&self, array: &Array, camera: usize, at: Vec2) -> Vec2 {
        at + array.lattice.sample(&self.displacements[camera].shifts, at)
    }

    /// Whether a camera is warped as in `other` over the rectangle from a low corner to a high one.
    pub fn is_warped_as(
        &self,
        other: &Self,
        array: &Array,
        camera: usize,
        ends: [Vec2; 2],
    ) -> bool {
        let [own, other] = [self, other].map(|scene| &scene.displacements[camera]);
        let [(first, _), ..] = array.lattice.around(ends[0]);
        let [.., (last, _)] = array.lattice.around(ends[1]);
        let width = array.lattice.size[0];
        let is_same = |start: usize| {
            let row = start..=start + (last - first) % width;
            own.shifts.values[row.clone()] == other.shifts.values[row]
        };
        Arc::ptr_eq(own, other) || (first..=last).step_by(width).all(is_same)
    }

    fn find_seams(
        &self,
        array: &Array,
        stills: &[Option<Still>],
        last: Option<&Self>,
    ) -> (Image, Image<Option<u8>>) {
        let (lattice, shares) = (&array.lattice, &self.viewpoints.shares);
        let share = |index: usize, camera: u8| shares[usize::from(camera)].values[index];
        let cameras = || 0..shares.len() as u8;
        let leader =
            |index: usize, least: f32| cameras().find(|&camera| share(index, camera) >= least);
        let is_open = |index: usize, camera: u8| share(index, camera) > 1.0 - LEADING_SHARES[1];
        let colour = |index: usize, camera: u8| -> Option<Colour> {
            let (camera, still) = (usize::from(camera), stills[usize::from(camera)].as_ref()?);
            let around = lattice.around(self.seen(array, camera, lattice.place(index)));
            let coverage = &array.cameras[camera];
            let is_seen = around.iter().all(|&(cell, _)| coverage.sees(cell));
            is_seen.then(|| {
                around
                    .iter()
                    .map(|&(cell, weight)| still.picture.evened(coverage, cell) * weight)
                    .sum()
            })
        };
        let disagreement = lattice.image_of(|index| {
            if !self.viewpoints.covered.values[index] || leader(index, LEADING_SHARES[1]).is_some()
            {
                return 0.0;
            }
            let mut colours = cameras()
                .filter(|&camera| is_open(index, camera))
                .filter_map(|camera| colour(index, camera));
            let most = colours.next().map_or(0.0, |first| {
                colours.map(|other| distance(first, other)).fold(0.0, f32::max)
            });
            (most - DISAGREEMENT[0]).max(0.0) / (DISAGREEMENT[1] - DISAGREEMENT[0])
        });
        // Spread out, so that a seam also keeps its own width away.
        let disagreement = (0..6).fold(disagreement, |image, _| image.smoothed());
        let priority = |index: usize, camera: u8| {
            is_open(index, camera).then(|| {
                0.3 * share(index, camera) + 0.7 * disagreement.values[index].sqrt().min(1.0)
            })
        };
        // A seam stays where it is unless something near it has changed.
        let kept = last.map(|Self { seams: (before, labels), .. }| {
            (
                labels,
                lattice
                    .image_of(|index| {
                        (disagreement.values[index] - before.values[index]).abs() > CHANGED.0
                    })
                    .distances_within(CHANGED.1),
            )
        });
        let seed = |index: usize| {
            let kept =
                || kept.as_ref().filter(|kept| kept.1.values[index] > CHANGED.1)?.0.values[index];
            leader(index, LEADING_SHARES[usize::from(disagreement.values[index] > CHANGED.0)])
                .or_else(kept)
        };
        let labels = watershed::labels(array, seed, priority);
        (disagreement, labels)
    }
}
