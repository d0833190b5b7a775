//! A closed path through time: keyframes with eased motion between them, or a Lissajous figure.

use std::f64::consts::TAU;

use crate::simulate::trace::Vector;

/// Where a tip is, and how far its jaws are open, from 0 to 1.
#[derive(Clone, Copy)]
pub struct Stance {
    pub tip_cm: Vector,
    pub opening: f64,
}

pub enum Path {
    /// Each with its phase, in order from 0. The last leads back to the first.
    Keyframes(Vec<(f64, Stance)>),
    /// A middle, with sine waves about it: each an amplitude, a count to the period, and a phase.
    Waves { middle_cm: Vector, waves: Vec<(Vector, f64, f64)>, opening: f64 },
}

impl Path {
    /// `phase` runs from 0 to 1 over the period.
    pub fn at(&self, phase: f64) -> Stance {
        match self {
            Self::Keyframes(keys) => {
                let next = keys.partition_point(|(start, _)| *start <= phase).max(1);
                let ((start, from), (end, to)) =
                    (keys[next - 1], *keys.get(next).unwrap_or(&(1.0, keys[0].1)));
                let t = (phase - start) / (end - start);
                let eased = t * t * (3.0 - 2.0 * t);
                Stance {
                    tip_cm: from.tip_cm.lerp(&to.tip_cm, eased),
                    opening: from.opening + eased * (to.opening - from.opening),
                }
            }
            Self::Waves { middle_cm, waves, opening } => {
                let wave = |&(amplitude_cm, count, start): &(Vector, f64, f64)| {
                    amplitude_cm * (TAU * count * phase + start).sin()
                };
                let squeeze = 0.55 + 0.45 * (2.0 * TAU * phase + middle_cm.x).sin();
                Stance {
                    tip_cm: middle_cm + waves.iter().map(wave).sum::<Vector>(),
                    opening: opening * squeeze,
                }
            }
        }
    }
}
