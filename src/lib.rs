//! Plan, stitch and validate a camera array over a laparoscopic trainer box.

#![cfg_attr(not(test), deny(clippy::unwrap_used, clippy::expect_used))]

pub mod calibrate;
pub mod capture;
#[doc(hidden)]
pub mod cli;
pub mod compose;
mod error;
mod files;
pub mod geometry;
pub mod limits;
pub mod mat;
pub mod pipeline;
pub mod plan;
mod present;
pub mod register;
pub mod report;
pub mod rig;
mod serve;
pub mod simulate;
pub mod task;

pub use error::{Error, ErrorKind, Result};
