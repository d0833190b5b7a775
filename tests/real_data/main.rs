//! Tests on public recordings kept outside the checkout. They fail when the data is missing.

mod calibrate;
mod capture;
mod picture;
mod plan;
mod register;
mod stitch;
#[path = "../support/mod.rs"]
mod support;

use std::path::PathBuf;

/// A file of the data set: under `LAPSTITCH_DATA`, or else `../shared/data`.
fn data(relative: &str) -> PathBuf {
    let folder = std::env::var_os("LAPSTITCH_DATA")
        .map_or_else(|| support::repo("../shared/data"), PathBuf::from);
    let path = folder.join(relative);
    assert!(
        path.exists(),
        "{} is missing; set LAPSTITCH_DATA to the data set's folder",
        path.display()
    );
    path
}
