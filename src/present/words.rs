//! A report's figures in words, the same for the terminal and the page.

use serde::Serialize;

use crate::{
    register::{Method, Refusal, ScaleSource},
    report::{CameraReport, CameraStatus, Coverage, OverlapReport, Report},
};

/// A labelled figure and what qualifies it.
#[derive(Serialize)]
pub struct Figure {
    pub label: &'static str,
    pub value: String,
    pub detail: String,
}

/// A camera or an overlap.
#[derive(Serialize)]
pub struct Row {
    pub name: String,
    pub good: bool,
    pub state: &'static str,
    pub detail: String,
}

pub fn figures(report: &Report) -> Vec<Figure> {
    let coverage = &report.coverage;
    let against = |label, measured: Option<f64>, predicted: Option<f64>| {
        Some(Figure {
            label,
            value: format!("{:.1} cm²", measured.filter(|&cm2| cm2 > 0.0)?),
            detail: format!("predicted {:.1}", predicted?),
        })
    };
    let holes = coverage.holes_cm2.filter(|&area| area > 0.0).map(|area| Figure {
        label: "Holes",
        value: format!("{area:.1} cm²"),
        detail: "seen by no registered camera".into(),
    });
    let raised =
        coverage.working_height.as_ref().filter(|it| it.measured_cm2 > 0.0).map(|raised| Figure {
            label: "At working height",
            value: format!("{:.1} cm²", raised.measured_cm2),
            detail: join([
                Some(format!(
                    "predicted {:.1}, {:.1} cm above the floor",
                    raised.predicted_cm2, raised.height_cm
                )),
                (raised.holes_cm2 + raised.predicted_holes_cm2 > 0.0).then(|| {
                    format!(
                        "holes {:.1} cm² for {:.1} predicted",
                        raised.holes_cm2, raised.predicted_holes_cm2
                    )
                }),
            ]),
        });
    let relief = report.relief.map(|relief| Figure {
        label: "Relief",
        value: relief
            .height_cm
            .map_or(format!("{:.0} px", relief.parallax_px), |cm| format!("{cm:.1} cm")),
        detail: format!("at its highest; {:.0}% of the matches lie on it", 100.0 * relief.share),
    });
    let needed = report.needed_overlap_cm2.map(|area| Figure {
        label: "Overlap needed",
        value: format!("{area:.0} cm²"),
        detail: "at this scene's density of matches".into(),
    });
    let performance = report.performance.as_ref().map(|run| Figure {
        label: "Stitched",
        value: format!("{} {}", run.frames, if run.frames == 1 { "frame" } else { "frames" }),
        detail: format!(
            "{} dropped, {:.0} fps, delay {:.1} ms (99%: {:.1}), {} kernel",
            run.dropped, run.fps, run.latency_ms.p50, run.latency_ms.p99, run.kernel
        ),
    });
    let lost = report.performance.as_ref().and_then(|run| run.recording_lost).map(|lost| Figure {
        label: "Recording",
        value: format!("{lost} frames lost"),
        detail: String::new(),
    });
    [
        region(coverage),
        Some(covered(coverage)),
        bend(coverage),
        against("Convex region", coverage.measured_convex_cm2, coverage.predicted_convex_cm2),
        holes,
        raised,
        floor(coverage),
        relief,
        needed,
        performance,
        lost,
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// Left out where all that is covered lies in it, as within walls.
fn region(coverage: &Coverage) -> Option<Figure> {
    let (measured, predicted) = (coverage.measured_roi_cm2?, coverage.predicted_roi_cm2?);
    let outside_cm2 = (coverage.measured_cm2? - measured).max(coverage.predicted_cm2? - predicted);
    (outside_cm2 >= 0.05).then(|| Figure {
        label: "Region of interest",
        value: format!("{measured:.1} cm²"),
        detail: format!("predicted {predicted:.1}"),
    })
}

fn bend(coverage: &Coverage) -> Option<Figure> {
    let (built, predicted) = (coverage.built_straightness?, coverage.predicted_straightness?);
    Some(Figure {
        label: "Bend of shafts",
        value: format!("{:.2} cm", built.bend_cm),
        detail: join([
            Some("at most for nine in ten, worked out from the measured poses".into()),
            Some(format!("predicted {:.2}", predicted.bend_cm)),
            built.ports_assumed.then(|| "usual ports assumed".into()),
        ]),
    })
}

fn covered(coverage: &Coverage) -> Figure {
    let label = "Measured coverage";
    let stated = |measured: f64| match coverage.interval_cm2 {
        Some([least, most]) if most - measured > 1.5 * (measured - least) => {
            format!("{least:.1} to {most:.1} cm²")
        }
        _ => format!("{measured:.1}{} cm²", margin(coverage.uncertainty_cm2, 1)),
    };
    let (value, detail) =
        match (coverage.measured_cm2.filter(|&cm2| cm2 > 0.0), coverage.predicted_cm2) {
            (Some(measured), Some(predicted)) => {
                let change = format!(
                    "predicted {predicted:.1} ({:+.1}%)",
                    100.0 * (measured / predicted - 1.0)
                );
                let iou = coverage.iou.map(|iou| format!("IoU {iou:.2}"));
                (stated(measured), join([Some(change), iou]))
            }
            (None, Some(predicted)) => ("none".into(), format!("predicted {predicted:.1} cm²")),
            (Some(measured), None) => (stated(measured), "no plan to set it against".into()),
            (None, None) => ("none".into(), "without a plan there is no scale".into()),
        };
    Figure { label, value, detail }
}

fn floor(coverage: &Coverage) -> Option<Figure> {
    let source = match coverage.scale_source? {
        ScaleSource::Mount => "scale from the mount",
        ScaleSource::Mat => "scale from the mat",
        ScaleSource::PlannedDepth => "NOT measured: mostly from the plan",
        ScaleSource::SavedAlignment => "NOT measured: taken from the saved alignment",
    };
    let planned = coverage.planned_depth_cm.map(|depth| format!("planned {depth:.2}"));
    let tilt = coverage.tilt_deg.map(|tilt| format!("tilt {tilt:.1}°"));
    Some(Figure {
        label: "Floor depth",
        value: format!("{:.2}{} cm", coverage.depth_cm?, margin(coverage.depth_uncertainty_cm, 2)),
        detail: join([planned, tilt, Some(source.into())]),
    })
}

pub fn camera(camera: &CameraReport, report: &Report) -> Row {
    let state = match camera.status {
        CameraStatus::Registered => "registered",
        CameraStatus::Unregistered => "unregistered",
        CameraStatus::Offline => "offline",
    };
    let reference = (camera.name == report.reference).then(|| "reference".into());
    let offset = camera.offset.map(|offset| {
        let distance_mm = 10.0 * offset.position_cm.iter().map(|cm| cm * cm).sum::<f64>().sqrt();
        format!("{:.1}° and {distance_mm:.1} mm from its plan", offset.angle_deg)
    });
    let drawn = (camera.status == CameraStatus::Unregistered
        && camera.predicted_footprint_cm.is_some())
    .then(|| "drawn marked, not counted".into());
    let streams = report.performance.iter().flat_map(|run| &run.cameras);
    let stream = streams
        .filter(|stream| stream.dropped + stream.reconnects > 0 || stream.skew_ms >= 1.0)
        .find(|stream| stream.name == camera.name)
        .map(|stream| {
            format!(
                "{} dropped, skew {:.0} ms, {} reconnections",
                stream.dropped, stream.skew_ms, stream.reconnects
            )
        });
    let good = camera.status == CameraStatus::Registered;
    Row { name: camera.name.clone(), good, state, detail: join([reference, offset, drawn, stream]) }
}

pub fn overlap(overlap: &OverlapReport, report: &Report) -> Row {
    let evidence = &overlap.evidence;
    let state = match evidence.refusal {
        _ if evidence.registered => "registered",
        Some(Refusal::NoFrames) => "no frames",
        Some(Refusal::NoOverlap) => "no overlap",
        Some(Refusal::TooLittleTexture) => "too little texture",
        Some(Refusal::NoMatch) | None => "no match",
        Some(Refusal::Ambiguous) => "ambiguous",
        Some(Refusal::Clustered) => "matches clustered",
        Some(Refusal::Degenerate) => "fit degenerate",
        Some(Refusal::Inconsistent) => "inconsistent",
        Some(Refusal::Imprecise) => "joined, seam unsure",
        Some(Refusal::NotTested) => "not tested",
    };
    let area = match (overlap.measured_cm2, overlap.predicted_cm2) {
        (Some(measured), Some(predicted)) => {
            Some(format!("{measured:.0} cm² of {predicted:.0} predicted"))
        }
        (Some(measured), None) => Some(format!("{measured:.0} cm², not planned")),
        (None, predicted) => predicted.map(|predicted| format!("{predicted:.0} cm² predicted")),
    };
    let matches = evidence.rms_px.map(|rms| format!("{} matches to {rms:.2} px", evidence.inliers));
    let raised = report.coverage.working_height.iter().flat_map(|raised| &raised.overlaps);
    let raised =
        raised.filter(|raised| raised.a == overlap.a && raised.b == overlap.b).find_map(|raised| {
            Some(format!(
                "{:.0} of {:.0} at working height",
                raised.measured_cm2?, raised.predicted_cm2
            ))
        });
    let detail = join([area, raised, matches, overlap.in_tree.then(|| "in the tree".into())]);
    Row { name: format!("{}–{}", overlap.a, overlap.b), good: evidence.registered, state, detail }
}

pub fn overlap_count(report: &Report) -> Option<Figure> {
    let registered = report.overlaps.iter().filter(|overlap| overlap.evidence.registered);
    let seams_px = report.overlaps.iter().filter_map(|overlap| overlap.evidence.seam_error_px);
    let seam = seams_px.reduce(f64::max).map(|px| format!("with seams of at most {px:.1} px"));
    (!report.overlaps.is_empty()).then(|| Figure {
        label: "Overlaps",
        value: format!("{} of {}", registered.count(), report.overlaps.len()),
        detail: join([Some("registered".into()), seam]),
    })
}

/// The tests that an overlap was put to.
pub fn scrutiny(overlap: &OverlapReport) -> String {
    let evidence = &overlap.evidence;
    let method = evidence.method.map(|method| match method {
        Method::Correlation => "found by correlation",
        Method::Features => "found by features",
        Method::SavedFloor => "loaded, and confirmed by the floor",
        Method::SavedRelief => "loaded, and confirmed by what stands above the floor",
        Method::Neighbours => "found through other overlaps",
    });
    join([
        method.map(String::from),
        evidence.held_out_px.map(|px| format!("held-out matches {px:.2} px")),
        evidence.seam_error_px.map(|px| format!("a seam of at most {px:.1} px")),
    ])
}

fn margin(margin: Option<f64>, decimals: usize) -> String {
    margin.map(|margin| format!(" ± {margin:.decimals$}")).unwrap_or_default()
}

fn join<const N: usize>(parts: [Option<String>; N]) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
