//! A picture, a frame folder or a video, read frame by frame.

use std::{path::PathBuf, sync::Arc, time::Duration};

use crate::{
    Result,
    capture::{
        CaptureOptions,
        feed::Feed,
        frame::{Coding, Frame},
        options::DEFAULT_FPS,
        source::FileOrigin,
    },
    codec::{
        still,
        video::{Flaw, VideoOptions, VideoReader},
    },
};

/// No frame of a real video is this far from its start. Sums of times cannot overflow.
const MAX_TIME_S: f64 = 1e8;
/// Nor does any come faster or more slowly than this.
const INTERVALS_S: std::ops::RangeInclusive<f64> = 1e-3..=1e3;

/// A clock that steps back further than this has started again.
const RESTART_S: f64 = 1.0;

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
    Video(Box<VideoReader>),
}

pub struct Clip {
    /// Final once a frame has been read.
    pub timing: Timing,
    frames: Frames,
    file_fps: Option<f64>,
    index: usize,
    origin_s: Option<f64>,
    last: Option<Duration>,
}

impl Clip {
    pub fn open(
        origin: &FileOrigin,
        feed: &Feed,
        options: &CaptureOptions,
        threads: usize,
    ) -> Result<Self> {
        let (frames, clock, origin_s) = match origin {
            FileOrigin::Picture(path) => (Frames::Files([path.clone()].into()), Clock::Still, None),
            FileOrigin::Frames(_, paths) => (Frames::Files(paths.clone()), Clock::Own, None),
            FileOrigin::Video(path) => {
                let kept_size = feed.preferred_size.map(|size| size.map(|side| side as usize));
                let video = VideoReader::open_file(
                    path,
                    VideoOptions { track: feed.track.unwrap_or(0), threads, kept_size },
                )?;
                let (clock, origin_s) = match video.is_ours() {
                    true => (Clock::Recorded, Some(0.0)),
                    false => (Clock::Own, feed.track.and(video.shared_start_s())),
                };
                (Frames::Video(video.into()), clock, origin_s)
            }
        };
        let fps = match &frames {
            Frames::Video(video) if video.has_timestamps() => DEFAULT_FPS,
            _ => options.folder_fps,
        };
        let timing = Timing { clock, interval: Duration::from_secs_f64(1.0 / fps) };
        Ok(Self { timing, frames, file_fps: options.file_fps, index: 0, origin_s, last: None })
    }

    /// What the user should know of how a video is read, once a frame has been.
    pub fn assumptions(&self, feed: &Feed) -> Vec<String> {
        let Frames::Video(video) = &self.frames else { return Vec::new() };
        let untimed = (!video.has_timestamps() && self.file_fps.is_none()).then(|| {
            let why = if video.interval_s().is_some() { "as its codec states" } else { "a guess" };
            format!(
                "holds no times, and is taken at {} fps, {why}; give its true rate with --file-fps",
                self.timing.fps()
            )
        });
        let unchosen = (video.tracks() > 1 && feed.track.is_none()).then(|| {
            let tracks = video.tracks();
            format!("has {tracks} video tracks, and the first is used; name one as #track=N, or all as #tracks={tracks}")
        });
        untimed.into_iter().chain(unchosen).collect()
    }

    /// Why the file is not whole, if it has been found not to be.
    pub fn flaw(&self) -> Option<&'static str> {
        let Frames::Video(video) = &self.frames else { return None };
        video.flaw().map(|flaw| match flaw {
            Flaw::CutShort => "is cut short or was never closed; it is used as far as it goes",
            Flaw::Damaged => "is damaged in places, and frames are missing there",
        })
    }

    /// The next frame's time, and whether it could be decoded. Times always rise.
    pub fn read(
        &mut self,
        frame: &mut Frame,
        half_is_enough: bool,
    ) -> Option<(Duration, Result<()>)> {
        let (time_s, outcome) = match &mut self.frames {
            Frames::Files(paths) => {
                if self.timing.clock == Clock::Still {
                    frame.coding = Coding::Still;
                }
                let outcome =
                    still::read(paths.get(self.index)?, &mut frame.picture, &mut frame.jpeg);
                (Some(self.index as f64 * self.timing.interval.as_secs_f64()), outcome)
            }
            Frames::Video(video) => {
                let (time_s, content) = video.read(&mut frame.picture, &mut frame.jpeg)?;
                let given_s = self.file_fps.filter(|_| !video.has_timestamps()).map(f64::recip);
                if let Some(interval_s) =
                    given_s.or(video.interval_s()).filter(|it| INTERVALS_S.contains(it))
                {
                    self.timing.interval = Duration::from_secs_f64(interval_s);
                }
                (
                    time_s,
                    content
                        .map(|content| frame.note(content))
                        .and_then(|()| frame.decode(half_is_enough)),
                )
            }
        };
        self.index += 1;
        Some((self.place(time_s), outcome))
    }

    /// A time that is missing, absurd, or no later than the last, is taken to be one interval on.
    fn place(&mut self, time_s: Option<f64>) -> Duration {
        let following = self.last.map_or(Duration::ZERO, |last| last + self.timing.interval);
        let stated = time_s.and_then(|time_s| {
            let origin_s = self.origin_s.get_or_insert(time_s - following.as_secs_f64());
            // Where recordings were joined, the clock starts again.
            if time_s - *origin_s < following.as_secs_f64() - RESTART_S {
                *origin_s = time_s - following.as_secs_f64();
            }
            let time_s = time_s - *origin_s;
            (0.0..MAX_TIME_S).contains(&time_s).then(|| Duration::from_secs_f64(time_s))
        });
        *self.last.insert(stated.filter(|&time| Some(time) > self.last).unwrap_or(following))
    }
}

impl Timing {
    /// Frames a second, without the error of an interval kept in whole nanoseconds.
    pub fn fps(self) -> f64 {
        (1e3 / self.interval.as_secs_f64()).round() / 1e3
    }
}
