//! Pictures and video to and from bytes.

mod file;
pub(crate) mod jpeg;
#[cfg(target_arch = "x86_64")]
mod quick;
