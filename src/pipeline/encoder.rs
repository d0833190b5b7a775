//! The formats in which the stitched video is written.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use super::Video;
use crate::{
    Error, Result,
    codec::{container::MjpegWriter, jpeg, mpeg4::Mpeg4, y4m},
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

    fn y4m(file: io::Result<File>, name: &Path, size: [usize; 2], fps: f64) -> Result<Self> {
        let mut file = file.map_err(|error| Error::writing(name, &error))?;
        sent(y4m::write_header(&mut file, size, fps), name)?;
        Ok(Self::Y4m(file, name.into()))
    }

    /// `time` counts from the first mosaic.
    pub fn write(&mut self, mosaic: &Picture, time: Duration) -> Result<Reader> {
        match self {
            Self::Y4m(file, name) => {
                return sent(y4m::write_frame(file, mosaic), name);
            }
            Self::Mjpeg(writer) => writer.write(&jpeg::encode(mosaic, JPEG_QUALITY)?, time)?,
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

fn sent(outcome: io::Result<()>, name: &Path) -> Result<Reader> {
    match outcome {
        Ok(()) => Ok(Reader::Present),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(Reader::Gone),
        Err(error) => Err(Error::writing(name, &error)),
    }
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
