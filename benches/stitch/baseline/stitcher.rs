//! OpenCV's `Stitcher`, registered once and composing each frame. It chooses its own canvas.

use opencv::{
    core::{Mat, Rect, Vector},
    prelude::*,
    stitching::{Stitcher, Stitcher_Mode, Stitcher_Status},
};

use super::{Feed, Y4m, to_planes};
use crate::Result;

/// It is slow enough for this many frames to give its rate.
const FRAMES: usize = 20;

pub fn run(feeds: &[Feed], mode: Stitcher_Mode) -> Result {
    let next =
        || Feed::next_of(feeds).map(Vector::<Mat>::from_iter).ok_or("the recording is too short");
    let mut frames = next()?;
    let mut stitcher = Stitcher::create(mode)?;
    // Levelling a horizon makes no sense for cameras that look down.
    stitcher.set_wave_correction(false)?;
    succeeded(stitcher.estimate_transform_def(&frames)?)?;
    let joined = stitcher.component()?;
    eprintln!("Stitcher in {mode:?} mode joined {} of {} cameras", joined.len(), feeds.len());
    // It takes new frames only once it is told to forget the cameras that it left out.
    let kept = |frames: &Vector<Mat>| -> opencv::Result<Vector<Mat>> {
        joined.iter().map(|camera| frames.get(camera as usize)).collect()
    };
    if joined.len() < feeds.len() {
        let cameras = stitcher.cameras()?;
        succeeded(stitcher.set_transform_1(&kept(&frames)?, &cameras)?)?;
    }
    let (mut mosaic, mut planes, mut output) = (Mat::default(), Mat::default(), None);
    for _ in 0..FRAMES {
        succeeded(stitcher.compose_panorama_images(&kept(&frames)?, &mut mosaic)?)?;
        let even = Rect::new(0, 0, mosaic.cols() & !1, mosaic.rows() & !1);
        to_planes(&mosaic.roi(even)?, &mut planes)?;
        match &mut output {
            Some(output) => output,
            None => output.insert(Y4m::new(even.size())?),
        }
        .write(&planes)?;
        Feed::give_back(feeds, frames);
        frames = next()?;
    }
    Ok(())
}

fn succeeded(status: Stitcher_Status) -> Result {
    match status {
        Stitcher_Status::OK => Ok(()),
        _ => Err(format!("Stitcher gave {status:?}").into()),
    }
}
