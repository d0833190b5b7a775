//! Approximate-time synchronisation: which of the cameras' next frames belong together.
//!
//! A set opens with the earliest frame not yet used and takes the others in order of time. It
//! closes before any camera's second frame, or at a pause so long that what follows is nearer to
//! the next set. So every frame is used, nothing drifts, and sets come at the fastest camera's rate.

use std::time::Duration;

/// The share of a set's span that counts as such a pause. It is over a half so that jitter does
/// not toss a camera that is half a frame out of step from one set to the other.
const LONG_PAUSE: f64 = 0.55;

/// The times of a camera's next two frames.
#[derive(Clone, Copy, Debug)]
pub struct Upcoming {
    pub next: Duration,
    pub after: Duration,
}

/// The cameras that advance in the next set, earliest first. The `first` set ignores pauses, so
/// that cameras that are merely out of step all start in it.
pub fn next_group(mut cameras: Vec<(usize, Upcoming)>, first: bool) -> Vec<(usize, Upcoming)> {
    cameras.sort_by_key(|(_, upcoming)| upcoming.next);
    let (Some(&(_, Upcoming { next: opens, .. })), Some(closes)) =
        (cameras.first(), cameras.iter().map(|(_, upcoming)| upcoming.after).min())
    else {
        return cameras;
    };
    let pause = if first { Duration::MAX } else { (closes - opens).mul_f64(LONG_PAUSE) };
    let joins = |pair: &&[(usize, Upcoming)]| {
        pair[1].1.next < closes && pair[1].1.next - pair[0].1.next <= pause
    };
    cameras.truncate(1 + cameras.windows(2).take_while(joins).count());
    cameras
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// A minute of frames, stamped to the millisecond.
    fn camera(fps: f64, phase_s: f64, mut jitter_s: impl FnMut() -> f64) -> Vec<Duration> {
        let time = |index| (1e3 * (f64::from(index) / fps + phase_s + jitter_s())).round() as u64;
        (0..(60.0 * fps) as u32).map(time).map(Duration::from_millis).collect()
    }

    /// The number of sets, and the widest spread in seconds of the frames shown in any.
    fn pair(cameras: &[Vec<Duration>]) -> (usize, f64) {
        let (mut used, mut sets, mut spread) = (vec![0; cameras.len()], 0, 0.0f64);
        loop {
            let upcoming = cameras.iter().enumerate().filter_map(|(index, times)| {
                let next = *times.get(used[index])?;
                let after = times.get(used[index] + 1).copied();
                Some((index, Upcoming { next, after: after.unwrap_or(next + times[1] - times[0]) }))
            });
            let group = next_group(upcoming.collect(), sets == 0);
            if group.is_empty() {
                assert!(cameras.iter().zip(used).all(|(times, used)| times.len() == used));
                return (sets, spread);
            }
            group.iter().for_each(|&(index, _)| used[index] += 1);
            let shown = || cameras.iter().zip(&used).map(|(times, used)| times[used - 1]);
            spread = spread.max((shown().max().unwrap() - shown().min().unwrap()).as_secs_f64());
            sets += 1;
        }
    }

    #[test]
    fn unequal_rates_do_not_drift() {
        let steady = |fps| camera(fps, 0.0, || 0.0);
        assert_eq!(pair(&[steady(30.0), steady(30.0)]), (1800, 0.0));
        let (sets, spread) = pair(&[steady(30.0), steady(60.0)]);
        assert!(sets == 3600 && spread < 0.0175, "{sets} {spread}");
        let (sets, spread) = pair(&[steady(29.83), steady(30.0)]);
        assert!((1800..1830).contains(&sets) && spread < 0.034, "{sets} {spread}");
    }

    #[test]
    fn cameras_out_of_step_give_about_one_set_a_frame() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..40 {
            let cameras: Vec<_> = (0..random.random_range(2..7))
                .map(|_| {
                    let phase_s = random.random_range(0.0..0.03);
                    camera(30.0, phase_s, || random.random_range(0.0..0.002))
                })
                .collect();
            let (sets, spread) = pair(&cameras);
            assert!((1800..1830).contains(&sets) && spread < 0.036, "{sets} {spread}");
        }
    }
}
