//! An RTSP camera, read by FFmpeg through OpenCV.

use std::time::{Duration, Instant};

use super::{
    sink::{SILENCE, Sink},
    slot::stalled,
};
use crate::{Error, Result, capture::source::Address, codec::videoio::Video};

/// FFmpeg studies a stream for some seconds, and must wait for a key frame.
const OPEN_TIMEOUT: Duration = Duration::from_secs(8);
/// The frames that it studied come first, in a burst. One that took this long was waited for.
const AWAITED: Duration = Duration::from_millis(10);
/// A camera too fast for any frame to take that long is past the burst by now.
const CATCHING_UP: Duration = Duration::from_millis(500);

/// Reads one connection for as long as it lasts.
pub fn stream(address: &Address, sink: &mut Sink) -> Result<()> {
    let asked = Instant::now();
    let Some(video) = Video::open_stream(address.with_credentials(), OPEN_TIMEOUT, SILENCE) else {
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

/// Hands on the frames of anything that OpenCV has opened, but for those known to be old.
pub fn relay(mut video: Video, sink: &mut Sink) -> Result<()> {
    sink.opened();
    let (opened, mut is_caught_up) = (Instant::now(), false);
    while sink.wants_more() {
        let (mut frame, asked) = (sink.blank(), Instant::now());
        // When a read times out, the decoder gives up the frames that it held from before.
        let outcome = video
            .read(&mut frame.picture, &mut frame.jpeg)
            .filter(|_| !is_caught_up || asked.elapsed() < SILENCE);
        is_caught_up |= asked.elapsed() > AWAITED || opened.elapsed() > CATCHING_UP;
        match outcome.ok_or_else(stalled)? {
            Ok(()) if is_caught_up => sink.deliver(frame, Duration::ZERO),
            Ok(()) => {}
            Err(fault) => sink.damaged(fault),
        }
    }
    Ok(())
}
