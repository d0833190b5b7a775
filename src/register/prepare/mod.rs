//! Frames made ready for matching: grey, masked, and at several scales.

mod masks;
mod pyramid;
mod stack;
mod thumbnail;

pub(super) use crate::picture::Image;
pub(super) use pyramid::{Level, Pyramid};
pub(super) use stack::{Grey, Scene, Stack};
pub(crate) use thumbnail::Thumbnails;
