//! Checks a loaded alignment against the pictures, without changing it.
//!
//! Where the floor has texture, its patches must lie where the alignment says. Elsewhere anything
//! distinctive serves, such as an instrument's tip: whatever its height, it must lie on its epipolar
//! line, and not beneath the floor. Those matches come from a search in two dimensions, which knows
//! nothing of the lines, and are gathered over time.

use std::{cell::OnceCell, collections::VecDeque};

use nalgebra::Vector2;

use super::{
    Method, OverlapEvidence, Refusal, TestedOverlap,
    edges::coarser_first,
    matching::{Match, Sweep, Texture, Tracker, distinctive_matches},
    prepare::{Grey, Pyramid},
    prior::overlaps_of,
    thresholds::{
        confirm::{CELL_PX, CONFIRMING, FLOOR_PATCHES, MAX_MATCHES, REFUTING, SEARCH_HEIGHT},
        drift::MOVED_PX,
        prepare::MAX_FRAME_PIXELS,
        relief::{DISTINCTIVE_PATCHES, DISTINCTIVE_RATIO},
        unit_px,
    },
    transfer::Transfer,
};
use crate::{
    picture::Picture,
    rig::{Alignment, Camera},
    statistics::quantile,
};

/// The evidence so far for each overlap of an alignment.
pub struct Confirmation {
    overlaps: Vec<Checked>,
}

struct Checked {
    cameras: [usize; 2],
    in_tree: bool,
    views: [Camera; 2],
    /// The views that the search is centred on.
    raised: [Camera; 2],
    /// Each with its error. Once the floor has confirmed the overlap, they are the floor's.
    matches: VecDeque<(Match, f64)>,
    by_floor: bool,
}

impl Confirmation {
    pub fn new(alignment: &Alignment) -> Self {
        let view = |index: usize| {
            let camera = Some(&alignment.cameras[index]).filter(|camera| camera.is_registered())?;
            camera.camera(alignment.plane)
        };
        let raised = |index: usize| {
            let (camera, floor) = (&alignment.cameras[index], alignment.plane?);
            let plane = floor.raised(SEARCH_HEIGHT * floor.depth_cm);
            Some(Camera::posed(camera.lens.clone(), &camera.placement.as_ref()?.pose?, &plane))
        };
        let checked = |(pair @ [a, b], in_tree): ([usize; 2], bool)| {
            let (cameras @ [a, b], _) = coarser_first(pair, [&view(a)?, &view(b)?]);
            let views = [view(a)?, view(b)?];
            let raised = raised(a).zip(raised(b)).map_or_else(|| views.clone(), Into::into);
            Some(Checked {
                cameras,
                in_tree,
                views,
                raised,
                matches: VecDeque::new(),
                by_floor: false,
            })
        };
        Self { overlaps: overlaps_of(alignment).into_iter().filter_map(checked).collect() }
    }

    /// Looks at frames taken together. What the floor has confirmed is left to the watch.
    pub fn add(&mut self, pictures: &[Option<&Picture>]) {
        let frames: Vec<OnceCell<_>> = pictures.iter().map(|_| OnceCell::new()).collect();
        for overlap in self.overlaps.iter_mut().filter(|overlap| !overlap.by_floor) {
            let [a, b] = [0, 1].map(|i| {
                let (camera, size) = (overlap.cameras[i], overlap.views[i].lens.resolution);
                let picture =
                    pictures[camera].filter(|p| p.size().map(|side| side as u32) == size)?;
                Some(frames[camera].get_or_init(|| {
                    let frame = Grey::of(picture, MAX_FRAME_PIXELS).frame();
                    (Texture::of(&frame), frame)
                }))
            });
            if let Some(((texture, a), (_, b))) = a.zip(b) {
                overlap.add([a, b], texture);
            }
        }
    }

    /// Each overlap as it stands: registered, inconsistent, or not tested.
    pub fn overlaps(&self) -> Vec<TestedOverlap> {
        let tested = |overlap: &Checked| TestedOverlap {
            cameras: overlap.cameras,
            in_tree: overlap.in_tree,
            evidence: overlap.evidence(),
        };
        self.overlaps.iter().map(tested).collect()
    }
}

impl Checked {
    fn add(&mut self, frames: [&Pyramid; 2], texture: &Texture) {
        let (moments, views) = ([frames], self.views.each_ref());
        let (floor, back) = (Transfer::new(views), Transfer::new([views[1], views[0]]));
        if !texture.spots().iter().any(|&spot| floor.is_shared(spot)) {
            return;
        }
        let tracked = Tracker::new(&moments, views).track(frames[0].coarse() - 1, FLOOR_PATCHES);
        let on_floor = |found: &Match| {
            Some((Vector2::from(back.apply(found.b_px)?) - Vector2::from(found.a_px)).norm())
        };
        let errors: Vec<_> =
            tracked.matches.iter().map(|found| on_floor(found).unwrap_or(f64::MAX)).collect();
        let agrees: Vec<_> = errors.iter().map(|&error_px| error_px < self.limit_px()).collect();
        if tracked.support(&agrees).flaw().is_none() {
            (self.matches, self.by_floor) =
                (tracked.matches.into_iter().zip(errors).collect(), true);
            return;
        }
        let mut found = distinctive_matches(
            &moments,
            self.raised.each_ref(),
            frames[0].coarse(),
            DISTINCTIVE_RATIO,
            DISTINCTIVE_PATCHES,
        );
        // An even sample, so that no one corner of the overlap has the last word.
        found = found.iter().copied().step_by(found.len().div_ceil(MAX_MATCHES).max(1)).collect();
        for one in found {
            let Some(error_px) = self.epipolar_error_px(&one).or_else(|| on_floor(&one)) else {
                continue;
            };
            let cell = |found: &Match| {
                found.a_px.map(|px| (px / (CELL_PX * unit_px(&views[0].lens))) as usize)
            };
            self.matches.retain(|(old, _)| cell(old) != cell(&one));
            self.matches.push_back((one, error_px));
        }
        self.matches.drain(..self.matches.len().saturating_sub(MAX_MATCHES));
    }

    /// From the part of the match's line that lies on the floor or above it, if there are poses.
    fn epipolar_error_px(&self, found: &Match) -> Option<f64> {
        let [a, b] = &self.views;
        let sweep = Sweep::of_heights([a, b], [0.0, 0.5])?;
        let [floor, high] = sweep.ends(a, a.lens.undistort(found.a_px)?)?;
        let a_from_b = a.plane_from_image.inverse()? * b.plane_from_image;
        let offset = Vector2::from(a_from_b.apply(b.lens.undistort(found.b_px)?)?) - floor;
        let axis = (high - floor).try_normalize(1e-6)?;
        Some((offset - axis * axis.dot(&offset).clamp(0.0, (high - floor).norm())).norm())
    }

    fn limit_px(&self) -> f64 {
        MOVED_PX * unit_px(&self.views[0].lens)
    }

    fn evidence(&self) -> OverlapEvidence {
        let agreeing: Vec<_> =
            self.matches.iter().filter(|(_, error_px)| *error_px < self.limit_px()).collect();
        let (count, share) =
            (agreeing.len(), agreeing.len() as f64 / self.matches.len().max(1) as f64);
        if self.by_floor || (count >= CONFIRMING.0 && share >= CONFIRMING.1) {
            let squares: f64 = agreeing.iter().map(|(_, error_px)| error_px * error_px).sum();
            let rms_px = Some((squares / count as f64).sqrt());
            OverlapEvidence {
                registered: true,
                method: Some(if self.by_floor { Method::SavedFloor } else { Method::SavedRelief }),
                inliers: count,
                rms_px,
                held_out_px: rms_px,
                matches_px: agreeing
                    .iter()
                    .map(|(found, _)| [found.a_px, found.b_px])
                    .take(MAX_MATCHES)
                    .collect(),
                ..OverlapEvidence::default()
            }
        } else if self.matches.len() >= REFUTING.0 && share <= REFUTING.1 {
            let held_out_px = quantile(self.matches.iter().map(|&(_, error_px)| error_px), 0.5);
            OverlapEvidence { held_out_px, ..OverlapEvidence::refused(Refusal::Inconsistent) }
        } else {
            OverlapEvidence::refused(Refusal::NotTested)
        }
    }
}
