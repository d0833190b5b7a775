//! The frame path: take a set, compose it, hand the mosaic on.

use std::{
    collections::VecDeque,
    sync::Arc,
    time::{Duration, Instant},
};

use super::{
    Destination, Moment, Monitor, Options, Outcome, Running,
    aligner::{Aligner, AlignmentState},
    background::Background,
    governor::Governor,
    inputs::Follower,
    job::{Job, pictures},
    meter::Meter,
    rehearsal::rehearsed,
    video::VideoOutput,
};
use crate::{
    Result,
    capture::{Capture, FrameSet, Source},
    compose::Compositor,
    exercise::{Log, tracks::track_lines},
    files::{Kind, Provenance, kind::TRACKS_HEADER},
    picture::Picture,
    plan::Plan,
    register::Registration,
    task::Stop,
};

/// When the first set of a replay does not register, this many more are read before any is shown.
const READ_AHEAD_SETS: usize = 12;

/// Stitches the sources until they end, `options.duration` has passed or `stop` is requested.
///
/// The sources are in the plan's order. Without a plan the first is the reference.
pub fn run(
    sources: &[Source],
    plan: Option<&Plan>,
    options: &Options,
    stop: &Stop,
) -> Result<Outcome> {
    let destination = Destination::claim(sources, options, None)?;
    run_monitored(sources, plan, options, &destination, stop, &Monitor::default())
}

pub fn run_monitored(
    sources: &[Source],
    plan: Option<&Plan>,
    options: &Options,
    destination: &Destination,
    stop: &Stop,
    monitor: &Monitor,
) -> Result<Outcome> {
    let job = Arc::new(Job::new(sources, plan, options, stop));
    let (mut capture, first) = job.open(options.record.as_deref())?;
    let (handle, fps) = (capture.handle(), capture.frame_rate());
    monitor.attach(Running { job: job.clone(), capture: handle, fps, stop: stop.clone() });

    let mut waiting = VecDeque::from([first.clone()]);
    let registration = first_registration(&job, &mut capture, &mut waiting)?;
    let compositor = if capture.is_paced() {
        let compositor = Compositor::new(&registration.alignment, &options.compose)?;
        // Those frames have aged while they were registered.
        waiting = [capture.next_set()?.unwrap_or_else(|| first.clone())].into();
        compositor
    } else {
        rehearsed(&registration.alignment, options, &mut capture, &mut waiting)?
    };
    let aligner = Aligner::new(job.clone(), registration, compositor.canvas(), &first);
    // Only now is there a newer run to take its place.
    destination.keep_earlier_run(None)?;
    let mut stitcher = Stitcher::start(&job, &capture, compositor, aligner, stop)?;
    let start_tracks = |path| Log::start(path, Kind::Tracks, TRACKS_HEADER);
    stitcher.tracks = destination.tracks.as_deref().map(start_tracks).transpose()?;

    let start = waiting.front().map_or(Duration::ZERO, FrameSet::time);
    let mut follower = Follower::new(&job.sources, &options.capture, &capture, &first);
    let mut last = first;
    let stitched = stitcher.compositor.workers().enter(|| {
        while let Some(set) = match waiting.pop_front() {
            None => follower.next_set(&mut capture, &stitcher.state.registration)?,
            set => set,
        } {
            let time = set.time().saturating_sub(start);
            if options.duration.is_some_and(|duration| time >= duration) {
                break;
            }
            last = set;
            if !stitcher.stitch(&last, time, monitor)? {
                break;
            }
            capture.halve(|camera| stitcher.compositor.half_is_enough(camera));
        }
        Result::Ok(())
    });
    let attempt_failure = monitor.end().err();
    stitched?;
    let mut outcome = stitcher.finish(&job, capture, &last)?;
    outcome.output_failure = outcome.output_failure.or(attempt_failure);
    outcome.report.notes.extend(follower.notes());
    Ok(outcome)
}

/// Registers the sets in `waiting`, adding to them if the first is not enough.
fn first_registration(
    job: &Job,
    capture: &mut Capture,
    waiting: &mut VecDeque<FrameSet>,
) -> Result<Registration> {
    let first = pictures(&waiting[0]);
    if let Some(saved) = &job.options.alignment {
        let sizes: Vec<_> = first.iter().map(|picture| picture.map(Picture::size)).collect();
        return Registration::from_saved(saved, &job.names(), &sizes);
    }
    let mut registrar = job.registrar()?;
    registrar.add(&first)?;
    let registration = registrar.solve()?;
    // A live picture does not wait: the aligner goes on trying behind it.
    if registration.is_complete() || capture.is_paced() {
        return Ok(registration);
    }
    while waiting.len() <= READ_AHEAD_SETS
        && let Some(set) = capture.next_set()?
    {
        waiting.push_back(set);
    }
    if waiting.len() == 1 {
        return Ok(registration);
    }
    for set in waiting.iter().skip(1).rev().step_by(2) {
        registrar.add(&pictures(set))?;
    }
    registrar.solve()
}

struct Stitcher {
    compositor: Compositor,
    state: Arc<AlignmentState>,
    background: Background,
    video: Option<VideoOutput>,
    tracks: Option<Log>,
    /// Every mosaic buffer. One that nobody else holds is free.
    buffers: Vec<Arc<Picture>>,
    meter: Meter,
    governor: Governor,
    flat_frames: u64,
    is_paced: bool,
    may_shed: bool,
}

impl Stitcher {
    fn start(
        job: &Job,
        capture: &Capture,
        mut compositor: Compositor,
        aligner: Aligner,
        stop: &Stop,
    ) -> Result<Self> {
        let (size, paced) = (compositor.canvas().size, capture.is_paced());
        compositor.set_real_time(paced);
        compositor.set_frame_rate(capture.frame_rate());
        let start_video = |video| {
            VideoOutput::start(video, job.provenance(), size, capture.frame_rate(), paced, stop)
        };
        Ok(Self {
            video: job.options.video.as_ref().map(start_video).transpose()?,
            tracks: None,
            compositor,
            state: aligner.state(),
            background: Background::start(aligner, paced)?,
            buffers: Vec::new(),
            meter: Meter::start(capture.handle()),
            governor: Governor::default(),
            flat_frames: 0,
            is_paced: paced,
            may_shed: paced && !job.options.keep_depth,
        })
    }

    /// Makes one mosaic, and says whether to go on.
    fn stitch(&mut self, set: &FrameSet, time: Duration, monitor: &Monitor) -> Result<bool> {
        // The one that was used last is the likeliest to be in the cache.
        let free = self.buffers.iter().rposition(|buffer| Arc::strong_count(buffer) == 1);
        let mut mosaic = free.map(|at| self.buffers.remove(at)).unwrap_or_default();
        let detail = self.governor.detail();
        self.compositor.set_detail(detail)?;
        let framing = *monitor.framing.lock();
        self.compositor.set_framing(framing)?;
        let (pictures, halved) =
            set.least_pictures(|camera| self.compositor.half_is_enough(camera));
        let started = Instant::now();
        self.compositor.compose_halved(&pictures, &halved, Arc::make_mut(&mut mosaic))?;
        // A set that was read ahead is not late.
        self.meter.count(if self.is_paced { set.arrival() } else { started });
        let recent = self.meter.recent(self.unwritten());
        if self.may_shed && self.compositor.has_depth() {
            self.governor.count(time, started.elapsed(), recent.dropped);
        }

        let has_fallen_flat = self.compositor.has_fallen_flat();
        self.flat_frames += u64::from(has_fallen_flat);
        let go_on = self.video.as_mut().is_none_or(|video| video.write(&mosaic, time));
        let tips = self.compositor.tips();
        self.tracks.iter().for_each(|log| log.write(track_lines(time, &tips)));
        monitor.publish(Moment {
            number: self.meter.frames(),
            time,
            mosaic: mosaic.clone(),
            canvas: self.compositor.canvas().clone(),
            framing: self.compositor.framing(),
            tips,
            heights: self.compositor.heights(),
            detail,
            has_fallen_flat,
            set: set.clone(),
            state: self.state.clone(),
            recent,
        });
        self.buffers.push(mosaic);

        if let Some(step) = self.background.exchange(set, || monitor.take_request_to_register()) {
            self.state = step.state;
            if let Some(compositor) = step.compositor {
                self.compositor.replace(compositor);
            }
        }
        Ok(go_on)
    }

    fn unwritten(&self) -> u64 {
        self.video.as_ref().map_or(0, |video| video.unwritten)
    }

    fn finish(self, job: &Job, capture: Capture, last: &FrameSet) -> Result<Outcome> {
        let cameras = capture.handle().statistics();
        let mut performance = self.meter.performance(&cameras, self.unwritten());
        performance.flat_frames = self.flat_frames;
        performance.kernel = self.compositor.kernel().into();
        let live_video = job.video_file().filter(|_| job.provenance() == Provenance::Live);
        performance.live_video =
            live_video.and_then(|video| Some(video.file_name()?.to_string_lossy().into()));
        let recording = capture.handle().stop_recording();
        performance.recording_lost =
            recording.as_ref().map(|recording| recording.lost.iter().sum());
        drop(capture);
        let video_failure = self.video.and_then(|video| video.finish().err());
        let tracks_failure = self.tracks.and_then(|tracks| tracks.finish().err());

        let state = self.background.finish()?.conclude(last)?;
        let mut report = state.report(job, &cameras);
        report.notes.extend((self.governor.reduced > 0).then(|| {
            format!(
                "to keep up, {} of {} mosaics were drawn with coarser heights or none",
                self.governor.reduced, performance.frames
            )
        }));
        report.notes.extend((self.flat_frames > 0).then(|| {
            format!(
                "{} of {} mosaics were drawn flat, so that raised things may be broken or doubled in them",
                self.flat_frames, performance.frames
            )
        }));
        report.performance = Some(performance);
        let (alignment, evidence) = (state.registration.alignment.clone(), &state.evidence);
        let shown = if job.is_live() { last } else { evidence };
        let mut outcome =
            Outcome::new(job, report, alignment, state.canvas.clone(), shown, evidence)?;
        outcome.output_failure =
            video_failure.or(tracks_failure).or(recording.and_then(|recording| recording.failure));
        Ok(outcome)
    }
}
