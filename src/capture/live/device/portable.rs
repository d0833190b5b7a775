//! Cameras by number through OpenCV, which works on every system.

use std::path::Path;

use crate::{
    Error, Result,
    capture::{DeviceOptions, PixelFormat, options::DEFAULT_FPS},
    codec::videoio::Video,
};

/// Opens a camera given as a number, or as a path that leads to `/dev/videoN`.
pub fn open(path: &Path, options: &DeviceOptions, size: [u32; 2]) -> Result<Video> {
    if options.exposure_ms.or(options.white_balance_k).is_some() {
        return Err(Error::input(
            "exposure and white balance can be locked only on Linux, in MJPEG or YUYV",
            "lock them with the camera's own tool",
        ));
    }
    let fourcc = options.format.unwrap_or(PixelFormat::Any).fourcc();
    let fps = options.fps.unwrap_or(DEFAULT_FPS);
    let node = path.canonicalize().unwrap_or_else(|_| path.into());
    let number = node.to_string_lossy().trim_start_matches("/dev/video").parse().ok();
    number.and_then(|number| Video::open_device(number, size, fps, fourcc)).ok_or_else(|| {
        Error::bad_source(
            format!("OpenCV cannot open {}", path.display()),
            "give a camera that `lapstitch devices` lists, and allow this program to use it",
        )
    })
}

/// The cameras that give a frame, each with the one mode that it chose.
#[cfg(not(target_os = "linux"))]
pub fn list_devices() -> Vec<super::info::DeviceInfo> {
    /// OpenCV cannot list cameras, so this many numbers are tried.
    const NUMBERS_TRIED: i32 = 10;

    let describe = |number: i32| {
        let source = std::path::PathBuf::from(number.to_string());
        let mut video = open(&source, &DeviceOptions::default(), super::info::DEFAULT_SIZE).ok()?;
        let mut frame = crate::capture::frame::Pool::new().take();
        video.read(&mut frame.picture, &mut frame.jpeg)?.ok()?;
        let size = frame.picture.size().map(|side| side as u32);
        let modes = vec![super::info::Mode { format: "any", size, fps: vec![video.fps()] }];
        Some(super::info::DeviceInfo { source, name: "camera".into(), modes, ..Default::default() })
    };
    (0..NUMBERS_TRIED).filter_map(describe).collect()
}
