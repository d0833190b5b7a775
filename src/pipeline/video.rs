//! The thread that writes the stitched video.

use std::{sync::Arc, thread, time::Duration};

use crossbeam_channel::{Receiver, RecvTimeoutError, SendTimeoutError, Sender, bounded};

use super::{
    Video,
    encoder::{Encoder, Reader},
};
use crate::{
    Error, ErrorKind, Result,
    error::OrInternal,
    files::Provenance,
    picture::Picture,
    task::{Stop, give_way},
};

/// A live pipe leads to a player, for which a queue is delay. A file's queue rides out a slow disk.
const QUEUED_FOR_A_PLAYER: usize = 1;
const QUEUED_FOR_A_FILE: usize = 6;
/// Enough that a replay's compositor need not wait while the writer is between turns on a core.
const QUEUED_IN_REPLAY: usize = 3;
const STOP_POLL: Duration = Duration::from_millis(50);
/// How long a writer may take over its last frames once the user has asked to quit.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct VideoOutput {
    mosaics: Sender<(Arc<Picture>, Duration)>,
    /// The writer's one answer, when it ends.
    ended: Receiver<Result<()>>,
    to_pipe: bool,
    paced: bool,
    stop: Stop,
    /// Mosaics that found the queue full.
    pub unwritten: u64,
}

impl VideoOutput {
    /// With `paced` sources a writer that falls behind loses mosaics; otherwise it is waited for.
    pub fn start(
        video: &Video,
        provenance: Provenance,
        size: [usize; 2],
        fps: f64,
        paced: bool,
        stop: &Stop,
    ) -> Result<Self> {
        let to_pipe = *video == Video::Stdout;
        let (mosaics, queue) = bounded(match (paced, to_pipe) {
            (false, _) => QUEUED_IN_REPLAY,
            (true, true) => QUEUED_FOR_A_PLAYER,
            (true, false) => QUEUED_FOR_A_FILE,
        });
        let (end, ended) = bounded(1);
        let (opening, opened) = bounded(1);
        let video = video.clone();
        let write = move || {
            // A file can wait for a live picture. So can the codec's threads, which start from this one.
            if paced && !to_pipe {
                give_way();
            }
            match Encoder::open(&video, provenance, size, fps, paced) {
                Ok(encoder) => drop((opening.send(Ok(())), end.send(write_all(encoder, queue)))),
                Err(error) => drop(opening.send(Err(error))),
            }
        };
        thread::Builder::new()
            .name("video".into())
            .spawn(write)
            .while_doing("starting the video writer")?;
        opened.recv().while_doing("opening the video")??;
        Ok(Self { mosaics, ended, to_pipe, paced, stop: stop.clone(), unwritten: 0 })
    }

    /// Queues a mosaic, and says whether the run should go on. It ends with its pipe, but a live
    /// picture outlasts a full disk.
    pub fn write(&mut self, mosaic: &Arc<Picture>, time: Duration) -> bool {
        let wait = if self.paced { Duration::ZERO } else { STOP_POLL };
        loop {
            match self.mosaics.send_timeout((mosaic.clone(), time), wait) {
                Ok(()) => return true,
                Err(SendTimeoutError::Disconnected(_)) => return self.paced && !self.to_pipe,
                Err(SendTimeoutError::Timeout(_)) if self.paced || self.stop.is_requested() => {
                    self.unwritten += 1;
                    return true;
                }
                Err(SendTimeoutError::Timeout(_)) => {}
            }
        }
    }

    /// Whether the writer has given up.
    pub fn has_ended(&self) -> bool {
        !self.ended.is_empty()
    }

    pub fn finish(self) -> Result<()> {
        drop(self.mosaics);
        loop {
            match self.ended.recv_timeout(PATIENCE) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Error::internal("the video writer crashed"));
                }
                Err(RecvTimeoutError::Timeout) if !self.stop.is_requested() => {}
                Err(RecvTimeoutError::Timeout) if self.to_pipe => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {
                    return Err(Error::new(
                        ErrorKind::Output,
                        "the disk did not take the video's last frames",
                        "write to a faster disk",
                    ));
                }
            }
        }
    }
}

fn write_all(mut encoder: Encoder, queue: Receiver<(Arc<Picture>, Duration)>) -> Result<()> {
    for (mosaic, time) in queue {
        let reader = encoder
            .write(mosaic, time)
            .inspect_err(|error| tracing::warn!("the video ends here: {error}"))?;
        if reader == Reader::Gone {
            break;
        }
    }
    encoder.finish()
}
