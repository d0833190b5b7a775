//! All use of OpenCV's `VideoCapture`: coded video files, RTSP, and devices off Linux.

use std::{path::Path, sync::Once, time::Duration};

use opencv::{
    core::{self, Mat, Vector},
    prelude::*,
    videoio::{self, VideoCapture},
};

use crate::{
    Error, Result, error::OrInternal, limits::MAX_STREAM_PART_BYTES, picture::Picture,
    picture::check_size,
};

/// `CAP_PROP_N_THREADS`, which OpenCV has had since 4.7.
const DECODER_THREADS: i32 = 70;

pub struct Video {
    capture: VideoCapture,
    buffer: Mat,
    /// Whether `buffer` receives JPEGs as they were sent, rather than pixels.
    undecoded: bool,
}

impl Video {
    /// `None` if FFmpeg cannot read it. Frames come as stored, not turned upright.
    pub fn open_file(path: &Path) -> Result<Option<Self>> {
        // FFmpeg would take a relative path with a colon in it for a URL.
        let path = std::path::absolute(path).map_err(|error| Error::reading(path, &error))?;
        let text = path.to_str().ok_or_else(|| {
            Error::input(format!("{} is not a Unicode path", path.display()), "rename it")
        })?;
        let Some(mut video) = Self::open_ffmpeg(text, &[]) else { return Ok(None) };
        // Versions of OpenCV turn a video opposite ways, so the container's matrix is read for it.
        video.set(videoio::CAP_PROP_ORIENTATION_AUTO, 0.0);
        let size = [videoio::CAP_PROP_FRAME_WIDTH, videoio::CAP_PROP_FRAME_HEIGHT];
        match size.map(|side| video.get(side) as usize) {
            [0, _] | [_, 0] => Ok(None),
            size => check_size(size).map(|()| Some(video)),
        }
    }

    /// `None` if the stream cannot be opened. OpenCV does not say why.
    pub fn open_stream(url: &str, open: Duration, read: Duration) -> Option<Self> {
        let mut settings = vec![
            [videoio::CAP_PROP_OPEN_TIMEOUT_MSEC, open.as_millis() as i32],
            [videoio::CAP_PROP_READ_TIMEOUT_MSEC, read.as_millis() as i32],
        ];
        // Each further decoding thread holds a frame back.
        if (core::get_version_major(), core::get_version_minor()) >= (4, 7) {
            settings.push([DECODER_THREADS, 1]);
        }
        let mut video = Self::open_ffmpeg(url, settings.as_flattened())?;
        let codec = (video.get(videoio::CAP_PROP_FOURCC) as u32).to_le_bytes();
        // "MJPG", or in OpenCV 4.6 the start of "mjpeg".
        video.undecoded =
            codec[..3].eq_ignore_ascii_case(b"MJP") && video.set(videoio::CAP_PROP_FORMAT, -1.0);
        Some(video)
    }

    /// Opens a camera through whatever the system offers, asking for a mode that it may ignore.
    pub fn open_device(index: i32, size: [u32; 2], fps: f64, fourcc: &[u8; 4]) -> Option<Self> {
        silence_libraries();
        // Left to choose on Linux, OpenCV starts GStreamer, which can take many seconds.
        let backend = if cfg!(target_os = "linux") { videoio::CAP_V4L2 } else { videoio::CAP_ANY };
        let mut video = Self::from_opened(VideoCapture::new(index, backend))?;
        video.set(videoio::CAP_PROP_FOURCC, u32::from_le_bytes(*fourcc).into());
        video.set(videoio::CAP_PROP_FRAME_WIDTH, size[0].into());
        video.set(videoio::CAP_PROP_FRAME_HEIGHT, size[1].into());
        video.set(videoio::CAP_PROP_FPS, fps);
        video.set(videoio::CAP_PROP_BUFFERSIZE, 1.0);
        Some(video)
    }

    fn open_ffmpeg(location: &str, settings: &[i32]) -> Option<Self> {
        silence_libraries();
        let settings = Vector::from_slice(settings);
        Self::from_opened(VideoCapture::from_file_with_params(
            location,
            videoio::CAP_FFMPEG,
            &settings,
        ))
    }

    /// OpenCV's error is dropped unread, since it may quote a URL with its password.
    fn from_opened(capture: opencv::Result<VideoCapture>) -> Option<Self> {
        let capture = capture.ok().filter(|capture| capture.is_opened().unwrap_or(false))?;
        Some(Self { capture, buffer: Mat::default(), undecoded: false })
    }

    /// Fills in either the frame's picture or its JPEG. `None` at the end, or if reading fails.
    pub fn read(&mut self, picture: &mut Picture, jpeg: &mut Vec<u8>) -> Option<Result<()>> {
        self.capture.read(&mut self.buffer).unwrap_or(false).then(|| self.convert(picture, jpeg))
    }

    fn convert(&self, picture: &mut Picture, jpeg: &mut Vec<u8>) -> Result<()> {
        let bytes = self.buffer.data_bytes().while_doing("reading a video frame")?;
        jpeg.clear();
        if self.undecoded {
            jpeg.extend_from_slice(&bytes[..bytes.len().min(MAX_STREAM_PART_BYTES)]);
            return Ok(());
        }
        let size = [self.buffer.cols(), self.buffer.rows()].map(|side| side.max(0) as usize);
        check_size(size)?;
        match self.buffer.typ() {
            core::CV_8UC3 => picture.set_bgr(size, bytes),
            core::CV_8UC1 => picture.set_grey(size, bytes),
            other => return Err(Error::internal(format!("OpenCV gave pixels of type {other}"))),
        }
        Ok(())
    }

    /// The time of the frame last read.
    pub fn time_s(&self) -> f64 {
        self.get(videoio::CAP_PROP_POS_MSEC) / 1e3
    }

    pub fn fps(&self) -> f64 {
        self.get(videoio::CAP_PROP_FPS)
    }

    fn get(&self, property: i32) -> f64 {
        self.capture.get(property).unwrap_or(0.0)
    }

    fn set(&mut self, property: i32, value: f64) -> bool {
        self.capture.set(property, value).unwrap_or(false)
    }
}

/// OpenCV and FFmpeg write to the terminal on their own account, URLs included, and would at
/// every try to reconnect. Faults reach the user through our own messages instead.
pub fn silence_libraries() {
    static SILENCED: Once = Once::new();
    SILENCED.call_once(|| {
        let _ = core::set_log_level(core::LogLevel::LOG_LEVEL_SILENT);
        #[cfg(unix)]
        // SAFETY: the name is a C string. FFmpeg, if OpenCV brought it into this process, declares
        // `void av_log_set_callback(void (*)(...))`, and logs nothing when that pointer is null.
        unsafe {
            let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"av_log_set_callback".as_ptr());
            if !symbol.is_null() {
                let set_callback: unsafe extern "C" fn(*const libc::c_void) =
                    std::mem::transmute(symbol);
                set_callback(std::ptr::null());
            }
        }
    });
}
