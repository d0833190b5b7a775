//! The dialects of MJPEG over HTTP, and what a wrong address is told.

use lapstitch::{ErrorKind, capture::resolve};

use super::{
    footage::{SIZE, jpeg, number, set_where, start},
    mock::{Behaviour, Camera, Dialect, PASSWORD, PLAIN, plain_part},
};
use crate::support::lapstitch;

fn chunked(count: usize, jpeg: &[u8]) -> Vec<u8> {
    let chunk = |it: &[u8]| [format!("{:x}\r\n", it.len()).as_bytes(), it, b"\r\n"].concat();
    plain_part(count, jpeg).chunks(97).flat_map(chunk).collect()
}

fn without_huffman_tables(jpeg: &[u8]) -> Vec<u8> {
    let find = |marker: u8| jpeg.windows(2).position(|two| two == [0xFF, marker]).unwrap();
    [&jpeg[..find(0xC4)], &jpeg[find(0xDA)..]].concat()
}

#[test]
fn every_dialect_gives_the_frames_that_were_sent() {
    let part = |part| Dialect { part, ..PLAIN };
    let dialects = [
        ("plain", PLAIN),
        ("no length", part(|_, jpeg| [b"--frame\r\n\r\n", jpeg, b"\r\n"].concat())),
        ("bare line feeds", part(|_, jpeg| [b"--frame\nX-Time: 1\n\n", jpeg, b"\n"].concat())),
        (
            "no first boundary",
            part(|n, jpeg| plain_part(n, jpeg)[if n == 0 { 9 } else { 0 }..].into()),
        ),
        (
            "absurd length",
            part(|_, jpeg| [b"--frame\r\nContent-Length: 99999999999999\r\n\r\n", jpeg].concat()),
        ),
        ("empty parts", part(|n, jpeg| [plain_part(n, &[]), plain_part(n, jpeg)].concat())),
        ("no Huffman tables", part(|n, jpeg| plain_part(n, &without_huffman_tables(jpeg)))),
        ("no end marker", part(|n, jpeg| plain_part(n, &jpeg[..jpeg.len() - 2]))),
        (
            "boundary declared with dashes",
            Dialect {
                head: "HTTP/1.1 200 OK\r\ncontent-type: multipart/x-mixed-replace;boundary=\"--frame\"",
                ..PLAIN
            },
        ),
        (
            "chunked",
            Dialect { head: "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked", ..part(chunked) },
        ),
        ("password", Dialect { needs_password: true, ..PLAIN }),
    ];
    for (name, dialect) in dialects {
        let camera = Camera::new(dialect);
        let mut capture = start(&[camera.url_with(PASSWORD)], |_| {}).unwrap();
        for _ in 0..4 {
            let set = set_where(&mut capture, |set| set.is_new(0));
            let picture = set.pictures().next().flatten().unwrap();
            assert!(picture.size() == SIZE && number(picture) <= camera.sent(), "{name}");
            if !name.starts_with("no ") {
                assert_eq!(set.jpeg(0).unwrap(), jpeg(number(picture), SIZE), "{name}");
            }
        }
        assert_eq!(capture.handle().statistics()[0].damaged, 0, "{name}");
    }
}

#[test]
fn a_camera_that_refuses_is_named_with_the_cause() {
    let closing = Camera::new(PLAIN);
    closing.behave(Behaviour::Close);
    let answering = |head| Camera::new(Dialect { head, ..PLAIN });
    let working = Camera::new(PLAIN);
    for (camera, cause) in [
        (Camera::new(Dialect { needs_password: true, ..PLAIN }), "USER:PASSWORD@"),
        (answering("HTTP/1.0 404 Not Found"), "HTTP 404"),
        (answering("HTTP/1.0 200 OK\r\nContent-Type: text/html"), "is a web page"),
        (answering("SSH-2.0"), "not plain HTTP"),
        (closing, "cannot open"),
    ] {
        let args = [working.url.clone(), format!("east={}", camera.url_with("s3cret"))];
        let error = start(&args, |_| {}).unwrap_err();
        let message = format!("{error} {error:?}");
        assert_eq!(error.kind(), ErrorKind::Source);
        assert!(message.starts_with("camera \"east\"") && message.contains(cause), "{message}");
        assert!(!message.contains("s3cret"), "{message}");
    }
}

#[test]
fn a_password_shows_nowhere() {
    let camera = Camera::new(Dialect { needs_password: true, ..PLAIN });
    let url = format!("{}?pwd={PASSWORD}", camera.url_with(PASSWORD));
    let sources = resolve(std::slice::from_ref(&url), None).unwrap();
    let capture = start(std::slice::from_ref(&url), |_| {}).unwrap();
    let shown = format!("{} {sources:?} {capture:?} {:?}", sources[0], capture.handle());
    assert!(shown.contains(&camera.url) && !shown.contains(PASSWORD), "{shown}");

    let folder = tempfile::tempdir().unwrap();
    for typo in [url.replace("http", "htp"), url.replace("http://", ""), url.replace('@', "/#@")] {
        let outcome = lapstitch(folder.path(), &[&"record", &"-v", &typo, &"-o", &"out"]).exits(2);
        assert!(!outcome.stderr.contains(PASSWORD), "{}", outcome.stderr);
    }
}
