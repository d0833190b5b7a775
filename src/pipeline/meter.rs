//! Frame rate and delay over a run of any length, in constant memory.

use std::time::{Duration, Instant};

use crate::{
    capture::{CameraStatistics, CaptureHandle},
    report::{CameraPerformance, Latency, Performance},
};

/// Delays are counted in bins 1% wide, from 10 µs to over an hour.
const SHORTEST_MS: f64 = 0.01;
const BIN_RATIO: f64 = 1.01;
const BINS: usize = 2000;

const RECENT: Duration = Duration::from_millis(500);

/// How the last half second went.
#[derive(Clone, Copy, Default)]
pub struct Recent {
    pub fps: f64,
    /// The median.
    pub latency_ms: f64,
    /// Since the start, as the report counts them.
    pub dropped: u64,
}

/// The delays of a number of mosaics.
struct Delays {
    started: Instant,
    elapsed: Duration,
    frames: u64,
    bins: Vec<u64>,
}

pub struct Meter {
    capture: CaptureHandle,
    whole: Delays,
    window: Delays,
    recent: Recent,
    /// The cameras' counts when stitching began, which leaves out the first registration.
    before: Vec<CameraStatistics>,
}

impl Meter {
    pub fn start(capture: CaptureHandle) -> Self {
        let before = capture.statistics();
        Self {
            capture,
            whole: Delays::start(),
            window: Delays::start(),
            recent: Recent::default(),
            before,
        }
    }

    /// Counts a finished mosaic. Frames of a replay that waited for the first registration are
    /// timed from its end.
    pub fn count(&mut self, arrival: Instant) {
        let delay = arrival.max(self.whole.started).elapsed();
        self.whole.count(delay);
        self.window.count(delay);
    }

    pub fn frames(&self) -> u64 {
        self.whole.frames
    }

    /// `unwritten` is the number of mosaics that the video had no room for.
    pub fn recent(&mut self, unwritten: u64) -> Recent {
        if self.window.elapsed >= RECENT {
            let window = std::mem::replace(&mut self.window, Delays::start());
            self.recent = Recent {
                fps: window.fps(),
                latency_ms: window.percentile_ms(0.5),
                dropped: self.performance(&self.capture.statistics(), unwritten).dropped,
            };
        }
        self.recent
    }

    pub fn performance(&self, cameras: &[CameraStatistics], unwritten: u64) -> Performance {
        let since_start = |(now, before): (&CameraStatistics, &CameraStatistics)| {
            let dropped_early = before.dropped.min(now.dropped);
            CameraPerformance {
                name: now.name.clone(),
                frames: now.frames.saturating_sub(dropped_early),
                dropped: now.dropped - dropped_early,
                skew_ms: now.mean_skew_ms,
                reconnects: now.reconnects,
            }
        };
        let cameras: Vec<_> = cameras.iter().zip(&self.before).map(since_start).collect();
        Performance {
            frames: self.whole.frames,
            dropped: cameras.iter().map(|camera| camera.dropped).max().unwrap_or(0) + unwritten,
            fps: self.whole.fps(),
            latency_ms: Latency {
                p50: self.whole.percentile_ms(0.5),
                p99: self.whole.percentile_ms(0.99),
            },
            cameras,
            ..Performance::default()
        }
    }
}

impl Delays {
    fn start() -> Self {
        Self { started: Instant::now(), elapsed: Duration::ZERO, frames: 0, bins: vec![0; BINS] }
    }

    fn count(&mut self, delay: Duration) {
        let bin = (delay.as_secs_f64() * 1e3 / SHORTEST_MS).log(BIN_RATIO).ceil() as usize;
        self.bins[bin.min(BINS - 1)] += 1;
        self.frames += 1;
        self.elapsed = self.started.elapsed();
    }

    fn fps(&self) -> f64 {
        self.frames as f64 / self.elapsed.as_secs_f64().max(1e-6)
    }

    /// The upper edge of the bin that holds it.
    fn percentile_ms(&self, share: f64) -> f64 {
        let wanted = (share * self.frames as f64).ceil() as u64;
        let mut so_far = 0;
        let bin = self.bins.iter().position(|count| {
            so_far += count;
            so_far >= wanted
        });
        SHORTEST_MS * BIN_RATIO.powi(bin.unwrap_or(BINS) as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_at_most_one_percent_high() {
        let mut delays = Delays::start();
        (1..=200).for_each(|ms| delays.count(Duration::from_millis(ms)));
        let [p50, p99] = [0.5, 0.99].map(|share| delays.percentile_ms(share));
        assert!((100.0..=101.0).contains(&p50), "{p50}");
        assert!((198.0..=200.0).contains(&p99), "{p99}");
    }
}
