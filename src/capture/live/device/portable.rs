//! Cameras by number through OpenCV, for systems without V4L2.

use std::{path::Path, time::Duration};

use opencv::{
    core::{self, Mat},
    prelude::*,
    videoio::{self, VideoCapture},
};

use crate::{
    Error, Result,
    capture::{
        DeviceOptions, PixelFormat,
        live::{sink::Sink, slot::stalled},
        options::DEFAULT_FPS,
    },
    error::OrInternal,
    picture::{Picture, check_size},
};

pub struct OpenCvReader {
    options: DeviceOptions,
    size: [u32; 2],
}

impl OpenCvReader {
    pub fn new(options: DeviceOptions, size: [u32; 2]) -> Self {
        Self { options, size }
    }

    /// Reads the camera for as long as it lasts.
    pub fn stream(&mut self, path: &Path, sink: &mut Sink) -> Result<()> {
        let (mut camera, mut pixels) = (open(path, &self.options, self.size)?, Mat::default());
        sink.opened();
        while sink.wants_more() {
            if !camera.read(&mut pixels).unwrap_or(false) {
                return Err(stalled());
            }
            let mut frame = sink.blank();
            frame.jpeg.clear();
            match convert(&pixels, &mut frame.picture) {
                Ok(()) => sink.deliver(frame, Duration::ZERO),
                Err(fault) => sink.damaged(fault),
            }
        }
        Ok(())
    }
}

fn convert(pixels: &Mat, picture: &mut Picture) -> Result<()> {
    let bytes = pixels.data_bytes().while_doing("reading a frame")?;
    let size = [pixels.cols(), pixels.rows()].map(|side| side.max(0) as usize);
    check_size(size)?;
    match pixels.typ() {
        core::CV_8UC3 => picture.set_bgr(size, bytes),
        core::CV_8UC1 => picture.set_grey(size, bytes),
        other => return Err(Error::internal(format!("OpenCV gave pixels of type {other}"))),
    }
    Ok(())
}

/// Opens a camera given as a number, and asks for a mode that it may ignore.
fn open(path: &Path, options: &DeviceOptions, size: [u32; 2]) -> Result<VideoCapture> {
    if options.exposure_ms.or(options.white_balance_k).or(options.focus).is_some()
        || options.mains.is_some()
    {
        return Err(Error::input(
            "exposure, white balance, focus and the mains frequency can be set only on Linux",
            "set them with the camera's own tool",
        ));
    }
    let fourcc = options.format.unwrap_or(PixelFormat::Any).fourcc();
    let fps = options.fps.unwrap_or(DEFAULT_FPS);
    let node = path.canonicalize().unwrap_or_else(|_| path.into());
    let number = node.to_string_lossy().trim_start_matches("/dev/video").parse().ok();
    // OpenCV would write to the terminal at every try.
    let _ = core::set_log_level(core::LogLevel::LOG_LEVEL_SILENT);
    let camera = number.and_then(|number| VideoCapture::new(number, videoio::CAP_ANY).ok());
    let mut camera =
        camera.filter(|camera| camera.is_opened().unwrap_or(false)).ok_or_else(|| {
            Error::bad_source(
                format!("OpenCV cannot open {}", path.display()),
                "give a camera that `lapstitch devices` lists, and allow this program to use it",
            )
        })?;
    for (property, value) in [
        (videoio::CAP_PROP_FOURCC, u32::from_le_bytes(*fourcc).into()),
        (videoio::CAP_PROP_FRAME_WIDTH, size[0].into()),
        (videoio::CAP_PROP_FRAME_HEIGHT, size[1].into()),
        (videoio::CAP_PROP_FPS, fps),
        (videoio::CAP_PROP_BUFFERSIZE, 1.0),
    ] {
        let _ = camera.set(property, value);
    }
    Ok(camera)
}

/// The cameras that give a frame, each with the one mode that it chose.
pub fn list_devices() -> Vec<super::info::DeviceInfo> {
    /// OpenCV cannot list cameras, so this many numbers are tried.
    const NUMBERS_TRIED: i32 = 10;

    let describe = |number: i32| {
        let source = std::path::PathBuf::from(number.to_string());
        let mut video = open(&source, &DeviceOptions::default(), super::info::DEFAULT_SIZE).ok()?;
        let mut pixels = Mat::default();
        video.read(&mut pixels).ok().filter(|&has_frame| has_frame)?;
        let size = [pixels.cols(), pixels.rows()].map(|side| side as u32);
        let modes = vec![super::info::Mode {
            format: "any",
            size,
            fps: video.get(videoio::CAP_PROP_FPS).into_iter().collect(),
        }];
        Some(super::info::DeviceInfo { source, name: "camera".into(), modes, ..Default::default() })
    };
    (0..NUMBERS_TRIED).filter_map(describe).collect()
}
