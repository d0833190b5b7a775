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
    succeeded(stitcher.estimate_transform_def(&frames)?)?;
    let joined = stitcher.component()?.len();
    eprintln!("Stitcher in {mode:?} mode joined {joined} of {} cameras", feeds.len());
    let (mut mosaic, mut planes, mut output) = (Mat::default(), Mat::default(), None);
    for _ in 0..FRAMES {
        // Having left a camera out it takes no new frames; the first ones again are no more work.
        succeeded(match joined == feeds.len() {
            true => stitcher.compose_panorama_images(&frames, &mut mosaic)?,
            false => stitcher.compose_panorama(&mut mosaic)?,
        })?;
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
