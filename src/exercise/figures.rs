//! The motion figures of an attempt. `docs/practice.md` defines each, and gives its source.

use serde::{Deserialize, Serialize};

use super::{
    smoothing::{self, Sample},
    tracks::Tracks,
};
use crate::statistics::median;

/// A tip that is lost for no longer is taken to have gone straight on.
const MAX_GAP_S: f64 = 0.5;
/// The windows of the fits. The first keeps nine tenths of a movement that comes twice a second.
const POSITION_SIGMA_S: f64 = 0.065;
const JERK_SIGMA_S: f64 = 0.15;
const MAX_IDLE_SPEED_CM_S: f64 = 0.5;
/// With more of a track missing, its figures are not to be compared with others.
const MAX_MISSING_SHARE: f64 = 0.1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Figures {
    pub time_s: f64,
    pub left: Hand,
    pub right: Hand,
    /// The left tip's share of both paths, if both were seen and one moved.
    pub left_share: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hand {
    /// `None` if it was never seen.
    pub path_cm: Option<f64>,
    /// The root mean square, while it moves.
    pub jerk_cm_s3: Option<f64>,
    pub idle_s: Option<f64>,
    pub unseen_s: f64,
    pub is_incomplete: bool,
}

impl Figures {
    /// `time_s` is the timer's, unless the attempt was cut off.
    pub(super) fn new(tracks: &Tracks, time_s: Option<f64>) -> Self {
        let interval_s = median(tracks.times_s.windows(2).map(|t| t[1] - t[0]));
        let time_s = time_s.unwrap_or(tracks.times_s.last().map_or(0.0, |last| last + interval_s));
        let [left, right] = tracks.hands.each_ref().map(|own| Hand::new(own, interval_s, time_s));
        let paths_cm = left.path_cm.zip(right.path_cm).filter(|(left, right)| left + right > 0.0);
        Self {
            time_s,
            left,
            right,
            left_share: paths_cm.map(|(left, right)| left / (left + right)),
        }
    }
}

impl Hand {
    fn new(samples: &[Sample], interval_s: f64, time_s: f64) -> Self {
        let (mut path_cm, mut idle_s, mut seen_s, mut jerks) = (0.0, 0.0, 0.0, Vec::new());
        for stretch in samples.chunk_by(|a, b| b.time_s - a.time_s <= MAX_GAP_S) {
            let tolerance_cm = smoothing::tolerance_cm(stretch);
            let sound = smoothing::without_glitches(stretch, tolerance_cm);
            let smooth = |sample| smoothing::fit(&sound, sample, POSITION_SIGMA_S).0;
            let smooth: Vec<_> = sound.iter().map(smooth).collect();
            seen_s += interval_s;
            for ends in smoothing::corners(&smooth, tolerance_cm).windows(2) {
                let (from, to) = (smooth[ends[0]], smooth[ends[1]]);
                let (length_cm, leg_s) = ((to.at_cm - from.at_cm).norm(), to.time_s - from.time_s);
                let length_cm = if length_cm > tolerance_cm { length_cm } else { 0.0 };
                (path_cm, seen_s) = (path_cm + length_cm, seen_s + leg_s);
                if length_cm <= MAX_IDLE_SPEED_CM_S * leg_s {
                    idle_s += leg_s;
                    continue;
                }
                // A window that is cut off gives a wild jerk.
                let whole_s = sound[0].time_s + 2.0 * JERK_SIGMA_S
                    ..sound[sound.len() - 1].time_s - 2.0 * JERK_SIGMA_S;
                let inner = sound[ends[0]..ends[1]].iter().filter(|s| whole_s.contains(&s.time_s));
                jerks.extend(inner.map(|sample| smoothing::fit(&sound, sample, JERK_SIGMA_S).1));
            }
        }
        let power: f64 = jerks.iter().map(|jerk| jerk.norm_squared()).sum();
        let (is_seen, unseen_s) = (!samples.is_empty(), (time_s - seen_s).max(0.0));
        Self {
            path_cm: is_seen.then_some(path_cm),
            jerk_cm_s3: (!jerks.is_empty()).then(|| (power / jerks.len() as f64).sqrt()),
            idle_s: is_seen.then_some(idle_s),
            unseen_s,
            is_incomplete: !is_seen || unseen_s > MAX_MISSING_SHARE * time_s,
        }
    }
}

/// The path through a tip's place in each frame, unless too much of it is missing.
#[cfg(feature = "internals")]
pub fn path_cm(places_cm: &[Option<[f64; 3]>], fps: f64) -> Option<f64> {
    let sample = |(frame, at_cm): (u32, &Option<[f64; 3]>)| {
        Some(Sample { time_s: f64::from(frame) / fps, at_cm: (*at_cm)?.into() })
    };
    let samples: Vec<_> = (0..).zip(places_cm).filter_map(sample).collect();
    let hand = Hand::new(&samples, fps.recip(), places_cm.len() as f64 / fps);
    hand.path_cm.filter(|_| !hand.is_incomplete)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{PI, TAU};

    use nalgebra::Vector3;
    use rand::{Rng, SeedableRng};
    use rand_chacha::ChaCha8Rng;
    use rand_distr::StandardNormal;

    use super::*;

    /// Twenty seconds of a left tip, with a right one at rest. The noise is greatest in depth.
    fn figures(fps: f64, noise_cm: f64, at_cm: impl Fn(f64) -> Option<[f64; 3]>) -> Figures {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let times_s: Vec<_> =
            (0..(20.0 * fps) as u32).map(|frame| f64::from(frame) / fps).collect();
        let hands = [&at_cm as &dyn Fn(f64) -> _, &|_| Some([0.0; 3])].map(|at_cm| {
            let sample = |&time_s: &f64| {
                let noise =
                    [0.3, 0.3, 1.0].map(|share| share * rng.sample::<f64, _>(StandardNormal));
                let at_cm = Vector3::from(at_cm(time_s)?) + Vector3::from(noise) * noise_cm;
                Some(Sample { time_s, at_cm })
            };
            times_s.iter().filter_map(sample).collect()
        });
        Figures::new(&Tracks { times_s, hands }, None)
    }

    fn circle(t: f64) -> [f64; 3] {
        [3.0 * (PI * t).cos(), 3.0 * (PI * t).sin(), 12.0]
    }

    #[test]
    fn a_path_is_within_a_twentieth_and_a_tip_at_rest_travels_nothing() {
        for (fps, noise_cm) in [(15.0, 0.0), (15.0, 0.1), (30.0, 0.1), (60.0, 0.05)] {
            let round = figures(fps, noise_cm, |t| Some(circle(t)));
            let to_and_fro = figures(fps, noise_cm, |t| Some([circle(t)[0], 0.0, 12.0]));
            for (figures, true_cm) in [(round, 30.0 * TAU), (to_and_fro, 120.0)] {
                assert!(
                    (figures.left.path_cm.unwrap() / true_cm - 1.0).abs() < 0.05,
                    "{figures:?}"
                );
                assert_eq!((figures.right.path_cm, figures.left_share), (Some(0.0), Some(1.0)));
                assert!(figures.right.idle_s > Some(19.9) && figures.right.jerk_cm_s3.is_none());
            }
        }
    }

    #[test]
    fn a_glitch_adds_nothing() {
        let figures = figures(30.0, 0.03, |t| Some([0.0, 0.0, 2.0 * f64::from(t % 3.0 == 1.0)]));
        assert_eq!(figures.left.path_cm, Some(0.0));
    }

    #[test]
    fn jerk_is_that_of_the_movement_and_rises_with_a_tremor() {
        let jerk = |tremor_cm: f64| {
            let at_cm =
                |t: f64| Some([circle(t)[0], circle(t)[1], tremor_cm * (1.5 * TAU * t).sin()]);
            figures(30.0, 0.03, at_cm).left.jerk_cm_s3.unwrap()
        };
        assert!((jerk(0.0) / (3.0 * PI.powi(3)) - 1.0).abs() < 0.12, "{}", jerk(0.0));
        assert!(jerk(0.5) > 1.5 * jerk(0.0));
    }

    #[test]
    fn idle_time_and_time_out_of_view_are_told_apart() {
        let away = |t: f64| (!(4.0..9.0).contains(&t)).then(|| circle(t.min(14.0)));
        let Figures { time_s, left, right, .. } = figures(30.0, 0.03, away);
        assert!((time_s - 20.0).abs() < 0.01 && (left.unseen_s - 5.0).abs() < 0.1, "{left:?}");
        assert!((left.idle_s.unwrap() - 6.0).abs() < 0.3, "{left:?}");
        assert!(left.is_incomplete && !right.is_incomplete);
        let never = figures(30.0, 0.03, |_| None);
        assert!(never.left.path_cm.is_none() && never.left_share.is_none());
    }
}
