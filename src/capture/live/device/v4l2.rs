//! Streams frames from a V4L2 camera.

use std::{
    io,
    path::Path,
    time::{Duration, Instant},
};

use v4l::{
    Device, Format, FourCC, Fraction,
    buffer::{Flags, Metadata, Type},
    capability,
    format::Quantization,
    io::{mmap::Stream, traits::CaptureStream},
    video::{Capture, capture::Parameters},
};

use super::{
    errors::explain,
    listing::{FORMATS, modes, rate},
    locks::Locks,
};
use crate::{
    Error, Result,
    capture::{
        DeviceOptions, PixelFormat,
        frame::Frame,
        live::{
            sink::{PATIENCE, Sink},
            slot::stalled,
        },
        options::DEFAULT_FPS,
    },
    codec::video::{RawFormat, RawReader},
    picture::check_size,
};

/// One being read, one being filled, and two to ride out a late wake-up.
const BUFFERS: u32 = 4;
/// What some drivers call MJPEG.
const JPEG: &[u8; 4] = b"JPEG";

pub struct V4l2Reader {
    options: DeviceOptions,
    /// The size to ask for, which is only a preference unless the options name it.
    size: [u32; 2],
    locks: Locks,
    /// Whether the user has been told the camera's mode.
    announced: bool,
}

impl V4l2Reader {
    pub fn new(options: DeviceOptions, size: [u32; 2]) -> Self {
        Self { options, size, locks: Locks::new(&options), announced: false }
    }

    /// Reads the camera for as long as it lasts.
    pub fn stream(&mut self, path: &Path, sink: &mut Sink) -> Result<()> {
        let (failed, name) = (|error| explain(path, &error), path.display().to_string());
        let device = Device::with_path(path).map_err(failed)?;
        let format = self.set_mode(&device, path)?;
        let mut raw = RawFormat::ALL
            .into_iter()
            .find(|raw| *raw.fourcc == format.fourcc.repr)
            .map(|raw| {
                let size = [format.width, format.height];
                RawReader::new(raw, size, format.stride as usize, is_full_range(&format))
            })
            .transpose()?;
        self.locks.begin(&device, &name);
        let mut stream =
            Stream::with_buffers(&device, Type::VideoCapture, BUFFERS).map_err(failed)?;
        let (mut first_frame, mut last_sequence) = (None, None);
        while sink.wants_more() {
            stream.set_timeout(if first_frame.is_some() {
                sink.silence()
            } else {
                PATIENCE.max(sink.silence())
            });
            let (bytes, about) = match stream.next() {
                Err(error) if error.kind() == io::ErrorKind::TimedOut => {
                    sink.timed_out();
                    return Err(stalled());
                }
                outcome => outcome.map_err(failed)?,
            };
            if let Some(last) = last_sequence.replace(about.sequence) {
                sink.missed(about.sequence.saturating_sub(last).saturating_sub(1).into());
            }
            let mut frame = sink.blank();
            match fill(&mut frame, bytes, about, &format, raw.as_mut()) {
                Ok(()) => sink.deliver(frame, age(about)),
                Err(fault) => sink.damaged(fault),
            }
            match first_frame {
                None => {
                    first_frame = Some(Instant::now());
                    sink.opened();
                }
                Some(first) => self.locks.settle(&device, &name, first.elapsed()),
            }
        }
        Ok(())
    }

    fn set_mode(&mut self, device: &Device, path: &Path) -> Result<Format> {
        let failed = |error| explain(path, &error);
        let abilities = device.query_caps().map_err(failed)?.capabilities;
        if !abilities.contains(capability::Flags::VIDEO_CAPTURE) {
            return Err(failed(io::Error::from_raw_os_error(libc::ENOTTY)));
        }
        let format = self.set_format(device, path)?;
        let format_name = name_of(format.fourcc);
        let Format { width, height, .. } = format;
        check_size([width as usize, height as usize])?;
        let wanted = self.options.fps.unwrap_or(DEFAULT_FPS);
        let interval = Fraction::new(1000, (wanted * 1000.0).round() as u32);
        // Some drivers have one rate and no way to set it.
        let fps = device.set_params(&Parameters::new(interval)).ok().and_then(|p| rate(p.interval));
        if !std::mem::replace(&mut self.announced, true) {
            let pace = fps.map_or("its own rate".into(), |fps| format!("{fps} fps"));
            let mode = format!("{}: {format_name} {width}x{height} at {pace}", path.display());
            match self.options.fps {
                Some(asked) if fps.is_none_or(|fps| (fps - asked).abs() > 0.01 * asked) => {
                    tracing::warn!("{mode}, not the {asked} fps asked for");
                }
                _ => tracing::info!("{mode}"),
            }
        }
        Ok(format)
    }

    /// Takes the first format that has the size wanted. Failing that, if the size was only a
    /// preference, takes the first format at the driver's nearest size.
    fn set_format(&self, device: &Device, path: &Path) -> Result<Format> {
        let size = self.size;
        let allowed = allowed(self.options.format);
        for any_size in [false, self.options.size.is_none()] {
            for &fourcc in &allowed {
                match device.set_format(&Format::new(size[0], size[1], fourcc)) {
                    Ok(got) if got.fourcc != fourcc => {}
                    Ok(got) if any_size || [got.width, got.height] == size => {
                        return Ok(got);
                    }
                    Err(error) if error.kind() != io::ErrorKind::InvalidInput => {
                        return Err(explain(path, &error));
                    }
                    _ => {}
                }
            }
        }
        let takes_any = self.options.format == Some(PixelFormat::Any);
        let wanted = match takes_any {
            true => "readable".into(),
            false => allowed.into_iter().map(name_of).collect::<Vec<_>>().join(" or "),
        };
        let offered = modes(device).into_iter();
        let offered =
            offered.map(|mode| format!("{} {}x{}", mode.format, mode.size[0], mode.size[1]));
        Err(Error::bad_source(
            format!("{} has no {wanted} mode of {}x{}", path.display(), size[0], size[1]),
            match offered.collect::<Vec<_>>().join(", ") {
                none if none.is_empty() && takes_any => {
                    "try another size, or stream it over RTSP".into()
                }
                none if none.is_empty() => "try `--camera-format any`".into(),
                offered => format!("choose among {offered}"),
            },
        ))
    }
}

/// The formats to ask for, the preferred one first.
fn allowed(wanted: Option<PixelFormat>) -> Vec<FourCC> {
    let usual = FORMATS.map(|(format, _)| format.fourcc());
    let codes = match wanted {
        None => usual.to_vec(),
        Some(PixelFormat::Any) => {
            [&usual[..], &[JPEG], &RawFormat::ALL.map(|raw| raw.fourcc)].concat()
        }
        Some(one) => vec![one.fourcc()],
    };
    codes.into_iter().map(FourCC::new).collect()
}

fn name_of(fourcc: FourCC) -> String {
    let usual = FORMATS.iter().find(|(format, _)| *format.fourcc() == fourcc.repr);
    usual.map_or_else(
        || String::from_utf8_lossy(&fourcc.repr).trim().into(),
        |&(_, name)| name.into(),
    )
}

fn is_full_range(format: &Format) -> bool {
    matches!(format.quantization, Quantization::FullRange)
}

/// `raw` reads the formats that are neither JPEG nor YUYV.
fn fill(
    frame: &mut Frame,
    buffer: &[u8],
    about: &Metadata,
    format: &Format,
    raw: Option<&mut RawReader>,
) -> Result<()> {
    let bytes = &buffer[..buffer.len().min(about.bytesused as usize)];
    let size = [format.width as usize, format.height as usize];
    let stride = (format.stride as usize).max(2 * size[0]);
    let is_jpeg = [PixelFormat::Mjpeg.fourcc(), JPEG].contains(&&format.fourcc.repr);
    let least = if is_jpeg || raw.is_some() { 1 } else { stride * (size[1] - 1) + 2 * size[0] };
    if about.flags.contains(Flags::ERROR) || bytes.len() < least {
        return Err(Error::bad_source("a frame came incomplete", "check its cable and its hub"));
    }
    frame.jpeg.clear();
    if is_jpeg {
        frame.jpeg.extend_from_slice(bytes);
    } else if let Some(raw) = raw {
        raw.read(bytes, &mut frame.picture)?;
    } else {
        frame.picture.set_yuyv(size, bytes, stride, is_full_range(format));
    }
    Ok(())
}

/// How long ago the driver stamped a frame; zero if its clock is not ours.
fn age(about: &Metadata) -> Duration {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: `now` is a valid timespec for the call to write to.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut now) };
    let now = Duration::new(now.tv_sec as u64, now.tv_nsec as u32);
    let age = now.saturating_sub(about.timestamp.into());
    let is_credible = about.flags.contains(Flags::TIMESTAMP_MONOTONIC) && age < PATIENCE;
    if is_credible { age } else { Duration::ZERO }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::frame::Pool;

    #[test]
    fn only_the_used_part_of_a_sound_buffer_is_a_frame() {
        let (mut frame, buffer) = (Pool::new().take(), [128; 64]);
        let [mjpeg, yuyv] = [b"MJPG", b"YUYV"].map(|name| Format::new(4, 2, FourCC::new(name)));
        let used = |bytesused| Metadata { bytesused, ..Metadata::default() };
        fill(&mut frame, &buffer, &used(10), &mjpeg, None).unwrap();
        assert_eq!(frame.jpeg, buffer[..10]);
        fill(&mut frame, &buffer, &used(16), &yuyv, None).unwrap();
        assert_eq!((frame.picture.size(), frame.jpeg.len()), ([4, 2], 0));
        assert!(fill(&mut frame, &buffer, &used(15), &yuyv, None).is_err());
        let flagged = Metadata { flags: Flags::ERROR, ..used(16) };
        assert!(fill(&mut frame, &buffer, &flagged, &mjpeg, None).is_err());
    }
}
