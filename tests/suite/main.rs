//! The tests that need nothing outside the checkout, in one binary so that it is linked once.

mod calibrate;
mod capture;
mod compose;
mod live;
mod mount;
mod plan;
mod register;
mod release;
mod setup;
mod simulate;
mod stitch;
#[path = "../support/mod.rs"]
mod support;
