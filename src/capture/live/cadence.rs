//! When to close a set of live frames, by tracking each camera's period and phase with moving
//! averages.
//!
//! Cameras run out of step. A set for every arrival would multiply the work, and waiting for every
//! camera would let one stall hold up the rest. So each camera's next frame is predicted, and a set
//! waits only for those that will come before any frame already in hand is replaced.

use std::time::{Duration, Instant};

use crate::capture::options::DEFAULT_FPS;

/// Arrivals over which the interval is averaged.
const MEMORY: u32 = 32;
/// Arrivals after which it is good enough to report.
const SETTLED: u32 = 10;
/// How much of a frame's lateness is put down to the camera's clock rather than to jitter.
const LATE_WEIGHT: f64 = 0.125;
/// The share of an interval for which an overdue frame is still awaited.
const GRACE: f64 = 0.25;
/// A set never idles for more than this share of an interval, since the frames that follow so long
/// a pause are nearer to the next set. It is over a half so that there is only one such pause.
const LONG_PAUSE: f64 = 0.6;

/// The latest gaps between frames that are kept, to tell a slow camera from a stall.
const GAPS: usize = 5;
/// A frame may be shown for this many of its camera's usual gaps.
const LIFE_IN_GAPS: f64 = 1.5;
/// No camera is slower than this.
const SLOWEST: Duration = Duration::from_secs(10);

/// The rhythm of one camera's frames.
#[derive(Clone, Copy, Debug)]
pub struct Cadence {
    last: Instant,
    /// When the last frame would have come with no jitter.
    beat: Instant,
    interval: Duration,
    arrivals: u32,
    /// The newest first; zero where there has been none.
    gaps: [Duration; GAPS],
}

impl Cadence {
    pub fn new(first: Instant) -> Self {
        let interval = Duration::from_secs_f64(1.0 / DEFAULT_FPS);
        Self { last: first, beat: first, interval, arrivals: 1, gaps: [Duration::ZERO; GAPS] }
    }

    pub fn observe(&mut self, arrival: Instant) {
        let due = self.due();
        // Jitter only ever delays a frame, so an early one sets the beat.
        self.beat = match arrival.checked_duration_since(due) {
            Some(late) if late < self.interval / 2 => due + late.mul_f64(LATE_WEIGHT),
            _ => arrival,
        };
        self.gaps.rotate_right(1);
        self.gaps[0] = (arrival - self.last).clamp(Duration::from_nanos(1), SLOWEST);
        // A camera that is far slower than was thought is learnt anew.
        if self.gaps.iter().all(|&gap| gap.is_zero() || gap > self.interval * 3) {
            (self.interval, self.arrivals) = (self.gaps[0], 1);
        }
        // A stall says little of the rate.
        let step = (arrival - self.last).min(self.interval * 3);
        self.arrivals = MEMORY.min(self.arrivals + 1);
        self.interval = (self.interval * (self.arrivals - 1) + step) / self.arrivals;
        self.interval = self.interval.max(Duration::from_millis(1));
        self.last = arrival;
    }

    pub fn fps(&self) -> Option<f64> {
        let is_slow = self.interval * SETTLED > Duration::from_secs(3);
        (self.arrivals >= SETTLED || is_slow).then(|| 1.0 / self.interval.as_secs_f64())
    }

    /// Goes on after a new connection, the wait for which says nothing of the rate.
    pub fn resume(&mut self, arrival: Instant) {
        match self.gaps[0].is_zero() {
            true => self.observe(arrival),
            false => (self.last, self.beat) = (arrival, arrival),
        }
    }

    /// How long a frame may be shown, which is at `least` so long. `None` until there have been
    /// two. One long gap is a stall; two among the last few are the camera's pace.
    pub fn life(&self, least: Duration) -> Option<Duration> {
        let mut gaps = self.gaps;
        gaps.sort();
        let usual = gaps[if gaps[0].is_zero() { GAPS - 1 } else { GAPS - 2 }];
        (!usual.is_zero()).then(|| usual.mul_f64(LIFE_IN_GAPS).max(least))
    }

    fn due(&self) -> Instant {
        self.beat + self.interval
    }
}

/// When to close the set unless another frame comes first, given each working camera and whether
/// its newest frame is in hand. `None` while there is nothing new to show.
pub fn closing_time(cameras: &[(Cadence, bool)]) -> Option<Instant> {
    let in_hand = || cameras.iter().filter(|(_, fresh)| *fresh).map(|(cadence, _)| cadence);
    let newest = in_hand().map(|cadence| cadence.last).max()?;
    let first_replaced = in_hand().min_by_key(|cadence| cadence.due())?;
    let interval = first_replaced.interval;
    // However the cameras are phased, some gap between them is twice this wide. Closing sets only
    // in gaps at least this wide keeps jitter from costing frames.
    let margin = interval / (2 * cameras.len() as u32);
    let last_chance = first_replaced.due() - margin / 2;
    let worth_waiting = (last_chance - margin / 2).min(newest + interval.mul_f64(LONG_PAUSE));
    let awaited = cameras.iter().filter(|(cadence, fresh)| !fresh && cadence.due() < worth_waiting);
    let given_up = awaited.map(|(cadence, _)| cadence.due() + interval.mul_f64(GRACE)).max();
    Some(given_up.map_or(newest, |given_up| given_up.min(last_chance).max(newest)))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    const SECONDS: f64 = 60.0;

    struct Outcome {
        sets_per_s: f64,
        dropped_share: f64,
        /// From the newest frame's arrival to the set's closing.
        p99_wait_ms: f64,
        longest_pause_ms: f64,
    }

    /// Runs cameras of the given rates, at random phases, for the given seconds each, with a
    /// consumer that takes 5 ms over a set.
    fn simulate(seed: u64, cameras: &[(f64, f64)], jitter_s: f64) -> Outcome {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let start = Instant::now() + Duration::from_secs(1);
        let mut arrivals = Vec::new();
        for (camera, &(fps, seconds)) in cameras.iter().enumerate() {
            let phase = random.random_range(0.0..1.0);
            for frame in 0..(seconds * fps) as u32 {
                let at = (f64::from(frame) + phase) / fps + random.random_range(0.0..jitter_s);
                arrivals.push((start + Duration::from_secs_f64(at), camera));
            }
        }
        arrivals.sort();
        let mut slots: Vec<Option<(Cadence, bool)>> = vec![None; cameras.len()];
        let (mut dropped, mut waits, mut closings) = (0, Vec::new(), vec![start]);
        let mut newest = start;
        for &(arrival, camera) in &arrivals {
            let free = closings[closings.len() - 1] + Duration::from_millis(5);
            let closing = closing_time(&slots.iter().flatten().copied().collect::<Vec<_>>());
            if let Some(closing) = closing.map(|at| at.max(free)).filter(|&at| at < arrival) {
                slots.iter_mut().flatten().for_each(|slot| slot.1 = false);
                waits.push(closing - newest);
                closings.push(closing);
            }
            match &mut slots[camera] {
                Some((cadence, fresh)) => {
                    cadence.observe(arrival);
                    dropped += u32::from(std::mem::replace(fresh, true));
                }
                slot => *slot = Some((Cadence::new(arrival), true)),
            }
            newest = arrival;
        }
        waits.sort();
        let longest_pause = closings.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
        Outcome {
            sets_per_s: waits.len() as f64 / SECONDS,
            dropped_share: f64::from(dropped) / arrivals.len() as f64,
            p99_wait_ms: waits[waits.len() * 99 / 100].as_secs_f64() * 1e3,
            longest_pause_ms: longest_pause.as_secs_f64() * 1e3,
        }
    }

    #[test]
    fn cameras_at_any_phase_give_prompt_sets_at_their_rate_and_lose_few_frames() {
        let rates = [30.0, 30.0, 29.97, 29.83, 30.02].map(|fps| (fps, SECONDS));
        for seed in 0..60 {
            let run = simulate(seed, &rates[..2 + seed as usize % 4], 0.004);
            assert!((29.9..31.5).contains(&run.sets_per_s), "{seed}: {}", run.sets_per_s);
            assert!(run.dropped_share < 0.003, "{seed}: {}", run.dropped_share);
            assert!(run.p99_wait_ms < 6.0, "{seed}: {}", run.p99_wait_ms);
        }
    }

    #[test]
    fn a_slow_or_stalled_camera_holds_up_no_other() {
        for seed in 0..20 {
            let run = simulate(seed, &[(30.0, SECONDS), (5.0, SECONDS), (30.0, 10.0)], 0.002);
            assert!((29.9..33.0).contains(&run.sets_per_s), "{seed}: {}", run.sets_per_s);
            assert!(run.dropped_share < 0.003 && run.longest_pause_ms < 70.0, "{seed}");
        }
    }

    #[test]
    fn a_slow_pace_lengthens_a_frames_life_and_a_stall_does_not() {
        let after = |gaps_ms: &[u64]| {
            let mut now = Instant::now();
            let mut cadence = Cadence::new(now);
            for &gap_ms in gaps_ms {
                now += Duration::from_millis(gap_ms);
                cadence.observe(now);
            }
            (cadence.life(Duration::from_millis(300)).map(|life| life.as_millis()), cadence.fps())
        };
        assert_eq!(after(&[]), (None, None));
        assert_eq!(after(&[1000]), (Some(1500), Some(1.0)));
        assert_eq!(after(&[33, 33, 33, 33, 1900]).0, Some(300));
        assert_eq!(after(&[33, 33, 33, 500, 500]).0, Some(750));
        assert_eq!(after(&[33, 33, 500, 500, 500, 500, 500, 500, 500]).0, Some(750));
    }

    #[test]
    fn the_fastest_camera_sets_the_rate() {
        for seed in 0..20 {
            let run = simulate(seed, &[(30.0, SECONDS), (60.0, SECONDS)], 0.002);
            assert!((59.5..63.0).contains(&run.sets_per_s), "{seed}: {}", run.sets_per_s);
            assert!(run.dropped_share < 0.005, "{seed}: {}", run.dropped_share);
        }
    }
}
