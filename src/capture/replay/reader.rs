//! The thread that decodes one file, a few frames ahead of the sets.

use std::{sync::Arc, time::Duration};

use crossbeam_channel::{SendError, Sender};

use super::clip::{Clip, Timing};
use crate::{
    Error, Result,
    capture::{
        CaptureOptions,
        frame::{Frame, Pool},
        source::FileOrigin,
        statistics::check_same_size,
    },
};

/// A frame's place in time, and the frame unless it is damaged.
pub struct Entry {
    pub time: Duration,
    pub frame: Result<Arc<Frame>>,
}

/// What a reader sends: `Opened` or `Failed`, the entries, `End`, and when looping all but the
/// first again.
pub enum Message {
    Opened { timing: Timing, size: [usize; 2], damaged_before: u64 },
    Failed(Error),
    Entry(Entry),
    End { flaw: Option<String> },
}

/// Reads until the file ends or nobody listens.
pub fn read(origin: &FileOrigin, options: &CaptureOptions, out: &Sender<Message>) {
    let mut reader = Reader { origin, out, pool: Pool::new(), size: None };
    loop {
        let sent = match Clip::open(origin, options.folder_fps) {
            Ok(clip) => reader.read_once(clip),
            Err(error) => out.send(Message::Failed(error)),
        };
        if sent.is_err() || !options.looping || reader.size.is_none() {
            return;
        }
    }
}

struct Reader<'a> {
    origin: &'a FileOrigin,
    out: &'a Sender<Message>,
    pool: Pool,
    /// That of the first good frame.
    size: Option<[usize; 2]>,
}

impl Reader<'_> {
    fn read_once(&mut self, mut clip: Clip) -> std::result::Result<(), SendError<Message>> {
        let (mut damaged_before, mut first_damage) = (0, None);
        loop {
            let mut frame = self.pool.take();
            let Some((time, outcome)) = clip.read(&mut frame) else { break };
            let size = frame.picture.size();
            let outcome = match (self.size, outcome) {
                (Some(first), outcome) => outcome.and_then(|()| check_same_size(first, size)),
                (None, Ok(())) => {
                    self.size = Some(size);
                    self.out.send(Message::Opened { timing: clip.timing, size, damaged_before })?;
                    Ok(())
                }
                (None, Err(damage)) => {
                    damaged_before += 1;
                    first_damage.get_or_insert(damage);
                    continue;
                }
            };
            let frame = outcome.map(|()| Arc::new(frame));
            self.out.send(Message::Entry(Entry { time, frame }))?;
        }
        self.out.send(match self.size {
            Some(_) => Message::End { flaw: clip.flaw },
            None => Message::Failed(first_damage.unwrap_or_else(|| {
                let path = self.origin.path().display();
                Error::bad_source(format!("{path} has no frames"), "check that a player opens it")
            })),
        })
    }
}
