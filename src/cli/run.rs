//! `lapstitch run`.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use indicatif::ProgressBar;

use super::{
    job::JobArgs,
    picture::PictureArgs,
    record::{CaptureArgs, parse_seconds},
    terminal,
};
use crate::{
    Error, Result,
    capture::{self, Source},
    files,
    pipeline::{self, Destination, Monitor, Video},
    plan::Plan,
    report::Verdict,
    rig::Alignment,
    serve::{self, Server},
};

/// Stitch cameras or a recording into a video, and report on the array
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    lapstitch run samples/good -o out\n  \
    lapstitch run 0 2 4 6 8 --plan plan.json --video none --serve")]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// The stitched video: an .mkv, .mp4, .mov, .avi or .y4m file; - for Y4M on standard output;
    /// or none [default: DIR/mosaic.mkv]
    #[arg(long, value_name = "FILE|-|none")]
    video: Option<PathBuf>,
    /// Stop after this much of the sources [default: at Ctrl-C, or when the files end]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    duration: Option<Duration>,
    /// Also record each camera's original frames, into this new folder
    #[arg(long, value_name = "DIR")]
    record: Option<PathBuf>,
    /// Start at once from the alignment.json of an earlier run, instead of registering
    #[arg(long, value_name = "FILE")]
    alignment: Option<PathBuf>,
    /// Look for the mat even where only a strip of it shows, as validate does; the start is slower
    #[arg(long)]
    find_mat: bool,
    /// On a machine that cannot keep up, lose frames instead of depth detail
    #[arg(long)]
    keep_depth: bool,
    /// Serve the live page at PORT or HOST:PORT; files then play at their real pace [default:
    /// 127.0.0.1:8642]
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, default_missing_value = serve::DEFAULT_ADDRESS)]
    serve: Option<String>,
    /// The token that viewers must give [default: LAPSTITCH_TOKEN, or beyond loopback a random one]
    #[arg(long, requires = "serve")]
    token: Option<String>,
    /// Open the page in a browser
    #[arg(long, requires = "serve")]
    open: bool,
    #[command(flatten)]
    picture: PictureArgs,
    #[command(flatten)]
    capture: CaptureArgs,
}

pub fn run(args: Args) -> Result<()> {
    let mut options = args.job.options(&args.capture, &args.picture);
    options.capture.real_pace |= args.serve.is_some();
    options.video = args.video()?;
    options.duration = args.duration;
    (options.find_mat, options.keep_depth) = (args.find_mat, args.keep_depth);
    options.record = args.record.clone();
    options.alignment = args.alignment.as_ref().map(Alignment::load).transpose()?;
    let (sources, plan) = args.load(options.alignment.as_ref())?;
    let destination = Destination::claim(&sources, &options, Some(&args.job.output))?;
    let destination = if plan.is_some() { destination.with_tracks()? } else { destination };

    let stop = super::stop_on_interrupt()?;
    let monitor = Arc::new(Monitor::default());
    let server = args.start_server(&monitor)?;
    let progress = progress(&monitor);
    let outcome =
        pipeline::run_monitored(&sources, plan.as_ref(), &options, &destination, &stop, &monitor)?;
    drop((progress, server));

    args.job.deliver(&outcome, options.video == Some(Video::Stdout))?;
    if let Some(Video::File(path)) = options.video.filter(|_| !args.job.json) {
        terminal::print(&format!("Video: {}\n", files::printable(path.display())))?;
    }
    if outcome.report.verdict != Verdict::Pass {
        let verdict = outcome.report.verdict_in_words();
        tracing::warn!("the verdict is {verdict}; the report says what to do");
    }
    outcome.output_failure.map_or(Ok(()), Err)
}

impl Args {
    /// Without a plan, a saved alignment names the cameras.
    fn load(&self, saved: Option<&Alignment>) -> Result<(Vec<Source>, Option<Plan>)> {
        let Some(saved) = saved.filter(|_| self.job.plan_path().is_none()) else {
            return self.job.load();
        };
        let names: Vec<_> = saved.cameras.iter().map(|camera| camera.name.clone()).collect();
        Ok((capture::resolve(&self.job.sources, Some(&names))?, None))
    }

    fn video(&self) -> Result<Option<Video>> {
        match &self.video {
            None => Ok(Some(Video::File(self.job.output.join(files::kind::MOSAIC_VIDEO)))),
            Some(path) if path.as_os_str().eq_ignore_ascii_case("none") => Ok(None),
            Some(path) if path != Path::new("-") => Ok(Some(Video::File(path.clone()))),
            Some(_) if self.job.json => Err(Error::input(
                "--video - and --json both want standard output",
                "leave out --json and read report.json",
            )),
            Some(_) if io::stdout().is_terminal() => Err(Error::input(
                "--video - would write raw video to the terminal",
                "pipe it into a player, as in `| ffplay -`",
            )),
            Some(_) => Ok(Some(Video::Stdout)),
        }
    }

    fn start_server(&self, monitor: &Arc<Monitor>) -> Result<Option<Server>> {
        let Some(address) = &self.serve else { return Ok(None) };
        let token = self.token.clone().or_else(|| std::env::var("LAPSTITCH_TOKEN").ok());
        let (folder, plan_file) = (self.job.output.clone(), self.job.plan.clone());
        let server = Server::start(address, token, monitor.clone(), folder, plan_file)?;
        terminal::note(format_args!("The live page is at {} until you press Ctrl-C", server.url()));
        if let Some(Err(error)) = self.open.then(|| open::that_detached(server.url())) {
            tracing::warn!("no browser could be opened ({error}); open that address yourself");
        }
        Ok(Some(server))
    }
}

fn progress(monitor: &Arc<Monitor>) -> ProgressBar {
    let monitor = monitor.clone();
    terminal::polled_progress(move || match monitor.latest() {
        None => "registering".into(),
        Some(moment) => {
            let recent = moment.recent;
            format!(
                "{} frames, {:.0} fps, {} dropped; Ctrl-C ends the run",
                moment.number, recent.fps, recent.dropped
            )
        }
    })
}
