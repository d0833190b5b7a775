//! Feeds a calibrator from pictures, a folder of them, a video or a live camera.

use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use super::{Calibrator, DroppedView};
use crate::{
    Error, Result,
    capture::{self, Capture, CaptureOptions},
    codec::still,
    task::Stop,
};

/// Frames of a stream nearer in time than this show much the same view.
const LOOK_EVERY: Duration = Duration::from_millis(200);
/// Gives a person time to move the board, so that a live camera's views are not all in one sweep.
const LIVE_PAUSE: Duration = Duration::from_secs(1);

/// How to read a video or a live camera, and when to stop.
pub(crate) struct Gathering {
    pub capture: CaptureOptions,
    /// A live camera is left once it has given so many views.
    pub live_views: usize,
    pub duration: Option<Duration>,
    pub stop: Stop,
}

/// Adds the views in `sources`. `progress` hears the number so far after each picture.
pub(crate) fn gather(
    calibrator: &mut Calibrator,
    sources: &[String],
    how: &Gathering,
    progress: impl Fn(usize),
) -> Result<()> {
    let pictures = match sources {
        [only] => pictures_in(Path::new(only)),
        several => several.iter().map(PathBuf::from).collect(),
    };
    if pictures.is_empty() {
        return watch(calibrator, sources, how, progress);
    }
    for path in pictures.iter().take_while(|_| !how.stop.is_requested()) {
        let name = path.display().to_string();
        // A lens stays with its sensor, however the camera was held.
        match still::load_unturned(path) {
            Ok(picture) => drop(calibrator.add(&name, &picture)?),
            Err(error) if is_picture(path) => {
                tracing::warn!("{error}");
                calibrator.dropped.push(DroppedView::new(&name, "it cannot be read"));
            }
            Err(error) => return Err(error.within("several sources must all be pictures")),
        }
        calibrator.check_count()?;
        progress(calibrator.views.count());
    }
    Ok(())
}

fn is_picture(path: &Path) -> bool {
    path.is_file() && image::ImageFormat::from_path(path).is_ok()
}

/// Read one by one and not as a frame folder, so that each has a name and any may differ in size.
fn pictures_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let visible = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut pictures: Vec<_> =
        visible.map(|entry| entry.path()).filter(|path| is_picture(path)).collect();
    pictures.sort();
    pictures
}

fn watch(
    calibrator: &mut Calibrator,
    args: &[String],
    how: &Gathering,
    progress: impl Fn(usize),
) -> Result<()> {
    let sources = capture::resolve(args, None)?;
    let [source] = &sources[..] else {
        return Err(Error::input(
            format!("that is a recording of {} cameras", sources.len()),
            "calibrate one at a time: give one video or folder from it",
        ));
    };
    let mut capture = Capture::start(&sources, &how.capture, &how.stop)?;
    let mut next_look = Duration::ZERO;
    while let Some(set) = capture.next_set()? {
        let has_enough = source.is_live() && calibrator.views.count() >= how.live_views;
        if has_enough || how.duration.is_some_and(|duration| set.time() > duration) {
            break;
        }
        if let Some(picture) = set.pictures().flatten().next().filter(|_| set.time() >= next_look) {
            // Most frames of a stream repeat another or lack the board, so those go unlisted.
            let name = format!("the frame at {:.1} s", set.time().as_secs_f64());
            let is_new = calibrator.offer(&name, picture)?.is_none();
            next_look =
                set.time() + if is_new && source.is_live() { LIVE_PAUSE } else { LOOK_EVERY };
            progress(calibrator.views.count());
        }
    }
    Ok(())
}
