//! Cameras that are healthy and slow: in their rate, in starting, or in giving one JPEG a request.

use std::{
    io::Write,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    thread,
    time::Duration,
};

use lapstitch::capture::CameraState;

use super::{
    footage::{SIZE, jpeg, numbers, set_showing, set_where, start},
    mock::{listen, request, stream, streaming},
};

fn numbered(count: usize) -> Vec<u8> {
    jpeg(count, SIZE)
}

#[test]
fn a_steady_camera_at_one_to_three_fps_is_never_offline() {
    let urls = [30.0, 2.0, 1.0].map(|fps| streaming(Duration::ZERO, fps, numbered));
    let mut capture = start(&urls, |_| {}).unwrap();
    set_where(&mut capture, |set| {
        assert!(numbers(set)[1..].iter().all(Option::is_some), "at {:?}", set.time());
        numbers(set)[2] >= Some(4)
    });
    let slowest = &capture.handle().statistics()[2];
    assert!(slowest.state == CameraState::Streaming && slowest.last_fault.is_none(), "{slowest:?}");
    assert_eq!(slowest.fps.map(f64::round), Some(1.0));
}

#[test]
fn a_server_may_take_seconds_over_its_answer_or_its_first_frame() {
    let delay = Duration::from_millis(3500);
    let late_answer = listen(move |client| {
        request(&client);
        thread::sleep(delay);
        stream(client, Duration::ZERO, 30.0, numbered)
    });
    let mut capture =
        start(&[streaming(delay, 30.0, numbered), format!("http://{late_answer}/")], |_| {})
            .unwrap();
    set_showing(&mut capture, &[true, true]);
    assert!(capture.handle().statistics().iter().all(|camera| camera.reconnects == 0));
}

#[test]
fn an_address_that_gives_one_jpeg_is_polled() {
    for (kind, is_kept_alive) in
        [("image/jpeg", true), ("image/jpeg", false), ("application/octet-stream", false)]
    {
        let requests = Arc::new(AtomicUsize::new(0));
        let counted = requests.clone();
        let address = listen(move |mut client| {
            while !request(&client).is_empty() {
                let jpeg = numbered(counted.fetch_add(1, Ordering::Relaxed));
                let length = if is_kept_alive {
                    format!("Content-Length: {}", jpeg.len())
                } else {
                    "Connection: close".into()
                };
                client.write_all(
                    &[
                        format!("HTTP/1.1 200 OK\r\nContent-Type: {kind}\r\n{length}\r\n\r\n")
                            .as_bytes(),
                        &jpeg,
                    ]
                    .concat(),
                )?;
                if !is_kept_alive {
                    break;
                }
            }
            Ok(())
        });
        let started = std::time::Instant::now();
        let mut capture = start(&[format!("http://{address}/snapshot.jpg")], |_| {}).unwrap();
        set_where(&mut capture, |set| numbers(set)[0] > Some(15));
        let camera = &capture.handle().statistics()[0];
        assert_eq!((camera.reconnects, camera.damaged), (0, 0), "{camera:?}");
        let asked = requests.load(Ordering::Relaxed) as f64;
        assert!(asked <= 2.0 + 30.0 * started.elapsed().as_secs_f64());
    }
}
