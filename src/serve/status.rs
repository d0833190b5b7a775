//! The state of the run, as the page's panel shows it.

use std::sync::Arc;

use axum::{Json, extract::State};
use serde::Serialize;

use super::{
    pictures,
    reply::{Reply, off_thread},
    site::Site,
};
use crate::{
    Result,
    capture::{CameraState, CameraStatistics, RecordingStatus},
    compose::{Detail, Heights},
    instrument::Tip,
    pipeline::{Moment, Progress, Running},
    present::{Outlines, mosaic_scale},
    report::{CameraStatus, MosaicScale, OverlapReport, OverlapStatus, Report, Verdict},
};

#[derive(Default, Serialize)]
pub struct Status {
    origin: &'static str,
    registering: bool,
    /// Whether the run is wrapping up. Nothing else is then given.
    ended: bool,
    verdict: Option<Verdict>,
    /// Whether it fails only because the pictures cannot tell.
    inconclusive: bool,
    findings: Vec<String>,
    predicted_cm2: Option<f64>,
    measured_cm2: Option<f64>,
    frames: u64,
    fps: f64,
    dropped: u64,
    latency_ms: Option<f64>,
    recording: Option<Recording>,
    exercise: Option<Progress>,
    tips: [Option<Tip>; 2],
    canvas_px: Option<[usize; 2]>,
    mosaic: Option<MosaicScale>,
    /// Heights in cm with their colours. Empty while the picture is drawn flat.
    height_legend: Vec<(f64, [u8; 3])>,
    depth_detail: Detail,
    fallen_flat: bool,
    #[serde(flatten)]
    outlines: Outlines,
    cameras: Vec<Camera>,
    overlaps: Vec<Overlap>,
}

#[derive(Serialize)]
struct Recording {
    folder: String,
    lost: u64,
    fault: Option<String>,
}

#[derive(Serialize)]
struct Camera {
    name: String,
    state: &'static str,
    age_ms: Option<f64>,
    fault: Option<String>,
}

#[derive(Serialize)]
struct Overlap {
    a: String,
    b: String,
    in_tree: bool,
    state: &'static str,
}

pub async fn status(State(site): State<Arc<Site>>) -> Reply<Json<Status>> {
    off_thread(move || gather(&site).map(Json)).await
}

fn gather(site: &Site) -> Result<Status> {
    let running = site.monitor.running()?;
    let cameras = running.capture.statistics();
    let (origin, recording) = (running.origin(), running.capture.recording().map(recording));
    if site.monitor.has_ended() {
        return Ok(Status { origin, ended: true, ..Status::default() });
    }
    let Some(moment) = site.monitor.latest() else {
        let cameras =
            cameras.iter().map(|statistics| camera(statistics, "connecting", None)).collect();
        return Ok(Status { origin, recording, cameras, registering: true, ..Status::default() });
    };
    let report = report(site, running, &moment, &cameras);
    let (state, is_current) = (&moment.state, pictures::current(site).is_ok());
    let age_ms = moment.set.arrival().elapsed().as_secs_f64() * 1e3;
    let cameras: Vec<_> = cameras
        .iter()
        .zip(&report.cameras)
        .map(|(statistics, judged)| {
            let state = match judged.status {
                CameraStatus::Registered => "registered",
                CameraStatus::Unregistered => "unregistered",
                CameraStatus::Offline => "offline",
            };
            camera(
                statistics,
                state,
                (statistics.state == CameraState::Streaming).then_some(age_ms),
            )
        })
        .collect();
    Ok(Status {
        origin,
        registering: state.registering,
        ended: false,
        verdict: state.drift.verdict(&report),
        inconclusive: report.inconclusive,
        findings: report.findings.iter().map(ToString::to_string).collect(),
        predicted_cm2: report.coverage.predicted_roi_cm2.or(report.coverage.predicted_cm2),
        measured_cm2: report.coverage.measured_roi_cm2.or(report.coverage.measured_cm2),
        frames: moment.number,
        fps: if is_current { moment.recent.fps } else { 0.0 },
        dropped: moment.recent.dropped,
        latency_ms: is_current.then_some(moment.recent.latency_ms),
        recording,
        exercise: site.monitor.practice.progress(),
        tips: moment.tips.map(|tip| tip.filter(|_| is_current)),
        canvas_px: Some(moment.canvas.size),
        mosaic: mosaic_scale(&state.registration.alignment, &moment.canvas),
        height_legend: moment.heights.iter().flat_map(|_| Heights::LEGEND).collect(),
        depth_detail: moment.detail,
        fallen_flat: moment.has_fallen_flat,
        outlines: Outlines::new(&report, &state.registration.alignment, &moment.canvas),
        overlaps: report
            .overlaps
            .iter()
            .map(|tested| overlap(tested, state.drift.of_overlap(tested, &report)))
            .collect(),
        cameras,
    })
}

fn report(
    site: &Site,
    running: &Running,
    moment: &Moment,
    cameras: &[CameraStatistics],
) -> Arc<Report> {
    let registration = &moment.state.registration;
    let states = (cameras.iter().map(|camera| camera.state).collect(), moment.state.drift.clone());
    let mut cache = site.reports.lock();
    cache.take_if(|(assessed, with, _)| !Arc::ptr_eq(assessed, registration) || *with != states);
    let assess = || (registration.clone(), states, Arc::new(running.assess(moment, cameras)));
    cache.get_or_insert_with(assess).2.clone()
}

fn camera(
    statistics: &CameraStatistics,
    state: &'static str,
    replayed_age_ms: Option<f64>,
) -> Camera {
    Camera {
        name: statistics.name.clone(),
        state: if statistics.state == CameraState::Ended { "ended" } else { state },
        age_ms: statistics.age_ms.or(replayed_age_ms),
        fault: statistics.last_fault.clone().filter(|_| state == "offline"),
    }
}

fn overlap(tested: &OverlapReport, status: OverlapStatus) -> Overlap {
    let state = match status {
        OverlapStatus::Offline => "offline",
        OverlapStatus::Moved => "moved",
        OverlapStatus::Unconfirmed => "unconfirmed",
        OverlapStatus::Registered => "registered",
        OverlapStatus::Untested => "untested",
        OverlapStatus::Unregistered => "unregistered",
    };
    Overlap { a: tested.a.clone(), b: tested.b.clone(), in_tree: tested.in_tree, state }
}

fn recording(status: RecordingStatus) -> Recording {
    Recording {
        folder: status.folder.display().to_string(),
        lost: status.lost.iter().sum(),
        fault: status.failure.map(|failure| failure.to_string()),
    }
}
