//! What is known of a camera that is plugged in.

use std::path::PathBuf;

use serde::Serialize;

/// The size asked for when nothing names one.
pub const DEFAULT_SIZE: [u32; 2] = [640, 480];

/// A camera that is plugged in.
#[derive(Debug, Default, Serialize)]
pub(crate) struct DeviceInfo {
    /// What to give as a source.
    pub source: PathBuf,
    pub name: String,
    pub bus: String,
    /// Other sources for it, which stay the same from one start to the next.
    pub stable_names: Vec<PathBuf>,
    /// Those that lapstitch can use.
    pub modes: Vec<Mode>,
    /// Why it cannot be used, if it cannot.
    pub problem: Option<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Mode {
    pub format: &'static str,
    pub size: [u32; 2],
    pub fps: Vec<f64>,
}
