//! Registers an array from frames spread over a few seconds, and reports on it.

use std::time::Duration;

use super::{
    Options, Outcome,
    job::{Job, pictures},
};
use crate::{Result, capture::Source, compose::Canvas, plan::Plan, task::Stop};

/// Long enough for instruments to move off the floor that they hid.
const DEFAULT_DURATION: Duration = Duration::from_secs(3);
/// The evidence is at most this many frame sets, and over half as many if the sources have them.
const MOST_SETS: usize = 12;

/// Tests whether the sources register as the plan says, and measures what they cover.
///
/// The sources are in the plan's order. Without a plan the first is the reference.
pub fn validate(
    sources: &[Source],
    plan: Option<&Plan>,
    options: &Options,
    stop: &Stop,
) -> Result<Outcome> {
    let mut job = Job::new(sources, plan, options, stop);
    (job.options.find_mat, job.options.video) = (true, None);
    let mut registrar = job.registrar()?;
    let (mut capture, first) = job.open(None)?;

    let end = first.time().saturating_add(options.duration.unwrap_or(DEFAULT_DURATION));
    let mut evidence = EvenSample::new(first.clone());
    while let Some(set) = capture.next_set()?.filter(|set| set.time() < end) {
        evidence.offer(set);
    }
    let cameras = capture.handle().statistics();
    drop(capture);

    for set in &evidence.kept {
        registrar.add(&pictures(set))?;
    }
    let registration = registrar.solve()?;
    let report = job.assess(&registration, &cameras);
    let canvas = Canvas::new(&registration.alignment, &options.compose)?;
    // A live camera's first frames are often dark, so its last ones make the picture.
    // A file's may have been lost.
    let fullest = evidence.kept.iter().rev().max_by_key(|set| set.sizes().flatten().count());
    let shown = evidence.kept.last().filter(|_| job.is_live()).or(fullest).unwrap_or(&first);
    Outcome::new(&job, report, registration.alignment, canvas, shown, shown)
}

/// Evenly spaced items from a stream of unknown length.
struct EvenSample<T> {
    kept: Vec<T>,
    offered: usize,
    stride: usize,
}

impl<T> EvenSample<T> {
    fn new(first: T) -> Self {
        Self { kept: vec![first], offered: 1, stride: 1 }
    }

    fn offer(&mut self, item: T) {
        if self.offered.is_multiple_of(self.stride) {
            self.kept.push(item);
        }
        self.offered += 1;
        if self.kept.len() > MOST_SETS {
            self.kept = self.kept.drain(..).step_by(2).collect();
            self.stride *= 2;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sample_spans_the_stream_evenly() {
        let sample = |length| {
            let mut sample = EvenSample::new(0);
            (1..length).for_each(|item| sample.offer(item));
            sample.kept
        };
        assert_eq!(sample(3), [0, 1, 2]);
        assert_eq!(sample(13), [0, 2, 4, 6, 8, 10, 12]);
        assert_eq!(sample(90), [0, 8, 16, 24, 32, 40, 48, 56, 64, 72, 80, 88]);
    }
}
