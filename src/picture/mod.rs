//! Pixel buffers, colour and resizing.

mod convert;
mod distance;
mod image;
mod orient;
pub(crate) mod resize;
mod ycbcr;

pub(crate) use self::image::{Image, PixelPlane, nearest};
pub(crate) use orient::Orientation;
pub use ycbcr::Picture;
pub(crate) use ycbcr::{Chroma, check_size};
