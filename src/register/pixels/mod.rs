//! Frames made ready for matching: grey, masked, and at several scales.

mod frame;
mod image;
mod masks;
mod stack;

pub(super) use frame::{Frame, Level};
pub(super) use image::Image;
pub(super) use stack::{Grey, Scene, Stack};
