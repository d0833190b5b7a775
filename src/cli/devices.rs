//! `lapstitch devices`.

use super::terminal;
use crate::{
    Result,
    capture::{DeviceInfo, list_devices},
    files,
};

/// List the cameras that are plugged in, with their modes and stable names
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lapstitch devices")]
pub struct Args {
    /// Print the list as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    let devices = list_devices();
    if args.json {
        return terminal::print(&files::to_json(&devices)?);
    }
    if devices.is_empty() {
        return terminal::print(
            "No cameras found. Plug one in, or give a network camera by its URL.\n",
        );
    }
    terminal::print(&devices.iter().map(describe).collect::<Vec<_>>().join("\n"))
}

fn describe(device: &DeviceInfo) -> String {
    let heading = format!("{}  {}  {}", device.source.display(), device.name, device.bus);
    let mut lines = vec![heading.trim_end().to_owned()];
    lines.extend(device.stable_names.iter().map(|name| format!("  also {}", name.display())));
    lines.extend(device.problem.iter().map(|problem| format!("  {problem}")));
    lines.extend(device.modes.iter().map(|mode| {
        let size = format!("{}x{}", mode.size[0], mode.size[1]);
        let rates: Vec<String> = mode.fps.iter().map(f64::to_string).collect();
        format!("  {:<5} {size:<9} {} fps", mode.format, rates.join(", "))
    }));
    lines.join("\n") + "\n"
}
