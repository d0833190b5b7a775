//! Writes MPEG-4 part 2 through OpenCV.

use std::{
    fs::File,
    path::{Path, PathBuf},
    time::Duration,
};

use opencv::{
    core::{Mat, Size, Vec3b},
    prelude::*,
    videoio::{self, VideoCapture, VideoWriter},
};

use super::videoio::silence_libraries;
use crate::{Error, ErrorKind, Result, error::OrInternal, picture::Picture};

/// MPEG-4 Part 2 through OpenCV, every build of which has that encoder.
pub struct Mpeg4 {
    writer: VideoWriter,
    path: PathBuf,
    fps: f64,
    written: u64,
}

impl Mpeg4 {
    pub fn create(path: &Path, [width, height]: [usize; 2], fps: f64) -> Result<Self> {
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
    pub fn write(&mut self, mosaic: &Picture, time: Duration) -> opencv::Result<()> {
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
    pub fn finish(mut self) -> Result<()> {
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
