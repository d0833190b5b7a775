//! What stays the same from the start of a job to its end.

use std::{path::Path, sync::OnceLock, time::Duration};

use super::{Options, inputs};
use crate::{
    Error, Result,
    capture::{CameraState, CameraStatistics, Capture, FrameSet, Source, any_simulated},
    files::{self, Provenance},
    picture::Picture,
    plan::Plan,
    register::{RegisterOptions, Registrar, Registration},
    report::Report,
    task::Stop,
};

/// After a stop, a registration that takes no longer than this still gives its report.
const GRACE: Duration = Duration::from_millis(500);

pub struct Job {
    pub sources: Vec<Source>,
    pub plan: Option<Plan>,
    pub options: Options,
    /// Whether any source is the simulator's work.
    pub simulated: bool,
    /// What the report should say of the files' timing, once they are open.
    timing_notes: OnceLock<Vec<String>>,
    stop: Stop,
}

impl Job {
    pub fn new(sources: &[Source], plan: Option<&Plan>, options: &Options, stop: &Stop) -> Self {
        let mut sources = sources.to_vec();
        let planned = plan.iter().flat_map(|plan| &plan.cameras).map(|camera| &camera.lens);
        let saved =
            options.alignment.iter().flat_map(|saved| &saved.cameras).map(|camera| &camera.lens);
        for (source, lens) in sources.iter_mut().zip(planned.chain(saved)) {
            source.prefer_size(lens.resolution);
        }
        let simulated = any_simulated(&sources);
        Self {
            sources,
            plan: plan.cloned(),
            options: options.clone(),
            simulated,
            timing_notes: OnceLock::new(),
            stop: stop.clone(),
        }
    }

    pub fn names(&self) -> Vec<String> {
        self.sources.iter().map(|source| source.name().to_owned()).collect()
    }

    pub fn is_live(&self) -> bool {
        self.sources.iter().any(Source::is_live)
    }

    /// Whether its mosaics could be made again. A pipe cannot be read twice.
    pub fn provenance(&self) -> Provenance {
        let is_stored = |source: &Source| source.path().is_some_and(|path| !files::is_stream(path));
        if self.sources.iter().all(is_stored) { Provenance::Replay } else { Provenance::Live }
    }

    /// The file that `run` writes its video to.
    pub fn video_file(&self) -> Option<&Path> {
        self.options.video.as_ref()?.file()
    }

    pub fn registrar(&self) -> Result<Registrar> {
        let options = RegisterOptions { thorough: self.options.find_mat };
        Ok(Registrar::new(self.plan.as_ref(), &self.names(), &options)?
            .stopped_by(&self.stop, GRACE))
    }

    /// Opens the sources and takes their first frames.
    pub fn open(&self, record: Option<&Path>) -> Result<(Capture, FrameSet)> {
        let (mut capture, notes) = inputs::open(
            &self.sources,
            self.plan.as_ref(),
            &self.options.capture,
            || self.registrar(),
            &self.stop,
        )?;
        self.timing_notes.get_or_init(|| notes);
        capture.watch_for_covers(self.options.alignment.is_some());
        if let Some(folder) = record {
            capture.handle().start_recording(folder, self.plan_to_record()?.as_deref())?;
        }
        while let Some(set) = capture.next_set()? {
            if set.pictures().any(|picture| picture.is_some()) {
                return Ok((capture, set));
            }
        }
        Err(Error::bad_source(
            "the job ended before any camera gave a frame",
            "check the sources, and let it run longer",
        ))
    }

    /// The text of the plan as a recording keeps it.
    pub fn plan_to_record(&self) -> Result<Option<String>> {
        self.plan.as_ref().map(files::to_json).transpose()
    }

    /// The report on a registration, given the state that the cameras are in.
    pub fn assess(&self, registration: &Registration, cameras: &[CameraStatistics]) -> Report {
        let mut options = self.options.report.clone();
        let named = |holds: fn(&CameraStatistics) -> bool| {
            cameras.iter().filter(move |camera| holds(camera)).map(|camera| camera.name.clone())
        };
        options.offline.extend(named(is_offline));
        options.frozen.extend(named(|camera| camera.frozen));
        options.covered.extend(named(|camera| camera.covered));
        let mut report = Report::assess(self.plan.as_ref(), registration, &options);
        report.notes.extend(self.timing_notes.get().into_iter().flatten().cloned());
        report.notes.extend(cameras.iter().filter(|camera| camera.covered_s > 0.0).map(|camera| {
            let CameraStatistics { name, covered_s, .. } = camera;
            format!(
                "`{name}` was covered for {covered_s:.1} s, and left out of the picture meanwhile."
            )
        }));
        if self.simulated {
            report.notes.insert(0, "The footage is simulated, not filmed.".into());
        }
        report
    }
}

/// A file that has merely ended is not offline.
pub fn is_offline(camera: &CameraStatistics) -> bool {
    matches!(camera.state, CameraState::Offline | CameraState::Connecting)
}

pub fn pictures(set: &FrameSet) -> Vec<Option<&Picture>> {
    set.pictures().collect()
}
