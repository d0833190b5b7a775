//! Notices when files that were in step no longer are, and by how much.
//!
//! Ten times a second, each overlap's motion at one tick is compared as it is and a tick either way.
//! That is cheap, and only raises a doubt. The search that settles it runs over all that has moved
//! since, and over as much of what is to come as may be held.

use std::time::Duration;

use super::{
    epipolar::{Agreement, Pair},
    lag::{Correlation, MIN_SCORE},
    motion::{Motion, Ticker},
    starts::Starts,
};

const SAMPLE_EVERY: Duration = Duration::from_millis(100);
/// The share of its weight that a sample keeps at the next: in the sum that shows a jump, and in those
/// that show a drift.
const KEPT_FOR_JUMP: f64 = 0.5;
const KEPT_FOR_DRIFT: f64 = 0.85;
/// Less motion than this, as a sum of squares, says nothing.
const MIN_SQUARES: f64 = 2000.0;
/// By how much a lag of one tick must score better to raise a doubt.
const DRIFT_MARGIN: f64 = 0.05;
/// The wait after a fruitless search doubles from the first of these to the second.
const RETRY_AFTER: [Duration; 2] = [Duration::from_millis(400), Duration::from_secs(3)];
/// A search looks no further back than this.
const MEMORY: Duration = Duration::from_secs(20);

#[derive(Clone, Copy, Default)]
struct Watch {
    latest: Agreement,
    /// At lags of -1, 0 and 1.
    lasting: [Agreement; 3],
    /// The tick after the last at which the two were seen to be in step, while that is in doubt.
    doubted_since: Option<isize>,
    retry_at: isize,
    retry_after: isize,
}

pub struct SlipDetector {
    pub motions: Vec<Motion>,
    pub ticker: Ticker,
    clocks: Vec<Option<usize>>,
    pairs: Vec<Pair>,
    watches: Vec<Watch>,
    next_sample: isize,
}

impl SlipDetector {
    pub fn new(pairs: Vec<Pair>, clocks: Vec<Option<usize>>, ticker: Ticker) -> Self {
        let motions = clocks.iter().map(|_| Motion::default()).collect();
        let watches = vec![Watch::default(); pairs.len()];
        Self { motions, ticker, clocks, pairs, watches, next_sample: 0 }
    }

    /// Looks at the motion at `tick` if that is due, and gives the pairs that call for a search.
    pub fn sample(&mut self, tick: isize) -> Vec<usize> {
        if tick < self.next_sample {
            return Vec::new();
        }
        let stride = self.ticker.ticks(SAMPLE_EVERY).max(1);
        self.next_sample = tick + stride;
        let mut due = Vec::new();
        for (index, (pair, watch)) in self.pairs.iter().zip(&mut self.watches).enumerate() {
            let lines = |view: usize, tick| {
                Some(pair.rectify(view, self.motions[pair.cameras[view]].at(tick)?))
            };
            let Some(second) = lines(1, tick) else { continue };
            let Some(first) =
                [-1, 0, 1].map(|lag| lines(0, tick + lag)).into_iter().collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            match watch.is_in_step([0, 1, 2].map(|at| pair.compare(&first[at], &second))) {
                Some(true) => (watch.doubted_since, watch.retry_after) = (None, 0),
                Some(false) => {
                    watch.doubted_since.get_or_insert(tick - stride + 1);
                    due.extend((tick >= watch.retry_at).then_some(index));
                }
                None => {}
            }
        }
        let doubts = self.watches.iter().filter_map(|watch| watch.doubted_since);
        let oldest = doubts.min().unwrap_or(tick).max(tick - self.ticker.ticks(MEMORY));
        self.motions.iter_mut().for_each(|motion| motion.forget_before(oldest - 1));
        due
    }

    /// Whether the motion from `tick` on clearly shows the `due` pairs to be in step.
    pub fn dispels(&mut self, due: &[usize], tick: isize) -> bool {
        let is_in_step = |&index: &usize| {
            let correlation = Correlation::new(&self.pairs[index], &self.motions, tick..isize::MAX);
            correlation.lag().is_some_and(|lag| lag.ticks == 0)
        };
        let dispels = due.iter().all(is_in_step);
        for &index in due.iter().filter(|_| dispels) {
            self.watches[index].retry_at = tick + self.ticker.ticks(RETRY_AFTER[0]);
        }
        dispels
    }

    /// The ticks by which to delay each camera, if one of the `due` pairs is clearly out of step.
    /// All that was seen until now is then forgotten.
    pub fn search(&mut self, due: &[usize], tick: isize) -> Option<Vec<isize>> {
        let [least, most] = RETRY_AFTER.map(|after| self.ticker.ticks(after).max(1));
        let starts = due.iter().find_map(|&index| {
            let watch = &mut self.watches[index];
            watch.retry_after = (2 * watch.retry_after).clamp(least, most);
            watch.retry_at = tick + watch.retry_after;
            let ticks = watch.doubted_since?.max(tick - self.ticker.ticks(MEMORY))..isize::MAX;
            let correlation = Correlation::new(&self.pairs[index], &self.motions, ticks.clone());
            if correlation.peak()? == 0 {
                return None;
            }
            Some(Starts::solve(&self.pairs, &self.motions, &self.clocks, ticks))
                .filter(Starts::moves)
        })?;
        self.watches.fill(Watch::default());
        self.motions.fill_with(Motion::default);
        Some(
            self.clocks
                .iter()
                .map(|clock| clock.and_then(|at| starts.delays[at]).unwrap_or(0))
                .collect(),
        )
    }
}

impl Watch {
    /// Takes a sample at lags of -1, 0 and 1. `None` while too little moves.
    fn is_in_step(&mut self, sample: [Agreement; 3]) -> Option<bool> {
        self.latest = self.latest.faded(KEPT_FOR_JUMP) + sample[1];
        self.lasting = [0, 1, 2].map(|at| self.lasting[at].faded(KEPT_FOR_DRIFT) + sample[at]);
        let [before, as_it_is, after] = self.lasting.map(Agreement::score);
        let has_jumped = self.latest.score() < MIN_SCORE;
        let has_drifted = before.max(after) > (as_it_is + DRIFT_MARGIN).max(MIN_SCORE);
        let is_doubted = has_jumped || has_drifted;
        let is_clear = is_doubted || as_it_is >= before.max(after);
        (is_clear && self.latest.squares >= MIN_SQUARES).then_some(!is_doubted)
    }
}
