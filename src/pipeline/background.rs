//! Runs the aligner on a thread of its own, one frame set at a time.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    thread::{self, JoinHandle},
    time::Duration,
};

use crossbeam_channel::{Receiver, Sender, bounded};

use super::aligner::{Aligner, Step};
use crate::{Error, Result, capture::FrameSet, error::OrInternal, task::yielding_pool};

/// In replay an answer takes effect this much stream time after its question, however long it
/// took. That makes every replay the same. A routine look gets longer, so that the picture need not
/// wait for it.
const REPLAY_LAG: Duration = Duration::from_millis(100);
const ROUTINE_LAG: Duration = Duration::from_millis(300);

pub struct Background {
    questions: Sender<(FrameSet, bool)>,
    answers: Receiver<Step>,
    thread: JoinHandle<Aligner>,
    paced: bool,
    lag: Duration,
    state: State,
}

/// Times are those of frame sets.
#[derive(Clone, Copy)]
enum State {
    Resting { until: Duration },
    Busy { since: Duration },
}

impl Background {
    pub fn start(aligner: Aligner, paced: bool) -> Result<Self> {
        Self::start_with(aligner, paced, Aligner::step)
    }

    /// The thread outlives a `step` that panics, so its channels close only when the run ends.
    pub(super) fn start_with(
        mut aligner: Aligner,
        paced: bool,
        step: fn(&mut Aligner, &FrameSet, bool) -> Step,
    ) -> Result<Self> {
        let state = State::Resting { until: aligner.first_look() };
        let (questions, inbox) = bounded::<(FrameSet, bool)>(1);
        let (outbox, answers) = bounded(1);
        // A replay waits for the answer anyway. A live picture must not wait for a core.
        let pool = paced.then(|| yielding_pool("aligner")).transpose()?;
        let work = move || {
            for (set, asked) in inbox {
                let mut run = || catch_unwind(AssertUnwindSafe(|| step(&mut aligner, &set, asked)));
                let step = match &pool {
                    Some(pool) => pool.install(run),
                    None => run(),
                };
                // The last answer may find nobody waiting for it.
                let _ = outbox.send(step.unwrap_or_else(|_| aligner.crashed(&set)));
            }
            aligner
        };
        let thread = thread::Builder::new()
            .name("aligner".into())
            .spawn(work)
            .while_doing("starting the aligner")?;
        Ok(Self { questions, answers, thread, paced, lag: ROUTINE_LAG, state })
    }

    /// Hands `set` over if the aligner wants one, or takes its answer if that is due. `asked`
    /// tells whether the user wants to register again.
    pub fn exchange(&mut self, set: &FrameSet, asked: impl FnOnce() -> bool) -> Option<Step> {
        match self.state {
            State::Resting { until } => {
                let asked = asked();
                if (asked || set.time() >= until)
                    && self.questions.send((set.clone(), asked)).is_ok()
                {
                    self.state = State::Busy { since: set.time() };
                }
                None
            }
            State::Busy { since } => {
                let step = match self.paced {
                    true => self.answers.try_recv().ok()?,
                    false if set.time() >= since + self.lag => self.answers.recv().ok()?,
                    false => return None,
                };
                self.lag = if step.pause > ROUTINE_LAG { ROUTINE_LAG } else { REPLAY_LAG };
                self.state = State::Resting { until: since + step.pause };
                Some(step)
            }
        }
    }

    pub fn finish(self) -> Result<Aligner> {
        drop((self.questions, self.answers));
        self.thread.join().map_err(|_| Error::internal("the aligner crashed"))
    }
}
