//! Timestamped frames from any source, their pairing in time, and recordings.
//!
//! [`resolve`] names the sources, and a [`Capture`] reads them into [`FrameSet`]s.

mod container;
mod device;
mod frame;
mod handle;
mod live;
mod options;
mod recording;
mod replay;
mod session;
mod source;
mod statistics;
mod threads;
mod videoio;

pub use crate::picture::Picture;
pub use container::MjpegWriter;
pub(crate) use device::{DeviceInfo, list_devices};
pub use frame::FrameSet;
pub use handle::CaptureHandle;
pub use options::{CaptureOptions, DeviceOptions, Lock, PixelFormat};
pub use recording::RecordingStatus;
pub use session::Capture;
pub use source::{Source, resolve};
pub(crate) use source::{any_simulated, resolve_or_stored};
pub use statistics::{CameraState, CameraStatistics};
pub(crate) use videoio::silence_libraries;

/// How often a wait looks up to see whether a stop has been requested.
const STOP_POLL: std::time::Duration = std::time::Duration::from_millis(25);
