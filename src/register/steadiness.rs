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

    /// Whether any camera's picture has shifted, zoomed or sharpened since.
    pub fn has_changed(&self, thumbnails: &Thumbnails) -> bool {
        self.cameras.iter().enumerate().any(|(index, camera)| {
            let Some((view, earlier)) = camera else { return false };
            small(thumbnails, index, view)
                .is_some_and(|now| earlier.iter().any(|then| differs([then, &now], view)))
        })
    }
}

fn small(thumbnails: &Thumbnails, camera: usize, view: &Camera) -> Option<Frame> {
    let pyramid = thumbnails.get(camera, &view.lens)?.clone();
    Some(Frame { sharpness: sharpness(&pyramid), pyramid })
}

fn differs([then, now]: [&Frame; 2], view: &Camera) -> bool {
    let moments = [[&*then.pyramid, &*now.pyramid]];
    let matches = Tracker::new(&moments, [view; 2]).track(0, PATCHES).matches;
    let shifts = matches.iter().map(|found| {
        let shift = Vector2::from(found.b_px) - Vector2::from(found.a_px);
        // What the pictures' noise could account for does not count.
        shift.norm() - found.covariance.trace().sqrt()
    });
    let shift_px = quantile(shifts, 0.6).unwrap_or(0.0);
    matches.len() >= MIN_STEADY_MATCHES
        && (shift_px > CHANGED_PX * unit_px(&view.lens) || now.sharpness > SHARPER * then.sharpness)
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
