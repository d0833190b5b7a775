//! The compositor on simulated arrays, aligned by the truth so that nothing else is on trial.

mod allocation;
mod faults;
mod measure;
mod picture;
mod scene;
mod views;
