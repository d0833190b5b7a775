//! Live aiming: how far each camera is from its plan while someone turns it, and which is which.

mod engine;
mod guidance;
mod identify;
mod measure;
#[cfg(test)]
mod tests;

pub use self::engine::{Aim, Engine};
