//! Tracks each camera's picture against the one that it was registered by.
//!
//! A lens that hunts for focus changes its scale and its sharpness. An alignment made meanwhile is
//! wrong mostly at the far corners, where no overlap shows it, but the camera's own picture does.

use std::sync::Arc;

use nalgebra::Vector2;

use super::{
    matching::Tracker,
    prepare::{Level, Pyramid, Thumbnails},
    thresholds::{
        drift::{CHANGED_PX, MIN_STEADY_MATCHES, PATCHES, SHARPER, SHARPNESS_REACH},
        unit_px,
    },
    transfer::own_view,
};
use crate::{
    geometry::Point,
    rig::{Alignment, Camera},
    statistics::quantile,
};

/// The pictures that an alignment rests on.
pub struct Steadiness {
    /// For each registered camera.
    cameras: Vec<Option<Earlier>>,
}

/// A camera's view of itself, and some of its pictures.
type Earlier = (Camera, Vec<Arc<Pyramid>>);

/// What has become of a camera's picture.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// Or zoomed.
    Shifted,
    Sharpened,
}

impl Steadiness {
    pub fn new(alignment: &Alignment, sets: &[Thumbnails]) -> Self {
        let cameras = alignment.cameras.iter().enumerate().map(|(index, camera)| {
            let view = own_view(&camera.lens);
            let frames =
                sets.iter().filter_map(|set| set.get(index, &view.lens).cloned()).collect();
            camera.is_registered().then_some((view, frames))
        });
        Self { cameras: cameras.collect() }
    }

    /// How each camera's picture has changed since, if it has.
    pub fn changes(&self, thumbnails: &Thumbnails) -> Vec<Option<Change>> {
        let change = |(index, camera): (usize, &Option<Earlier>)| {
            let (view, earlier) = camera.as_ref()?;
            let now = thumbnails.get(index, &view.lens)?;
            earlier.iter().find_map(|then| change([then, now], view))
        };
        self.cameras.iter().enumerate().map(change).collect()
    }
}

fn change([then, now]: [&Pyramid; 2], view: &Camera) -> Option<Change> {
    let matches = Tracker::new(&[[then, now]], [view; 2]).track(0, PATCHES).matches;
    let shifts = matches.iter().map(|found| {
        let shift = Vector2::from(found.b_px) - Vector2::from(found.a_px);
        // What the pictures' noise could account for does not count.
        shift.norm() - found.covariance.trace().sqrt()
    });
    let shift_px = quantile(shifts, 0.6).unwrap_or(0.0);
    let has_shifted = shift_px > CHANGED_PX * unit_px(&view.lens);
    // A hand or its shadow that leaves uncovers detail too, but only a lens sharpens nearly every patch.
    let gains = matches.iter().map(|it| sharpness(now, it.b_px) / sharpness(then, it.a_px));
    let gains = Vec::from_iter(gains.filter(|gain| gain.is_finite()));
    let [least, usual] = [0.25, 0.5].map(|share| quantile(gains.iter().copied(), share));
    let is_sharper = usual > Some(SHARPER) && least > Some(SHARPER.sqrt());
    let change = has_shifted.then_some(Change::Shifted).or(is_sharper.then_some(Change::Sharpened));
    change.filter(|_| matches.len() >= MIN_STEADY_MATCHES)
}

/// Fine detail over coarse round a raw pixel, which neither exposure nor contrast changes.
fn sharpness(frame: &Pyramid, raw_px: Point) -> f64 {
    let reach_px = SHARPNESS_REACH * frame.level(0).step_px;
    let detail = |Level { image, step_px }: &Level| {
        let [columns, rows] = [0, 1].map(|i| {
            let [first, end] =
                [-reach_px, reach_px].map(|by| ((raw_px[i] + by) / step_px) as usize);
            first.min(image.size[i])..end.min(image.size[i])
        });
        let pairs = rows.flat_map(|y| image.row(y)[columns.clone()].windows(2));
        let steps = pairs.map(|two| (two[1] - two[0]).abs()).filter(|step| !step.is_nan());
        let (sum, count) =
            steps.fold((0.0, 0.0), |(sum, count), step| (sum + f64::from(step), count + 1.0));
        sum / count
    };
    detail(frame.level(0)) / detail(frame.level(2))
}
