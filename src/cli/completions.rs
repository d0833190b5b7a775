//! `lapstitch completions`.

use clap_complete::Shell;

use super::terminal;
use crate::Result;

/// Print the script that completes lapstitch's commands in a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(lapstitch completions bash)")]
pub struct Args {
    #[arg(ignore_case = true)]
    shell: Shell,
}

pub fn run(args: Args, mut command: clap::Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "lapstitch", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))
}
