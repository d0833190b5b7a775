//! Asks a camera for its pictures, and reads the answers.

use std::{
    io::{self, Read},
    time::{Duration, Instant},
};

use ureq::{
    Agent, Body,
    http::{Response, header::LOCATION},
    tls::TlsConfig,
    unversioned::{
        resolver::DefaultResolver,
        transport::{Connector, RustlsConnector, TcpConnector},
    },
};

use super::{auth::Credentials, patient::Patient, tls::Trust};
use crate::{
    Error, Result,
    capture::{
        frame::Coding,
        live::{
            sink::{Deadline, PATIENCE, SILENCE, Sink},
            slot::stalled,
        },
        options::DEFAULT_FPS,
        source::Address,
    },
    codec::jpeg::{Piece, Splitter},
};

/// Most frames arrive in one read of this size.
const READ_BYTES: usize = 128 << 10;
const MAX_REDIRECTS: usize = 5;

pub struct HttpReader<'a> {
    address: &'a Address,
    agent: Agent,
    credentials: Option<Credentials>,
    bytes: Vec<u8>,
}

impl<'a> HttpReader<'a> {
    pub fn new(address: &'a Address, trust: &Trust, deadline: &Deadline) -> Self {
        let settings = Agent::config_builder()
            // A camera is on the local network, and its password is not for a proxy.
            .proxy(None)
            .user_agent(concat!("lapstitch/", env!("CARGO_PKG_VERSION")))
            .timeout_resolve(Some(PATIENCE))
            .timeout_connect(Some(PATIENCE))
            .timeout_per_write(Some(SILENCE))
            .tls_config(TlsConfig::builder().disable_verification(trust.is_blind).build())
            .http_status_as_error(false)
            .max_redirects(0);
        let connector =
            ().chain(TcpConnector::default())
                .chain(Patient(deadline.clone(), ()))
                .chain(trust.clone())
                .chain(RustlsConnector::default());
        Self {
            address,
            agent: Agent::with_parts(settings.build(), connector, DefaultResolver::default()),
            credentials: address.credentials().map(Credentials::new),
            bytes: vec![0; READ_BYTES],
        }
    }

    /// Reads a stream for as long as it lasts. An address that gives one JPEG is asked again and again.
    pub fn stream(&mut self, sink: &mut Sink) -> Result<()> {
        let interval =
            Duration::from_secs_f64(1.0 / sink.options().device.fps.unwrap_or(DEFAULT_FPS));
        let mut coding = Coding::Intra;
        while sink.wants_more() {
            let asked = Instant::now();
            let body = self.request(sink)?;
            sink.opened();
            let kind = body.mime_type().unwrap_or_default().to_ascii_lowercase();
            match self.relay(body, coding, sink) {
                Ok(None) => break,
                Ok(Some(frames))
                    if !kind.starts_with("multipart")
                        && (frames == 1 || kind.starts_with("image")) => {}
                outcome => return Err(ended(outcome.err())),
            }
            coding = Coding::Snapshot;
            sink.live.shared.sleep_until(asked + interval);
        }
        Ok(())
    }

    /// Follows redirects and answers challenges. Credentials go only to the host that they are for.
    fn request(&mut self, sink: &mut Sink) -> Result<Body> {
        let home = self.address.bare();
        let (mut url, mut has_answered) = (home.clone(), false);
        for _ in 0..2 * MAX_REDIRECTS {
            let is_home =
                url.host() == home.host() && (url.scheme() == "https" || home.scheme() == "http");
            let mut credentials = self.credentials.as_mut().filter(|_| is_home);
            let mut request = self.agent.get(url.as_str()).header("Cache-Control", "no-cache");
            if let Some(header) = credentials.as_mut().and_then(|it| it.header(&url)) {
                request = request.header("Authorization", header);
            }
            let response = request.call().map_err(|error| {
                if sink.deadline.has_passed() || matches!(error, ureq::Error::Timeout(_)) {
                    sink.timed_out();
                }
                explain(self.address, error)
            })?;
            let location =
                response.headers().get(LOCATION).and_then(|it| url.join(it.to_str().ok()?).ok());
            if let Some(location) = location.filter(|_| response.status().is_redirection()) {
                (url, has_answered) = (location, false);
                continue;
            }
            let Some(refusal) = refusal(self.address, &response) else {
                return Ok(response.into_body());
            };
            if std::mem::replace(&mut has_answered, true)
                || !credentials.is_some_and(|it| it.learn(response.headers()))
            {
                return Err(refusal);
            }
        }
        Err(explain(self.address, ureq::Error::TooManyRedirects))
    }

    /// Hands on the frames in a response, and counts them if it ends while more are wanted.
    fn relay(&mut self, body: Body, coding: Coding, sink: &mut Sink) -> io::Result<Option<usize>> {
        let (mut body, mut splitter, mut frames) = (body.into_reader(), Splitter::default(), 0);
        let mut take = |piece: Piece, sink: &mut Sink| match piece {
            Piece::Jpeg(jpeg) => {
                let mut frame = sink.blank();
                std::mem::swap(&mut frame.jpeg, jpeg);
                frame.coding = coding;
                frames += 1;
                sink.deliver(frame, Duration::ZERO);
            }
            Piece::Garbage(cause) => {
                sink.damaged(Error::bad_source(cause, "check that this is an MJPEG stream"))
            }
        };
        while sink.wants_more() {
            match body.read(&mut self.bytes) {
                Ok(count @ 1..) => {
                    sink.heard();
                    splitter.push(&self.bytes[..count], |piece| take(piece, sink));
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                // Many cameras close a TLS connection without saying so.
                Err(error) if error.kind() != io::ErrorKind::UnexpectedEof => return Err(error),
                _ => {
                    splitter.finish(|piece| take(piece, sink));
                    return Ok(Some(frames));
                }
            }
        }
        Ok(None)
    }
}

/// What is wrong with a response, if it holds no pictures.
fn refusal(address: &Address, response: &Response<Body>) -> Option<Error> {
    if !response.status().is_success() {
        return Some(explain(address, ureq::Error::StatusCode(response.status().as_u16())));
    }
    response.body().mime_type().filter(|kind| kind.eq_ignore_ascii_case("text/html")).map(|_| {
        Error::bad_source(
            format!("{address} is a web page, not an MJPEG stream"),
            "give the address of the picture in it, often /stream.mjpg or /?action=stream",
        )
    })
}

/// Only errors that cannot quote the URL are passed on in their own words.
fn explain(address: &Address, error: ureq::Error) -> Error {
    let reachable = "check the address, and that the camera is on and streaming";
    let in_tls = match &error {
        ureq::Error::Rustls(error) => Some(error),
        ureq::Error::Io(error) => error.get_ref().and_then(|error| error.downcast_ref()),
        _ => None,
    };
    let (cause, remedy) = match (&error, in_tls) {
        (_, Some(rustls::Error::InvalidCertificate(_))) => (
            "its certificate is not trusted".into(),
            "give the certificate, or that of its authority, with --camera-certificate; or take any with --insecure",
        ),
        (_, Some(error)) => (
            format!("no TLS connection came about ({error})"),
            "check the port, and that the camera speaks TLS 1.2 or 1.3",
        ),
        (ureq::Error::StatusCode(status @ (401 | 403)), _) => (
            format!("it wants a user and password that it knows (HTTP {status})"),
            "give them as http://USER:PASSWORD@HOST/PATH",
        ),
        (ureq::Error::StatusCode(status), _) => {
            (format!("it answered HTTP {status}"), "check the stream's path")
        }
        (ureq::Error::TooManyRedirects, _) => {
            ("it redirects without end".into(), "check the stream's path")
        }
        (ureq::Error::Timeout(_), _) => ("it does not answer".into(), reachable),
        (ureq::Error::HostNotFound, _) => ("no such host".into(), reachable),
        (ureq::Error::Io(error), _) => (error.to_string(), reachable),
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
