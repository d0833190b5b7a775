//! How sources are read.

use std::time::Duration;

use crate::{Error, Result};

/// The rate assumed where a source states none.
pub(crate) const DEFAULT_FPS: f64 = 30.0;

/// Settings for [`Capture::start`](super::Capture::start).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CaptureOptions {
    /// Replay files at the pace at which they were filmed, skipping frames to keep up.
    pub real_pace: bool,
    /// Start files again, together, when the longest has ended.
    pub looping: bool,
    /// The rate of frame folders, which state none.
    pub folder_fps: f64,
    /// Start even if some live cameras cannot be opened, and keep trying them.
    pub allow_offline: bool,
    /// A live camera's frame is withheld once it is older than this.
    pub stale_after: Duration,
    /// Settings for USB cameras.
    pub device: DeviceOptions,
}

impl Default for CaptureOptions {
    fn default() -> Self {
        Self {
            real_pace: false,
            looping: false,
            folder_fps: DEFAULT_FPS,
            allow_offline: false,
            // Leaves a fifth of a second to show the fault within half a second of its start.
            stale_after: Duration::from_millis(300),
            device: DeviceOptions::default(),
        }
    }
}

/// What to ask of a USB camera.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct DeviceOptions {
    /// Width and height. Without it, the source's preferred size or the nearest to 640×480.
    pub size: Option<[u32; 2]>,
    /// Without it, MJPEG where the camera has it.
    pub format: Option<PixelFormat>,
    /// Frames a second. Without it, the nearest to 30.
    pub fps: Option<f64>,
    /// Holds the exposure, in milliseconds.
    pub exposure_ms: Option<Lock>,
    /// Holds the white balance, in kelvin.
    pub white_balance_k: Option<Lock>,
}

/// How a USB camera sends its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PixelFormat {
    /// One JPEG a frame.
    Mjpeg,
    /// Uncompressed, at about ten times the bandwidth.
    Yuyv,
    /// Whatever OpenCV can convert, which is how all cameras are read where there is no V4L2.
    Any,
}

/// Where to hold a setting that a camera would otherwise keep adjusting.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Lock {
    /// Wherever the camera has put it after a second.
    Settled,
    /// At this value.
    At(f64),
}

impl PixelFormat {
    pub(crate) fn fourcc(self) -> &'static [u8; 4] {
        match self {
            Self::Mjpeg | Self::Any => b"MJPG",
            Self::Yuyv => b"YUYV",
        }
    }
}

impl CaptureOptions {
    pub(crate) fn check(&self) -> Result<()> {
        let locked = |lock| if let Some(Lock::At(value)) = lock { Some(value) } else { None };
        let device = &self.device;
        for (what, value, range) in [
            ("the rate of frame folders", Some(self.folder_fps), 0.001..=1000.0),
            ("the camera's frame rate", device.fps, 1.0..=1000.0),
            ("the exposure in ms", locked(device.exposure_ms), 0.1..=1000.0),
            ("the white balance in kelvin", locked(device.white_balance_k), 1000.0..=20_000.0),
        ] {
            if let Some(value) = value.filter(|value| !range.contains(value)) {
                return Err(Error::input(
                    format!("{what} cannot be {value}"),
                    format!("give a number from {} to {}", range.start(), range.end()),
                ));
            }
        }
        device.size.map_or(Ok(()), |size| crate::picture::check_size(size.map(|n| n as usize)))
    }
}
