//! Plan, stitch and validate a camera array over a laparoscopic trainer box.
//!
//! | To | Call |
//! |---|---|
//! | choose the cameras' poses | [`rig::Rig::load`], then [`plan::search`] |
//! | film a generated scene through a plan | [`simulate::Simulation`] |
//! | name the cameras or a recording | [`capture::resolve`] |
//! | test an array against its plan | [`pipeline::validate`], which gives a [`report::Report`] |
//! | stitch it into a video | [`pipeline::run`] |
//! | stitch in a loop of your own | [`capture::Capture`], [`register::Registrar`], [`compose::Compositor`] |
//! | follow the instruments there | [`compose::Compositor::tips`], which gives an [`instrument::Tip`] for each |
//!
//! Lengths are cm and angles degrees. The mount lies in z = 0 and cameras look along +z, with x
//! to the right and y down. A transform `a_from_b` takes points of `b` to `a`.
//!
//! Warnings and notes go to [`tracing`]. What this page and the manual show keeps working in
//! later releases, or `CHANGELOG.md` gives the upgrade step. They may add fields and variants: make
//! options with `default()`, then set fields.
//!
//! # Example
//!
//! ```no_run
#![doc = include_str!("../examples/plan_stitch_report.rs")]
//! ```

#![cfg_attr(not(test), deny(clippy::unwrap_used, clippy::expect_used))]

#[cfg(feature = "internals")]
#[macro_use]
extern crate qualifier_attr;

mod calibrate;
pub mod capture;
#[doc(hidden)]
pub mod cli;
mod codec;
pub mod compose;
mod depth;
mod error;
mod exercise;
mod files;
#[cfg(feature = "internals")]
pub mod geometry;
#[cfg(not(feature = "internals"))]
mod geometry;
pub mod instrument;
mod limits;
pub mod mat;
#[cfg(feature = "internals")]
pub mod mount;
#[cfg(not(feature = "internals"))]
mod mount;
mod picture;
pub mod pipeline;
pub mod plan;
mod present;
pub mod register;
pub mod report;
pub mod rig;
mod secrets;
mod serve;
pub mod simulate;
mod statistics;
pub mod task;

pub use error::{Error, ErrorKind, Result};

/// The codecs and the like, for this crate's own tests and benchmarks.
#[cfg(feature = "internals")]
pub mod internals {
    pub use crate::codec::{
        jpeg::{decode as decode_jpeg, encode as encode_jpeg},
        matroska::MjpegWriter,
        still::{load as load_picture, save_png},
    };
    pub use crate::exercise::path_cm;
}
