//! `lapstitch manual`.

use std::{fs, path::PathBuf};

use crate::{Error, Result};

/// Write a manual page for lapstitch, and one for each of its commands
#[derive(clap::Args)]
#[command(after_help = "Example:\n  lapstitch manual -o ~/.local/share/man/man1")]
pub struct Args {
    /// The folder to write them into
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
}

pub fn run(args: Args, command: clap::Command) -> Result<()> {
    fs::create_dir_all(&args.output)
        .and_then(|()| clap_mangen::generate_to(command, &args.output))
        .map_err(|error| Error::writing(&args.output, &error))
}
