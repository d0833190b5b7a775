//! An RTSP camera, read by FFmpeg over TCP.

use std::time::{Duration, Instant};

use super::{sink::Sink, slot::stalled};
use crate::{
    Error, Result,
    capture::source::Address,
    codec::video::{OpenFailure, VideoOptions, VideoReader},
};

/// No picture comes before a key frame, and cameras space those seconds apart.
const KEY_FRAME: Duration = Duration::from_secs(8);

/// Reads one connection for as long as it lasts.
pub fn stream(address: &Address, sink: &mut Sink) -> Result<()> {
    sink.startup = sink.startup.max(KEY_FRAME);
    let options = VideoOptions {
        track: sink.feed().track.unwrap_or(0),
        threads: 1,
        kept_size: sink.feed().preferred_size.map(|size| size.map(|side| side as usize)),
    };
    let deadline = sink.deadline.clone();
    let video = VideoReader::open_stream(address.with_credentials(), options, move || {
        deadline.has_passed()
    });
    let mut video = video.map_err(|failure| explain(address, failure, sink))?;
    sink.opened();
    let mut last: Option<(Instant, f64)> = None;
    let mut was_late = false;
    while sink.wants_more() {
        let mut frame = sink.blank();
        let (time_s, content) =
            video.read(&mut frame.picture, &mut frame.jpeg).ok_or_else(|| ended(sink))?;
        // When the stream stops, FFmpeg gives up the frames that it held from before.
        if video.has_ended() || sink.deadline.has_passed() {
            return Err(ended(sink));
        }
        // It also gives up one of them when a stream that has stalled goes on.
        let now = time_s.map(|time_s| (Instant::now(), time_s));
        let step = std::mem::replace(&mut last, now).zip(now);
        let late_s = step
            .map_or(0.0, |(last, now)| (now.0 - last.0).as_secs_f64() - (now.1 - last.1).max(0.0));
        // A camera whose stamps are merely wrong is late every time.
        let is_late = late_s > sink.options().stale_after.as_secs_f64();
        let is_old = !std::mem::replace(&mut was_late, is_late) && is_late;
        match content {
            Ok(_) if is_old => sink.heard(),
            Ok(content) => {
                frame.note(content);
                sink.deliver(frame, Duration::ZERO);
            }
            // What comes before the first key frame cannot be decoded.
            Err(_) if sink.started_after.is_none() => {}
            Err(fault) => sink.damaged(fault),
        }
    }
    Ok(())
}

fn explain(address: &Address, failure: OpenFailure, sink: &mut Sink) -> Error {
    let reachable = "check the address and the stream's path, and that the camera is on";
    let (cause, remedy) = match failure {
        OpenFailure::Unusable(error) => return error.within(address),
        OpenFailure::Unauthorised => (
            "it wants a user and password that it knows".into(),
            "give them as rtsp://USER:PASSWORD@HOST/PATH",
        ),
        OpenFailure::Refused(cause) if !sink.deadline.has_passed() => (cause, reachable),
        OpenFailure::Refused(_) => {
            sink.timed_out();
            ("it does not answer".into(), reachable)
        }
    };
    Error::bad_source(format!("cannot open {address}: {cause}"), remedy)
}

fn ended(sink: &Sink) -> Error {
    match sink.deadline.has_passed() {
        true => stalled(),
        false => Error::bad_source("it closed the connection", "check its power and its network"),
    }
}
