//! An RTSP camera, read by FFmpeg through OpenCV.

use std::time::{Duration, Instant};

use super::connection::{SILENCE, Sink};
use crate::{
    Error, Result,
    capture::{source::Address, videoio::Video},
};

/// FFmpeg studies a stream for some seconds, and must wait for a key frame.
const OPEN_TIMEOUT: Duration = Duration::from_secs(8);

/// Reads one connection for as long as it lasts.
pub fn stream(address: &Address, sink: &mut Sink) -> Result<()> {
    let asked = Instant::now();
    let Some(video) = Video::open_stream(address, OPEN_TIMEOUT, SILENCE) else {
        if asked.elapsed() >= OPEN_TIMEOUT {
            sink.timed_out();
        }
        return Err(Error::bad_source(
            format!("cannot open {address}"),
            "check the address, the stream's path and any user and password, as in \
             rtsp://USER:PASSWORD@HOST/PATH",
        ));
    };
    relay(video, sink)
}

/// Hands on the frames of anything that OpenCV has opened.
pub fn relay(mut video: Video, sink: &mut Sink) -> Result<()> {
    sink.opened();
    while sink.wants_more() {
        let mut frame = sink.blank();
        match video.read(&mut frame) {
            Some(Ok(())) => sink.deliver(frame, Duration::ZERO),
            Some(Err(fault)) => sink.damaged(fault),
            None => return Err(super::connection::stalled()),
        }
    }
    Ok(())
}
