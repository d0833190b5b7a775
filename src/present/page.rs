//! The report as one HTML file that needs nothing else.

use base64::{Engine, prelude::BASE64_STANDARD};
use minijinja::{Environment, value::Serde};
use serde::Serialize;
use serde_json::json;

use super::{Outline, Outlines, THEME_CSS, outlines::to_tenths, words};
use crate::{
    Result,
    codec::jpeg,
    compose::{Canvas, Heights},
    error::OrInternal,
    files,
    geometry::{Point, polygon},
    picture::Picture,
    report::{OverlapReport, Report},
    rig::Alignment,
};

const JPEG_QUALITY: u8 = 85;
/// Pictures are shrunk by a whole factor to at most this many pixels a side.
const MOSAIC_SIDE_PX: usize = 2600;
const FRAME_SIDE_PX: usize = 700;
/// The height at which an overlap's two frames are laid side by side, and the gap between them.
const PAIR_HEIGHT: f64 = 480.0;
const PAIR_GAP: f64 = 8.0;

pub struct ReportPage<'a> {
    pub report: &'a Report,
    pub alignment: &'a Alignment,
    pub canvas: &'a Canvas,
    pub mosaic: &'a Picture,
    /// The same in the colours of its measured heights.
    pub heights: Option<&'a Picture>,
    /// Each camera's frame, on which the matches are drawn.
    pub frames: &'a [Option<&'a Picture>],
    pub simulated: bool,
}

/// An overlap's two frames side by side.
#[derive(Serialize)]
struct Pair {
    cameras: [usize; 2],
    left: [f64; 2],
    scale: [f64; 2],
    size: [f64; 2],
    matches: Vec<[Point; 2]>,
}

impl ReportPage<'_> {
    pub fn to_html(&self) -> Result<String> {
        let report = self.report;
        let outlines = Outlines::new(report, self.alignment, self.canvas);
        let holes = report.coverage.holes_cm.iter().flatten();
        let cameras = report.cameras.iter().zip(self.frames).map(|(camera, frame)| {
            let picture = frame.map(|frame| data_url(frame, FRAME_SIDE_PX)).transpose()?;
            Ok(json!({ "row": words::camera(camera, report), "picture": picture, "size": camera.lens.resolution }))
        });
        let overlaps = report.overlaps.iter().map(|overlap| {
            json!({ "row": words::overlap(overlap, report), "scrutiny": words::scrutiny(overlap), "pair": self.pair(overlap) })
        });
        let context = json!({
            "theme": THEME_CSS,
            "created": report.created.as_ref().map(|created| created.replace('T', " ")),
            "version": env!("CARGO_PKG_VERSION"),
            "simulated": self.simulated,
            "verdict": report.verdict_in_words(),
            "findings": report.findings,
            "notes": report.notes,
            "figures": words::figures(report),
            "mosaic": data_url(self.mosaic, MOSAIC_SIDE_PX)?,
            "heights": self.heights.map(|heights| data_url(heights, MOSAIC_SIDE_PX)).transpose()?,
            "legend": Heights::LEGEND,
            "size": self.canvas.size,
            "view": self.view(&outlines),
            "outlines": outlines,
            "holes": holes.filter_map(|hole| Outline::new("hole", hole, self.canvas)).collect::<Vec<_>>(),
            "cameras": cameras.collect::<Result<Vec<_>>>()?,
            "overlaps": overlaps.collect::<Vec<_>>(),
        });
        // The name's extension turns on escaping.
        Environment::new()
            .render_named_str("report.html", include_str!("report.html"), Serde(context))
            .map(files::well_formed)
            .while_doing("writing the report's page")
    }

    /// x, y, width and height of a view that holds the mosaic and every outline.
    fn view(&self, outlines: &Outlines) -> [f64; 4] {
        let corners = [[0.0, 0.0], self.canvas.size.map(|side| side as f64)];
        let drawn =
            outlines.predicted.iter().chain(&outlines.measured).flat_map(Outline::points_px);
        let (low, high) = polygon::bounds(corners.iter().chain(drawn)).unwrap_or_default();
        let margin = 0.01 * (high[0] - low[0]);
        [
            low[0] - margin,
            low[1] - margin,
            high[0] - low[0] + 2.0 * margin,
            high[1] - low[1] + 2.0 * margin,
        ]
        .map(f64::round)
    }

    fn pair(&self, overlap: &OverlapReport) -> Option<Pair> {
        let index = |name| self.report.cameras.iter().position(|camera| &camera.name == name);
        let cameras = [index(&overlap.a)?, index(&overlap.b)?];
        let sizes =
            cameras.map(|camera| self.report.cameras[camera].lens.resolution.map(f64::from));
        let scale = sizes.map(|size| PAIR_HEIGHT / size[1]);
        let left = [0.0, sizes[0][0] * scale[0] + PAIR_GAP];
        let place = |side: usize, [x, y]: Point| {
            to_tenths([left[side] + (x + 0.5) * scale[side], (y + 0.5) * scale[side]])
        };
        let matches =
            overlap.evidence.matches_px.iter().map(|&[a, b]| [place(0, a), place(1, b)]).collect();
        Some(Pair {
            cameras,
            left,
            scale,
            size: [left[1] + sizes[1][0] * scale[1], PAIR_HEIGHT],
            matches,
        })
    }
}

fn data_url(picture: &Picture, longest_side_px: usize) -> Result<String> {
    let jpeg = jpeg::encode(&picture.shrunk(longest_side_px), JPEG_QUALITY)?;
    Ok(format!("data:image/jpeg;base64,{}", BASE64_STANDARD.encode(jpeg)))
}
