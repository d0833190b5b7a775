//! Lets a replay's compositor see the opening of the recording before it draws the first mosaic.

use std::{collections::VecDeque, time::Duration};

use super::job::pictures;
use crate::{
    Result,
    capture::{Capture, FrameSet},
    compose::Compositor,
};

/// Long enough for instruments to uncover what they hid, and for that to be measured.
const MOST_SETS: usize = 36;
/// The sets wait decoded, so large frames get a shorter rehearsal.
const MOST_PIXELS: usize = 64_000_000;

/// Reads the opening into `waiting`, up to the run's `duration`, and plays it backward.
pub fn rehearse(
    compositor: &mut Compositor,
    capture: &mut Capture,
    waiting: &mut VecDeque<FrameSet>,
    duration: Option<Duration>,
) -> Result<()> {
    let Some(first) = waiting.front().filter(|_| compositor.can_rehearse()) else { return Ok(()) };
    let pixels: usize = first.sizes().flatten().map(|[width, height]| width * height).sum();
    let most = MOST_SETS.min(MOST_PIXELS / pixels.max(1));
    let end = duration.map_or(Duration::MAX, |duration| first.time().saturating_add(duration));
    while waiting.len() < most
        && waiting.back().is_some_and(|last| last.time() < end)
        && let Some(set) = capture.next_set()?
    {
        waiting.push_back(set);
    }
    compositor.rehearse(&Vec::from_iter(waiting.iter().map(pictures)))
}
