//! Settings for a whole job.

use std::{
    path::{Path, PathBuf},
    time::Duration,
};

use crate::{
    capture::CaptureOptions, compose::ComposeOptions, report::ReportOptions, rig::Alignment,
};

/// Settings for [`validate`](super::validate) and [`run`](super::run).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How the sources are read.
    pub capture: CaptureOptions,
    /// What the mosaic shows.
    pub compose: ComposeOptions,
    /// How the verdict is reached.
    pub report: ReportOptions,
    /// How much of the sources to use. By default `run` goes on to their end, and `validate`
    /// looks at three seconds.
    pub duration: Option<Duration>,
    /// Where `run` writes the stitched video. It replaces only an earlier one that was made from
    /// files; one of live cameras moves, with the report beside it, into a folder `run-NNN`.
    pub video: Option<Video>,
    /// A new folder in which `run` records each camera's original frames.
    pub record: Option<PathBuf>,
    /// An alignment from which `run` starts instead of registering.
    pub alignment: Option<Alignment>,
    /// Makes `run` look for the mat even where only a strip of it shows, as `validate` always does. The
    /// first mosaic then comes later.
    pub find_mat: bool,
    /// Makes a live `run` that cannot keep up lose frames instead of depth detail.
    pub keep_depth: bool,
}

/// Where the stitched video goes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Video {
    /// A file, in the format of its extension: `mkv` (MJPEG), `mp4`, `mov`, `avi` or `y4m`.
    File(PathBuf),
    /// Standard output, as Y4M.
    Stdout,
}

impl Video {
    pub(super) fn file(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Stdout => None,
        }
    }
}
