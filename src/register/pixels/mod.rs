//! Frames made ready for matching: grey, masked, and at several scales.

mod frame;
mod masks;
mod stack;

pub(super) use crate::picture::Image;
pub(super) use frame::{Frame, Level};
pub(super) use stack::{Grey, Scene, Stack};
