//! `lapstitch calibrate`.

use std::{path::PathBuf, time::Duration};

use super::{
    record::{CaptureArgs, parse_seconds, parse_size},
    terminal,
};
use crate::{
    Result,
    calibrate::{Calibration, Calibrator, Gathering, LensModel, gather},
    files::{Claim, Kind, printable},
};

/// Measure a lens from pictures, a video or a live view of a chessboard
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    lapstitch calibrate photos/ --board 9x6 --square-mm 25 -o lens.yaml\n  \
    lapstitch calibrate /dev/video0 --camera-size 640x480 --board 9x6 --square-mm 25 -o lens.yaml")]
pub struct Args {
    /// Several pictures, or one folder of them, video, device or URL
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<String>,
    /// The board's inner corners, where four squares meet
    #[arg(long, value_name = "ACROSSxDOWN", value_parser = parse_size)]
    board: [u32; 2],
    /// The side of one square
    #[arg(long, value_name = "MM")]
    square_mm: f64,
    /// The file to write: .yaml, .xml or .json
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The distortion to fit
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    model: LensModel,
    /// Leave a live camera after so many different views, or sooner at Ctrl-C
    #[arg(long, value_name = "N", default_value_t = 30)]
    views: usize,
    /// Leave a video or a live camera after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    duration: Option<Duration>,
    #[command(flatten)]
    capture: CaptureArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut calibrator = Calibrator::new(args.board, args.square_mm)?;
    let _claim = Claim::of([(&args.output, Kind::Calibration)])?;
    let capture = args.capture.options();
    let stop = super::stop_on_interrupt()?;
    let how = Gathering { capture, live_views: args.views, duration: args.duration, stop };
    let progress = terminal::progress("looking for the board");
    gather(&mut calibrator, &args.sources, &how, |views| {
        progress.set_message(format!("{views} views of the board; Ctrl-C fits those so far"));
    })?;
    progress.set_message("fitting the lens");
    let calibration = calibrator.solve(args.model)?;
    drop(progress);
    calibration.save(&args.output)?;
    terminal::print(&format!(
        "{}Wrote {}.\n",
        summary(&calibration),
        printable(args.output.display())
    ))
}

fn summary(calibration: &Calibration) -> String {
    let Calibration { lens, views, rms_px, focal_error_px, seen_share, unseen, .. } = calibration;
    let ([width, height], [fx, fy], [cx, cy]) =
        (lens.resolution, lens.focal_px, lens.principal_point_px);
    let mut lines = vec![
        format!("Frame            {width}x{height}"),
        format!("Focal length     {fx:.1}, {fy:.1} px (± {focal_error_px:.1})"),
        format!("Principal point  {cx:.1}, {cy:.1} px"),
        format!("Error            {rms_px:.2} px rms over {views} views"),
        format!("Frame's corners  ± {:.1} px", calibration.corner_error_px),
        format!(
            "Board            bowed by {:.1} mm and stretched by {:+.1}%, which is allowed for",
            calibration.board_bow_mm,
            100.0 * (calibration.board_stretch - 1.0)
        ),
        format!("Board seen in    {:.0}% of the frame", 100.0 * seen_share),
    ];
    if !unseen.is_empty() {
        let parts = unseen.join(", ");
        lines.push(format!(
            "Mostly unseen    {parts}; distortion there is a guess, so add views there"
        ));
    }
    let dropped = calibration.dropped.iter();
    lines.extend(dropped.map(|view| format!("Dropped          {}: {}", view.name, view.reason)));
    lines.iter().map(|line| printable(line) + "\n").collect()
}
