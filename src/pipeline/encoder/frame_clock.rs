//! Frame-rate conversion by repeating and dropping, for formats that have one rate.

use std::time::Duration;

/// A mosaic may be this many frames from its time before anything is done about it. It is over a
/// half so that jitter does not repeat one frame and then drop the next.
const SLACK: f64 = 0.75;
/// No gap is filled with more than a minute of video at 60 fps.
const MAX_GAP: f64 = 3600.0;

pub struct FrameClock {
    fps: f64,
    is_paced: bool,
    /// The time of the next frame to be written, in frames.
    next: f64,
    /// The part of the next gap, in frames, that is the reader's own doing.
    excused: f64,
}

impl FrameClock {
    /// Only with paced sources is a mosaic ever dropped.
    pub fn new(fps: f64, is_paced: bool) -> Self {
        Self { fps, is_paced, next: 0.0, excused: 0.0 }
    }

    /// How many frames must pass before the mosaic of `time`. `None` if it is one too many.
    pub fn gap_before(&mut self, time: Duration) -> Option<usize> {
        let late = time.as_secs_f64() * self.fps - self.next;
        if self.is_paced && late < -2.0 * SLACK {
            return None;
        }
        let gap = (late + 1.0 - SLACK).floor().max(0.0);
        let unfilled = gap.min(self.excused.floor());
        self.excused -= unfilled;
        self.next += gap + 1.0;
        Some((gap - unfilled).min(MAX_GAP) as usize)
    }

    /// Notes how long a live reader kept us waiting. Filling the gap that it caused by being slow
    /// would only put it further behind.
    pub fn excuse(&mut self, waited: Duration) {
        let frames = waited.as_secs_f64() * self.fps;
        if self.is_paced {
            self.excused = if frames > 1.0 { self.excused + frames } else { self.excused / 2.0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frames written for ten seconds of mosaics, and the mosaics among them.
    fn written(mosaic_fps: f64, is_paced: bool, waited_s: f64) -> (usize, usize) {
        let mut clock = FrameClock::new(30.0, is_paced);
        let gaps = (0..=(10.0 * mosaic_fps) as u32).filter_map(|index| {
            let jitter_s = 0.012 * f64::from(index % 2);
            let gap =
                clock.gap_before(Duration::from_secs_f64(f64::from(index) / mosaic_fps + jitter_s));
            clock.excuse(Duration::from_secs_f64(waited_s));
            gap
        });
        gaps.fold((0, 0), |(frames, mosaics), gap| (frames + gap + 1, mosaics + 1))
    }

    #[test]
    fn ten_seconds_last_ten_seconds_at_any_rate() {
        assert_eq!(written(30.0, true, 0.0), (301, 301));
        assert_eq!(written(7.0, true, 0.0), (301, 71));
        assert_eq!(written(60.0, true, 0.0), (302, 302));
        assert_eq!(written(31.0, false, 0.0), (311, 311));
    }

    #[test]
    fn a_slow_player_is_sent_no_repeats() {
        assert_eq!(written(10.0, true, 0.1), (101, 101));
    }
}
