//! The thread that decodes one file, a few frames ahead of the sets.

use std::{sync::Arc, time::Duration};

use crossbeam_channel::{SendError, Sender};

use super::clip::{Clip, Clock, Timing};
use crate::{
    Error, Result,
    capture::{
        feed::{Cutter, Feed},
        frame::{Frame, Pool},
        handle::Shared,
        source::FileOrigin,
        statistics::check_same_size,
        threads::surviving,
    },
};

type Sent = std::result::Result<(), SendError<Message>>;

/// A frame's place in time, and the frame unless it is damaged.
pub struct Entry {
    pub time: Duration,
    pub frame: Result<Arc<Frame>>,
}

/// What a reader sends: `Opened` or `Failed`, the entries, `End` or `Failed`, and when looping all
/// but the first again.
pub enum Message {
    Opened { timing: Timing, size: [usize; 2], damaged_before: u64 },
    Failed(Error),
    Entry(Entry),
    End { flaw: Option<&'static str> },
}

pub struct Reader {
    pub origin: FileOrigin,
    pub feed: Feed,
    pub shared: Arc<Shared>,
    /// Threads for its decoder.
    pub threads: usize,
    /// One for each of the feed's taps.
    pub outs: Vec<Sender<Message>>,
}

/// What lasts from one pass to the next.
struct Passes {
    pool: Pool,
    cutter: Cutter,
    /// That of the first good frame.
    size: Option<[usize; 2]>,
}

impl Reader {
    /// Reads until the file ends or nobody listens.
    pub fn run(&self) {
        let mut passes = Passes { pool: Pool::new(), cutter: Cutter::new(&self.feed), size: None };
        loop {
            let sent = surviving(|| self.read_once(&mut passes));
            let sent = sent.unwrap_or_else(|error| self.send(|_| Message::Failed(error.clone())));
            if sent.is_err() || !self.shared.options.looping || passes.size.is_none() {
                return;
            }
        }
    }

    fn read_once(&self, passes: &mut Passes) -> Result<Sent> {
        let mut clip = Clip::open(&self.origin, &self.feed, &self.shared.options, self.threads)?;
        let path = self.origin.path().display();
        let skip = if clip.timing.clock == Clock::Still { Duration::ZERO } else { self.feed.skip };
        let (mut damaged_before, mut first_damage) = (0, None);
        loop {
            let mut frame = passes.pool.take();
            let is_halved = self.shared.may_halve(&self.feed);
            let Some((time, outcome)) = clip.read(&mut frame, is_halved) else { break };
            if time + clip.timing.interval / 2 < skip {
                continue;
            }
            let size = frame.size();
            let frames = match (passes.size, outcome) {
                (Some(first), outcome) => outcome
                    .and_then(|()| check_same_size(first, size))
                    .and_then(|()| passes.cutter.cut(frame)),
                (None, Ok(())) => {
                    let frames = passes.cutter.cut(frame).map_err(|error| error.within(&path))?;
                    passes.size = Some(size);
                    clip.assumptions(&self.feed)
                        .iter()
                        .for_each(|it| tracing::warn!("{path} {it}"));
                    let timing = clip.timing;
                    // If nobody listens, the first entry finds that out.
                    let _ = self.send(|tap| Message::Opened {
                        timing,
                        size: frames[tap].size(),
                        damaged_before,
                    });
                    Ok(frames)
                }
                (None, Err(damage)) => {
                    damaged_before += 1;
                    first_damage.get_or_insert(damage);
                    continue;
                }
            };
            let time = time.saturating_sub(skip);
            let frame =
                |tap: usize| frames.as_ref().map(|all| all[tap].clone()).map_err(Error::clone);
            if let unheard @ Err(_) =
                self.send(|tap| Message::Entry(Entry { time, frame: frame(tap) }))
            {
                return Ok(unheard);
            }
        }
        match (passes.size, first_damage) {
            (Some(_), _) => Ok(self.send(|_| Message::End { flaw: clip.flaw() })),
            (None, Some(damage)) => Err(damage),
            (None, None) if skip.is_zero() => Err(Error::bad_source(
                format!("{path} has no frames"),
                "check that a player opens it",
            )),
            (None, None) => Err(Error::input(
                format!(
                    "{path} ends within {:.2} s, before the last camera starts",
                    skip.as_secs_f64()
                ),
                "check the offsets, which are in seconds",
            )),
        }
    }

    fn send(&self, message: impl Fn(usize) -> Message) -> Sent {
        self.outs.iter().enumerate().try_for_each(|(tap, out)| out.send(message(tap)))
    }
}
