//! USB and built-in cameras: through V4L2 on Linux, and through OpenCV elsewhere.

#[cfg(target_os = "linux")]
mod errors;
mod info;
#[cfg(target_os = "linux")]
mod listing;
#[cfg(target_os = "linux")]
mod locks;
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

/// Reads one camera, as often as it has to be opened.
pub(super) enum DeviceReader {
    #[cfg(target_os = "linux")]
    V4l2(v4l2::V4l2Reader),
    OpenCv(DeviceOptions, [u32; 2]),
}

impl DeviceReader {
    pub fn new(options: DeviceOptions, preferred_size: Option<[u32; 2]>) -> Self {
        let size = options.size.or(preferred_size).unwrap_or(DEFAULT_SIZE);
        #[cfg(target_os = "linux")]
        if options.format != Some(crate::capture::PixelFormat::Any) {
            return Self::V4l2(v4l2::V4l2Reader::new(options, size));
        }
        Self::OpenCv(options, size)
    }

    /// Opens the camera and reads it for as long as it lasts.
    pub fn stream(&mut self, path: &Path, sink: &mut Sink) -> Result<()> {
        match self {
            #[cfg(target_os = "linux")]
            Self::V4l2(reader) => reader.stream(path, sink),
            Self::OpenCv(options, size) => portable::stream(path, options, *size, sink),
        }
    }
}
