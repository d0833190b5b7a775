//! A picture, a frame folder or a video, read frame by frame.

use std::{
    fs::File,
    io,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use crate::{
    Error, Result,
    capture::{Picture, frame::Frame, options::DEFAULT_FPS, source::FileOrigin},
    codec::{
        container::{Facts, VideoTrack},
        jpeg, still,
        videoio::Video,
    },
    picture::Orientation,
};

/// No frame of a real video is this far from its start. Sums of times cannot overflow.
const MAX_TIME_S: f64 = 1e8;
/// Nor does any come faster or more slowly than this.
const INTERVALS_S: std::ops::RangeInclusive<f64> = 1e-3..=1e3;

/// What a file's times mean.
#[derive(Clone, Copy, PartialEq)]
pub enum Clock {
    /// One picture, which stands for all time.
    Still,
    /// It starts at its first frame, and each frame lasts until the next.
    Own,
    /// We recorded it on a clock that its fellows share, and a gap is a camera that was down.
    Recorded,
}

#[derive(Clone, Copy)]
pub struct Timing {
    pub clock: Clock,
    /// The usual time between frames.
    pub interval: Duration,
}

enum Frames {
    Files(Arc<[PathBuf]>),
    Mjpeg(VideoTrack),
    Coded(Coded),
}

/// A video that OpenCV decodes.
struct Coded {
    video: Video,
    track: Option<VideoTrack>,
    /// The last frame's time, and its time in `track`.
    last_s: Option<(f64, Option<f64>)>,
}

impl Coded {
    /// OpenCV 4.6 has no time for the frames that its decoder still holds at the end of the file,
    /// so those follow on by the steps in the container.
    fn time_s(&mut self) -> f64 {
        let stored_s = self.track.as_mut().and_then(VideoTrack::skip);
        let time_s = match (self.video.time_s(), self.last_s, stored_s) {
            (time_s, Some((last_s, Some(from_s))), Some(to_s)) if time_s <= last_s => {
                last_s + to_s - from_s
            }
            (time_s, ..) => time_s,
        };
        self.last_s = Some((time_s, stored_s));
        time_s
    }
}

pub struct Clip {
    pub timing: Timing,
    /// Why the file is not whole, if it is not.
    pub flaw: Option<String>,
    frames: Frames,
    orientation: Orientation,
    spare: Picture,
    index: usize,
    origin_s: Option<f64>,
    last: Option<Duration>,
}

const CUT_SHORT: &str = "is cut short or was never closed";

impl Clip {
    pub fn open(origin: &FileOrigin, folder_fps: f64) -> Result<Self> {
        let folder = Facts { interval_s: Some(1.0 / folder_fps), ..Facts::default() };
        let (frames, facts) = match origin {
            FileOrigin::Picture(path) => (Frames::Files([path.clone()].into()), folder),
            FileOrigin::Frames(_, paths) => (Frames::Files(paths.clone()), folder),
            FileOrigin::Video(path) => open_video(path)?,
        };
        let clock = match origin {
            FileOrigin::Picture(_) => Clock::Still,
            _ if facts.ours => Clock::Recorded,
            _ => Clock::Own,
        };
        let interval_s = facts.interval_s.filter(|interval| INTERVALS_S.contains(interval));
        let interval = Duration::from_secs_f64(interval_s.unwrap_or(1.0 / DEFAULT_FPS));
        Ok(Self {
            timing: Timing { clock, interval },
            flaw: facts.cut_short.then(|| CUT_SHORT.into()),
            frames,
            orientation: facts.orientation,
            spare: Picture::default(),
            index: 0,
            origin_s: facts.ours.then_some(0.0),
            last: None,
        })
    }

    /// The next frame's time, and whether it could be decoded. Times always rise.
    pub fn read(&mut self, frame: &mut Frame) -> Option<(Duration, Result<()>)> {
        let (time_s, outcome) = match &mut self.frames {
            Frames::Files(paths) => (
                self.index as f64 * self.timing.interval.as_secs_f64(),
                still::read(paths.get(self.index)?, &mut frame.picture, &mut frame.jpeg),
            ),
            Frames::Mjpeg(file) => {
                let time_s = file.read(&mut frame.jpeg).unwrap_or_else(|error| {
                    self.flaw = Some(match error.kind() {
                        io::ErrorKind::UnexpectedEof => CUT_SHORT.into(),
                        _ => format!("is damaged ({error})"),
                    });
                    None
                });
                (time_s?, jpeg::decode(&frame.jpeg, &mut frame.picture))
            }
            Frames::Coded(coded) => {
                let outcome = coded.video.read(&mut frame.picture, &mut frame.jpeg)?;
                (coded.time_s(), outcome)
            }
        };
        if outcome.is_ok() && self.orientation != Orientation::default() {
            self.orientation.apply(&mut frame.picture, &mut self.spare);
            frame.jpeg.clear();
        }
        self.index += 1;
        Some((self.place(time_s), outcome))
    }

    /// A time that is absurd, or no later than the last, is taken to be one interval on.
    fn place(&mut self, time_s: f64) -> Duration {
        let time_s = time_s - *self.origin_s.get_or_insert(time_s);
        let stated = (0.0..MAX_TIME_S).contains(&time_s).then(|| Duration::from_secs_f64(time_s));
        let following = self.last.map_or(Duration::ZERO, |last| last + self.timing.interval);
        *self.last.insert(stated.filter(|&time| Some(time) > self.last).unwrap_or(following))
    }
}

fn open_video(path: &Path) -> Result<(Frames, Facts)> {
    let unreadable = |error| Error::reading(path, &error);
    // What is read from a pipe cannot be put back for OpenCV.
    let (mut facts, mut track) = match path.metadata().map_err(unreadable)?.is_file() {
        true => VideoTrack::open(Box::new(File::open(path).map_err(unreadable)?)),
        false => Default::default(),
    };
    if let Some(track) = track.take_if(|track| track.is_mjpeg) {
        return Ok((Frames::Mjpeg(track), facts));
    }
    let video = Video::open_file(path)?.ok_or_else(|| {
        let (cause, remedy) = match facts.cut_short {
            true => ("is cut short, and no frame of it can be read", "use a whole copy of it"),
            false => ("cannot be read as a video or a picture", "check that a player opens it"),
        };
        Error::bad_source(format!("{} {cause}", path.display()), remedy)
    })?;
    facts.interval_s = facts.interval_s.or(Some(1.0 / video.fps()));
    Ok((Frames::Coded(Coded { video, track, last_s: None }), facts))
}
