//! `lapstitch plan`.

use crate::{Error, Result};

/// Not built yet
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> Result<()> {
    Err(Error::internal("`plan` is not built yet"))
}
