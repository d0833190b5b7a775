//! `lapstitch simulate`.

use crate::{Error, Result};

/// Not built yet
#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> Result<()> {
    Err(Error::internal("`simulate` is not built yet"))
}
