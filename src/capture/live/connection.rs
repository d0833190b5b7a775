//! The thread that reads a live camera, and connects again whenever it fails.

use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::{
    device::DeviceReader,
    http, rtsp,
    sink::Sink,
    slot::{Camera, Delivery},
};
use crate::{
    Result,
    capture::{frame::Pool, source::LiveOrigin},
};

/// The pause before connecting again doubles from the first of these to the second.
const RETRY: [Duration; 2] = [Duration::from_millis(100), Duration::from_secs(1)];

/// Reads until the capture is over.
pub fn keep_reading(
    origin: &LiveOrigin,
    preferred_size: Option<[u32; 2]>,
    camera: &Camera,
    deliveries: &Sender<Delivery>,
) {
    let mut device = DeviceReader::new(camera.shared.options.device, preferred_size);
    let (pool, mut pause, mut attempt) = (Pool::new(), RETRY[0], 0);
    while !camera.shared.is_over() {
        let since = Instant::now();
        let mut sink = Sink {
            camera,
            deliveries,
            pool: &pool,
            attempt,
            since,
            failure_is_refusal: attempt == 0,
        };
        let outcome: Result<()> = match origin {
            LiveOrigin::Http(address) => http::stream(address, &mut sink),
            LiveOrigin::Rtsp(address) => rtsp::stream(address, &mut sink),
            LiveOrigin::Device(path) => device.stream(path, &mut sink),
        };
        if camera.shared.is_over() {
            return;
        }
        // With no error, patience ran out, and what was wrong with the frames says the most.
        let fault = outcome.err().unwrap_or_else(|| camera.slot.lock().fault());
        camera.lose(fault, sink.failure_is_refusal);
        pause = if sink.last_good() > since { RETRY[0] } else { RETRY[1].min(pause * 2) };
        camera.shared.sleep_until(Instant::now() + pause);
        attempt += 1;
    }
}
