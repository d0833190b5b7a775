//! Pictures and video to and from bytes.

pub mod container;
pub mod jpeg;
mod methods;
pub mod mpeg4;
pub mod still;
pub mod videoio;
pub mod y4m;
