//! USB and built-in cameras: through V4L2 on Linux, and through OpenCV elsewhere.

#[cfg(target_os = "linux")]
mod errors;
mod info;
#[cfg(target_os = "linux")]
mod listing;
#[cfg(target_os = "linux")]
mod locks;
#[cfg(not(target_os = "linux"))]
mod portable;
#[cfg(target_os = "linux")]
mod v4l2;

use std::path::Path;

use info::DEFAULT_SIZE;
pub(crate) use info::DeviceInfo;
#[cfg(target_os = "linux")]
pub(crate) use listing::list_devices;
#[cfg(not(target_os = "linux"))]
pub(crate) use portable::list_devices;

use super::sink::Sink;
use crate::{Result, capture::DeviceOptions};

#[cfg(not(target_os = "linux"))]
use portable::OpenCvReader as Reader;
#[cfg(target_os = "linux")]
use v4l2::V4l2Reader as Reader;

/// Reads one camera, as often as it has to be opened.
pub(super) struct DeviceReader(Reader);

impl DeviceReader {
    pub fn new(options: DeviceOptions, preferred_size: Option<[u32; 2]>) -> Self {
        Self(Reader::new(options, options.size.or(preferred_size).unwrap_or(DEFAULT_SIZE)))
    }

    /// Opens the camera and reads it for as long as it lasts.
    pub fn stream(&mut self, path: &Path, sink: &mut Sink) -> Result<()> {
        self.0.stream(path, sink)
    }
}
