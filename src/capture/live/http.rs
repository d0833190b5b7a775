//! A camera that streams MJPEG over HTTP.

use std::{
    io::{self, Read},
    time::Duration,
};

use ureq::{Agent, Body, http::Response};

use super::{
    sink::{PATIENCE, SILENCE, Sink},
    slot::stalled,
};
use crate::{
    Error, Result,
    capture::source::Address,
    codec::jpeg::{Piece, Splitter},
};

/// Most frames arrive in one read of this size.
const READ_BYTES: usize = 128 << 10;

/// Reads one connection for as long as it lasts.
pub fn stream(address: &Address, sink: &mut Sink) -> Result<()> {
    let response = request(address).map_err(|error| {
        if matches!(error, ureq::Error::Timeout(_)) {
            sink.timed_out();
        }
        explain(address, error)
    })?;
    if response.body().mime_type().is_some_and(|kind| kind.eq_ignore_ascii_case("text/html")) {
        return Err(Error::bad_source(
            format!("{address} is a web page, not an MJPEG stream"),
            "give the address of the picture in it, often /stream.mjpg or /?action=stream",
        ));
    }
    sink.opened();
    let mut body = response.into_body().into_reader();
    let (mut splitter, mut bytes) = (Splitter::default(), vec![0; READ_BYTES]);
    while sink.wants_more() {
        let count = match body.read(&mut bytes) {
            Ok(count @ 1..) => count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            outcome => return Err(ended(outcome.err())),
        };
        splitter.push(&bytes[..count], |piece| match piece {
            Piece::Jpeg(jpeg) => {
                let mut frame = sink.blank();
                std::mem::swap(&mut frame.jpeg, jpeg);
                sink.deliver(frame, Duration::ZERO);
            }
            Piece::Garbage(cause) => {
                sink.damaged(Error::bad_source(cause, "check that this is an MJPEG stream"));
            }
        });
    }
    Ok(())
}

fn request(address: &Address) -> std::result::Result<Response<Body>, ureq::Error> {
    let settings = Agent::config_builder()
        // A camera is on the local network, and its password is not for a proxy.
        .proxy(None)
        .user_agent(concat!("lapstitch/", env!("CARGO_PKG_VERSION")))
        .timeout_resolve(Some(PATIENCE))
        .timeout_connect(Some(SILENCE))
        .timeout_recv_response(Some(PATIENCE))
        .timeout_per_read(Some(SILENCE))
        .redirect_auth_headers(ureq::config::RedirectAuthHeaders::SameHost);
    let (url, authorization) = address.for_http();
    let mut request = Agent::from(settings.build()).get(url);
    if let Some(authorization) = authorization {
        request = request.header("Authorization", authorization);
    }
    request.call()
}

/// Only errors that cannot quote the URL are passed on in their own words.
fn explain(address: &Address, error: ureq::Error) -> Error {
    let reachable = "check the address, and that the camera is on and streaming";
    let (cause, remedy) = match error {
        ureq::Error::StatusCode(status @ (401 | 403)) => (
            format!("it wants a user and password that it knows (HTTP {status})"),
            "give them as http://USER:PASSWORD@HOST/PATH, and set the camera to basic, not \
             digest, authentication",
        ),
        ureq::Error::StatusCode(status) => {
            (format!("it answered HTTP {status}"), "check the stream's path")
        }
        ureq::Error::Timeout(_) => ("it does not answer".into(), reachable),
        ureq::Error::HostNotFound => ("no such host".into(), reachable),
        ureq::Error::Io(error) => (error.to_string(), reachable),
        _ => ("its answer is not plain HTTP".into(), "check the address and the port"),
    };
    Error::bad_source(format!("cannot open {address}: {cause}"), remedy)
}

fn ended(error: Option<io::Error>) -> Error {
    match error.map(ureq::Error::from) {
        Some(ureq::Error::Timeout(_)) => stalled(),
        _ => Error::bad_source("it closed the connection", "check its power and its network"),
    }
}
