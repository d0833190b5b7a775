//! Load shedding with hysteresis: a live run that cannot keep up gives up depth detail, not frames.

use std::time::Duration;

use crate::compose::Detail;

/// The load is judged over this long, so that one slow frame changes nothing.
const WINDOW: Duration = Duration::from_secs(2);
/// When composing takes this share of the time, frames are about to be lost.
const OVERLOADED: f64 = 0.75;
/// Losing this share of the frames sheds detail too, if composing takes enough of the time to blame.
const LOSING: (f64, f64) = (0.03, 0.35);
/// It takes this many such windows in a row: registering again keeps the machine busy for one.
const STRIKES: u32 = 2;
/// Below this share, the next finer detail is likely to fit.
const IDLE: f64 = 0.33;
/// How long the run must be idle before that is tried. The wait doubles each time detail is shed.
const PATIENCE: [Duration; 2] = [Duration::from_secs(5), Duration::from_secs(300)];

/// Chooses the detail from how the last frames went.
pub struct Governor {
    detail: Detail,
    window: Option<Window>,
    strikes: u32,
    idle_for: Duration,
    patience: Duration,
    /// Mosaics made with less than full detail.
    pub reduced: u64,
}

struct Window {
    since: Duration,
    dropped_before: u64,
    busy: Duration,
    frames: u64,
}

impl Default for Governor {
    fn default() -> Self {
        let (idle_for, patience) = (Duration::ZERO, PATIENCE[0]);
        Self { detail: Detail::Full, window: None, strikes: 0, idle_for, patience, reduced: 0 }
    }
}

impl Governor {
    pub fn detail(&self) -> Detail {
        self.detail
    }

    /// Counts a mosaic at `time` that took `busy` to compose. `dropped` counts from the run's start.
    pub fn count(&mut self, time: Duration, busy: Duration, dropped: u64) {
        self.reduced += u64::from(self.detail != Detail::Full);
        let new =
            || Window { since: time, dropped_before: dropped, busy: Duration::ZERO, frames: 0 };
        let window = self.window.get_or_insert_with(new);
        (window.busy, window.frames) = (window.busy + busy, window.frames + 1);
        let Some(window) = self.window.take_if(|window| time >= window.since + WINDOW) else {
            return;
        };
        let (length, lost) = (time - window.since, dropped.saturating_sub(window.dropped_before));
        let load = window.busy.div_duration_f64(length);
        let is_losing = lost as f64 > LOSING.0 * (window.frames + lost) as f64;
        self.idle_for =
            if load < IDLE && !is_losing { self.idle_for + length } else { Duration::ZERO };
        let is_behind = load > OVERLOADED || (is_losing && load > LOSING.1);
        self.strikes = if is_behind { self.strikes + 1 } else { 0 };
        if self.strikes == STRIKES {
            self.shed();
        } else if self.idle_for >= self.patience {
            self.idle_for = Duration::ZERO;
            self.detail = if self.detail == Detail::Flat { Detail::Coarse } else { Detail::Full };
        }
    }

    fn shed(&mut self) {
        self.strikes = 0;
        let less = if self.detail == Detail::Full { Detail::Coarse } else { Detail::Flat };
        if std::mem::replace(&mut self.detail, less) != less {
            self.patience = (2 * self.patience).min(PATIENCE[1]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Thirty frames a second on a machine that takes `ms` for a mosaic at each detail.
    #[derive(Default)]
    struct Machine {
        governor: Governor,
        frame: u64,
        dropped: u64,
    }

    impl Machine {
        /// The details that it goes through in so many seconds.
        fn run(&mut self, seconds: u64, ms: [u64; 3]) -> Vec<Detail> {
            let (end, mut details) = (self.frame + 30 * seconds, vec![self.governor.detail()]);
            while self.frame < end {
                let busy_ms = ms[self.governor.detail() as usize];
                let lost = busy_ms * 30 / 1000;
                (self.frame, self.dropped) = (self.frame + 1 + lost, self.dropped + lost);
                let time = Duration::from_secs(self.frame) / 30;
                self.governor.count(time, Duration::from_millis(busy_ms), self.dropped);
                details.push(self.governor.detail());
            }
            details.dedup();
            details
        }
    }

    #[test]
    fn detail_goes_before_any_frame_does_and_returns_with_the_room() {
        use Detail::*;
        let mut machine = Machine::default();
        assert_eq!(machine.run(60, [20, 12, 6]), [Full]);
        assert_eq!([machine.run(1, [60; 3]), machine.run(9, [20, 12, 6])], [[Full]; 2]);
        assert_eq!((machine.governor.reduced, std::mem::take(&mut machine.dropped)), (0, 15));
        assert_eq!(machine.run(60, [28, 17, 8]), [Full, Coarse]);
        assert_eq!(machine.dropped, 0);
        assert_eq!(machine.run(60, [70, 40, 20]), [Coarse, Flat]);
        assert_eq!(machine.run(60, [8, 5, 3]), [Flat, Coarse, Full]);
    }

    #[test]
    fn a_detail_that_does_not_fit_is_tried_ever_more_rarely() {
        let mut machine = Machine::default();
        let [first, later] = [(); 2].map(|()| machine.run(600, [90, 50, 5]).len());
        assert!(first > 6 && later <= 6, "{first} changes, then {later}");
    }
}
