//! Tracks each camera's picture against the one that it was registered by.
//!
//! A lens that hunts for focus changes its scale and its sharpness. An alignment made meanwhile is
//! wrong mostly at the far corners, where no overlap shows it, but the camera's own picture does.

use std::sync::Arc;

use nalgebra::Vector2;

use super::{
    matching::Tracker,
    prepare::{Pyramid, Thumbnails},
    thresholds::{
        drift::{CHANGED_PX, MIN_STEADY_MATCHES, PATCHES, SHARPER, SHARPNESS_ROWS},
        unit_px,
    },
    transfer::own_view,
};
use crate::{
    picture::Image,
    rig::{Alignment, Camera},
    statistics::quantile,
};

/// The pictures that an alignment rests on.
pub struct Steadiness {
    /// For each registered camera, its view of itself and some of those pictures.
    cameras: Vec<Option<(Camera, Vec<Frame>)>>,
}

/// What has become of a camera's picture.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// Or zoomed.
    Shifted,
    Sharpened,
}

/// A small picture.
struct Frame {
    pyramid: Arc<Pyramid>,
    sharpness: f64,
}

impl Steadiness {
    pub fn new(alignment: &Alignment, sets: &[Thumbnails]) -> Self {
        let cameras = alignment.cameras.iter().enumerate().map(|(index, camera)| {
            let view = own_view(&camera.lens);
            let frames = sets.iter().filter_map(|set| small(set, index, &view)).collect();
            camera.is_registered().then_some((view, frames))
        });
        Self { cameras: cameras.collect() }
    }

    /// How each camera's picture has changed since, if it has.
    pub fn changes(&self, thumbnails: &Thumbnails) -> Vec<Option<Change>> {
        let change = |(index, camera): (usize, &Option<(Camera, Vec<Frame>)>)| {
            let (view, earlier) = camera.as_ref()?;
            let now = small(thumbnails, index, view)?;
            earlier.iter().find_map(|then| change([then, &now], view))
        };
        self.cameras.iter().enumerate().map(change).collect()
    }
}

fn small(thumbnails: &Thumbnails, camera: usize, view: &Camera) -> Option<Frame> {
    let pyramid = thumbnails.get(camera, &view.lens)?.clone();
    Some(Frame { sharpness: sharpness(&pyramid), pyramid })
}

fn change([then, now]: [&Frame; 2], view: &Camera) -> Option<Change> {
    let moments = [[&*then.pyramid, &*now.pyramid]];
    let matches = Tracker::new(&moments, [view; 2]).track(0, PATCHES).matches;
    let shifts = matches.iter().map(|found| {
        let shift = Vector2::from(found.b_px) - Vector2::from(found.a_px);
        // What the pictures' noise could account for does not count.
        shift.norm() - found.covariance.trace().sqrt()
    });
    let shift_px = quantile(shifts, 0.6).unwrap_or(0.0);
    let has_shifted = shift_px > CHANGED_PX * unit_px(&view.lens);
    let is_sharper = now.sharpness > SHARPER * then.sharpness;
    let change = has_shifted.then_some(Change::Shifted).or(is_sharper.then_some(Change::Sharpened));
    change.filter(|_| matches.len() >= MIN_STEADY_MATCHES)
}

/// Fine detail over coarse, which neither exposure nor contrast changes.
fn sharpness(frame: &Pyramid) -> f64 {
    let detail = |image: &Image| {
        let rows =
            image.values.chunks(image.size[0]).step_by(image.size[1].div_ceil(SHARPNESS_ROWS));
        let steps = rows.flat_map(|row| row.windows(2)).map(|two| (two[1] - two[0]).abs());
        let steps = steps.filter(|step| !step.is_nan());
        let (sum, count) =
            steps.fold((0.0, 0.0), |(sum, count), step| (sum + f64::from(step), count + 1.0));
        sum / count
    };
    detail(&frame.level(0).image) / detail(&frame.level(2).image)
}
