//! Gives a run its sets, and keeps what the inputs know of the geometry up to date: the overlaps in
//! which cameras vouch for each other, and those in which files are kept in step.

use std::{sync::Arc, time::Duration};

use super::{
    epipolar::Pair, motion::Ticker, offsets::clocks_to_compare, overlaps::overlaps, sight::Sight,
    slips::SlipDetector,
};
use crate::{
    Result,
    capture::{Capture, CaptureOptions, FrameSet, Source},
    register::Registration,
};

/// Frames of each file that are always looked at before they are shown.
const NEAR_FRAMES: usize = 3;
/// To settle a doubt, a replay at full speed reads this far ahead, unless the frames would come to
/// more pixels than this.
const FAR: Duration = Duration::from_millis(1400);
const MAX_FAR_PIXELS: usize = 64_000_000;

pub struct Follower {
    names: Vec<String>,
    /// Unless the sources are left as they are.
    clocks: Option<Vec<Option<usize>>>,
    ticker: Ticker,
    far_frames: usize,
    /// What the overlaps were taken from.
    registration: Option<Arc<Registration>>,
    slips: Option<SlipDetector>,
    /// For each camera, when it was delayed and by how much, in seconds.
    moves: Vec<Vec<[f64; 2]>>,
}

impl Follower {
    pub fn new(
        sources: &[Source],
        options: &CaptureOptions,
        capture: &Capture,
        first: &FrameSet,
    ) -> Self {
        let pixels: usize = first.sizes().flatten().map(|[width, height]| width * height).sum();
        let far_frames = (FAR.as_secs_f64() * capture.frame_rate()) as usize;
        let may_hold = if capture.is_paced() { 0 } else { MAX_FAR_PIXELS / pixels.max(1) };
        Self {
            names: sources.iter().map(|source| source.name().into()).collect(),
            clocks: clocks_to_compare(sources, options),
            ticker: Ticker::new(capture.frame_rate()),
            far_frames: far_frames.min(may_hold),
            registration: None,
            slips: None,
            moves: vec![Vec::new(); sources.len()],
        }
    }

    /// The capture's next set, under the `registration` that is in use.
    pub fn next_set(
        &mut self,
        capture: &mut Capture,
        registration: &Arc<Registration>,
    ) -> Result<Option<FrameSet>> {
        let before = self.registration.replace(registration.clone());
        let is_same = |before: Arc<Registration>| {
            Arc::ptr_eq(&before, registration) || before.alignment == registration.alignment
        };
        if !before.is_some_and(is_same) {
            let sights = Sight::registered(&registration.alignment);
            capture.set_overlaps(overlaps(&sights));
            self.slips = (self.clocks.clone())
                .map(|clocks| SlipDetector::new(Pair::all(&sights, &clocks), clocks, self.ticker));
        }
        self.keep_in_step(capture);
        capture.next_set()
    }

    fn keep_in_step(&mut self, capture: &mut Capture) -> Option<()> {
        let slips = self.slips.as_mut()?;
        let now = read_ahead(slips, capture, NEAR_FRAMES)?;
        let due = Some(slips.sample(now + 1)).filter(|due| !due.is_empty())?;
        // Frames that wait leave the cache, so it reads no further than it must.
        read_ahead(slips, capture, self.far_frames / 4);
        if slips.dispels(&due, now + 1) {
            return None;
        }
        tracing::debug!("offsets: {} overlaps are in doubt at tick {now}", due.len());
        read_ahead(slips, capture, self.far_frames);
        let delays = slips.search(&due, now + 1)?;
        for (camera, delay) in delays.into_iter().enumerate().filter(|it| it.1 != 0) {
            let [at_s, by_s] = [now, delay].map(|ticks| self.ticker.seconds(ticks));
            capture.delay(camera, by_s);
            // A clock that drifts is put right again and again.
            if self.moves[camera].is_empty() || delay.abs() > 1 {
                let name = &self.names[camera];
                tracing::warn!(
                    "camera {name:?} is out of step at {at_s:.1} s, and is moved by {by_s:.3} s"
                );
            }
            self.moves[camera].push([at_s, by_s]);
        }
        Some(())
    }

    /// What the report should say of the files that were moved.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.names.iter().zip(&self.moves).filter_map(|(name, moves)| {
            let ([first_s, _], total_s) = (moves.first()?, moves.iter().map(|it| it[1]).sum::<f64>());
            let steps = if moves.len() > 1 { format!(" in {} steps", moves.len()) } else { String::new() };
            Some(format!(
                "`{name}` fell out of step at {first_s:.1} s, as when a recorder loses frames or its \
                 clock drifts, and was moved by {total_s:.3} s{steps}."
            ))
        })
    }
}

/// Adds the next so many frames to the motion, and gives the tick of the next set.
fn read_ahead(slips: &mut SlipDetector, capture: &mut Capture, frames: usize) -> Option<isize> {
    let ticks = capture.ahead(frames).map(|coming| {
        let (motion, tick) = (&mut slips.motions[coming.camera], slips.ticker.ticks(coming.time));
        if let Some(picture) = motion.wants(tick).then(|| coming.picture()).flatten() {
            motion.add(picture, tick);
        }
        tick
    });
    ticks.min()
}
