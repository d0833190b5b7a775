//! Lets a replay's compositor see the opening of the recording before it draws the first mosaic.

use std::{collections::VecDeque, thread, time::Duration};

use super::{Options, job::pictures};
use crate::{
    Error, Result,
    capture::{Capture, FrameSet},
    compose::Compositor,
    rig::Alignment,
};

/// Long enough for instruments to uncover what they hid, and for that to be measured.
const MOST_SETS: usize = 36;
/// The sets wait decoded, so large frames get a shorter rehearsal.
const MOST_PIXELS: usize = 64_000_000;

/// A compositor that has played the opening backward, if that teaches it anything.
pub fn rehearsed(
    alignment: &Alignment,
    options: &Options,
    capture: &mut Capture,
    waiting: &mut VecDeque<FrameSet>,
) -> Result<Compositor> {
    let build = || Compositor::new(alignment, &options.compose);
    if !Compositor::may_rehearse(alignment.plane.is_some(), &options.compose) {
        return build();
    }
    let mut compositor = while_reading_opening(build, options, capture, waiting)?;
    compositor.rehearse(&Vec::from_iter(waiting.iter().map(pictures)))?;
    Ok(compositor)
}

/// Does `work` while what `waiting` lacks of the opening is read into it.
pub fn while_reading_opening<T: Send>(
    work: impl FnOnce() -> Result<T> + Send,
    options: &Options,
    capture: &mut Capture,
    waiting: &mut VecDeque<FrameSet>,
) -> Result<T> {
    // Its warnings go where those of this thread do.
    let log = tracing::dispatcher::get_default(Clone::clone);
    let (done, read) = thread::scope(|scope| {
        let working = scope.spawn(|| tracing::dispatcher::with_default(&log, work));
        let read = read_opening(capture, waiting, options.duration);
        (working.join(), read)
    });
    let done = done.map_err(|_| Error::internal("preparing the first mosaic crashed"))??;
    read.map(|()| done)
}

/// No further than the run's `duration`.
fn read_opening(
    capture: &mut Capture,
    waiting: &mut VecDeque<FrameSet>,
    duration: Option<Duration>,
) -> Result<()> {
    let Some(first) = waiting.front() else { return Ok(()) };
    let pixels: usize = first.sizes().flatten().map(|[width, height]| width * height).sum();
    let most = MOST_SETS.min(MOST_PIXELS / pixels.max(1));
    let end = duration.map_or(Duration::MAX, |duration| first.time().saturating_add(duration));
    while waiting.len() < most
        && waiting.back().is_some_and(|last| last.time() < end)
        && let Some(set) = capture.next_set()?
    {
        waiting.push_back(set);
    }
    Ok(())
}
