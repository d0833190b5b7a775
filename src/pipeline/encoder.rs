//! The formats in which the stitched video is written.

use std::{
    fs::File,
    io::{self, IoSlice, Write},
    path::{Path, PathBuf},
    time::Duration,
};

use opencv::{
    core::{Mat, Size, Vec3b},
    prelude::*,
    videoio::{self, VideoCapture, VideoWriter},
};

use super::Video;
use crate::{
    Error, ErrorKind, Result,
    capture::{MjpegWriter, silence_libraries},
    error::OrInternal,
    files,
    picture::Picture,
};

const JPEG_QUALITY: u8 = 88;

pub enum Encoder {
    Y4m(File, PathBuf),
    Mjpeg(MjpegWriter),
    Mpeg4(Mpeg4),
}

/// Whether anyone is still reading the video.
#[derive(PartialEq)]
pub enum Reader {
    Present,
    Gone,
}

enum Format {
    Y4m,
    Mjpeg,
    Mpeg4,
}

fn format_of(path: &Path) -> Result<Format> {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "y4m" => Ok(Format::Y4m),
        "mkv" => Ok(Format::Mjpeg),
        "mp4" | "mov" | "avi" => Ok(Format::Mpeg4),
        _ => Err(Error::input(
            format!("cannot tell a video format from the name {}", path.display()),
            "end it in .mkv, .mp4, .mov, .avi or .y4m",
        )),
    }
}

impl Encoder {
    /// Refuses, before any work is done, a video that has no format or would destroy a source.
    pub fn check<'a>(video: &Video, sources: impl IntoIterator<Item = &'a Path>) -> Result<()> {
        let Video::File(path) = video else { return Ok(()) };
        format_of(path)?;
        let Ok(existing) = path.canonicalize() else { return Ok(()) };
        if sources
            .into_iter()
            .any(|source| source.canonicalize().is_ok_and(|source| source == existing))
        {
            return Err(Error::input(
                format!("{} is one of the sources", path.display()),
                "write the video elsewhere",
            ));
        }
        Ok(())
    }

    pub fn open(video: &Video, size: [usize; 2], fps: f64) -> Result<Self> {
        let Video::File(path) = video else {
            let name = Path::new("standard output");
            return Self::y4m(
                unbuffered_stdout().inspect(|pipe| widen(pipe, size)),
                name,
                size,
                fps,
            );
        };
        files::create_folder(path.parent().unwrap_or(path))?;
        match format_of(path)? {
            Format::Y4m => Self::y4m(File::create(path), path, size, fps),
            Format::Mjpeg => MjpegWriter::create(path, size, fps).map(Self::Mjpeg),
            Format::Mpeg4 => Mpeg4::create(path, size, fps).map(Self::Mpeg4),
        }
    }

    fn y4m(
        file: io::Result<File>,
        name: &Path,
        [width, height]: [usize; 2],
        fps: f64,
    ) -> Result<Self> {
        let mut file = file.map_err(|error| Error::writing(name, &error))?;
        let rate = (fps * 1000.0).round().max(1.0);
        let header = format!(
            "YUV4MPEG2 W{width} H{height} F{rate}:1000 Ip A1:1 C420jpeg XCOLORRANGE=FULL\n"
        );
        send(&mut file, name, &mut [IoSlice::new(header.as_bytes())])?;
        Ok(Self::Y4m(file, name.into()))
    }

    /// `time` counts from the first mosaic.
    pub fn write(&mut self, mosaic: &Picture, time: Duration) -> Result<Reader> {
        match self {
            Self::Y4m(file, name) => {
                return send(file, name, &mut [b"FRAME\n", mosaic.samples()].map(IoSlice::new));
            }
            Self::Mjpeg(writer) => writer.write(&mosaic.encode_jpeg(JPEG_QUALITY)?, time)?,
            Self::Mpeg4(writer) => writer.write(mosaic, time).while_doing("encoding the video")?,
        }
        Ok(Reader::Present)
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Y4m(..) => Ok(()),
            Self::Mjpeg(writer) => writer.finish(),
            Self::Mpeg4(writer) => writer.finish(),
        }
    }
}

fn send(file: &mut File, name: &Path, mut parts: &mut [IoSlice<'_>]) -> Result<Reader> {
    while !parts.is_empty() {
        match file.write_vectored(parts) {
            Ok(0) => return Err(Error::writing(name, &io::ErrorKind::WriteZero.into())),
            Ok(written) => IoSlice::advance_slices(&mut parts, written),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(Reader::Gone),
            Err(error) => return Err(Error::writing(name, &error)),
        }
    }
    Ok(Reader::Present)
}

/// `io::Stdout` would search every frame for line ends.
fn unbuffered_stdout() -> io::Result<File> {
    #[cfg(unix)]
    let owned = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let owned = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    owned.map(File::from)
}

/// A pipe's usual 64 KiB cost thirty wake-ups a frame. It gets room for less than a frame, so
/// no queue can build up in it. Standard output may be no pipe, and then nothing changes.
#[cfg(target_os = "linux")]
fn widen(pipe: &File, [width, height]: [usize; 2]) {
    const MOST_UNPRIVILEGED: usize = 1 << 20;
    let _ = rustix::pipe::fcntl_setpipe_size(
        pipe,
        (width * height / 2).clamp(1 << 16, MOST_UNPRIVILEGED),
    );
}

#[cfg(not(target_os = "linux"))]
fn widen(_: &File, _: [usize; 2]) {}

/// MPEG-4 Part 2 through OpenCV, every build of which has that encoder.
pub struct Mpeg4 {
    writer: VideoWriter,
    path: PathBuf,
    fps: f64,
    written: u64,
}

impl Mpeg4 {
    fn create(path: &Path, [width, height]: [usize; 2], fps: f64) -> Result<Self> {
        silence_libraries();
        // OpenCV gives no reason when it cannot create a file.
        File::create(path).map_err(|error| Error::writing(path, &error))?;
        // Absolute, so that FFmpeg takes no part of it for a protocol.
        let path = std::path::absolute(path).map_err(|error| Error::writing(path, &error))?;
        let (codec, size) = (i32::from_le_bytes(*b"mp4v"), Size::new(width as i32, height as i32));
        match VideoWriter::new_with_backend(&path, videoio::CAP_FFMPEG, codec, fps, size, true) {
            Ok(writer) if writer.is_opened().unwrap_or(false) => {
                Ok(Self { writer, path, fps, written: 0 })
            }
            _ => Err(Error::new(
                ErrorKind::Output,
                format!(
                    "OpenCV cannot encode {width}x{height} at {fps} fps into {}",
                    path.display()
                ),
                "name an .mkv file instead",
            )),
        }
    }

    /// The format has one rate, so a mosaic is repeated over any gap before it.
    fn write(&mut self, mosaic: &Picture, time: Duration) -> opencv::Result<()> {
        let bgr: Vec<_> = mosaic
            .to_rgb()
            .chunks_exact(3)
            .map(|rgb| Vec3b::from([rgb[2], rgb[1], rgb[0]]))
            .collect();
        let [width, height] = mosaic.size().map(|side| side as i32);
        let frame = Mat::new_rows_cols_with_data(height, width, &bgr)?;
        let due = (time.as_secs_f64() * self.fps + 0.25) as u64;
        for _ in self.written..=due.max(self.written) {
            self.writer.write(&frame)?;
            self.written += 1;
        }
        Ok(())
    }

    /// OpenCV reports no failed write, so the file is read back.
    fn finish(mut self) -> Result<()> {
        self.writer.release().while_doing("closing the video")?;
        let stored = VideoCapture::from_file(&self.path, videoio::CAP_FFMPEG)
            .and_then(|video| video.get(videoio::CAP_PROP_FRAME_COUNT));
        if stored.is_ok_and(|frames| frames >= self.written as f64) {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Output,
            format!(
                "{} does not hold the {} frames written to it",
                self.path.display(),
                self.written
            ),
            "check that the disk has space",
        ))
    }
}
