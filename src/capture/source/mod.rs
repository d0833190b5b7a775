//! Where each camera's frames come from.

mod address;
mod folder;
mod label;
mod names;
mod origin;
mod recorded;
mod resolve;

pub(crate) use address::Address;
pub(crate) use folder::file_stem;
#[cfg(target_os = "linux")]
pub(crate) use folder::natural_key;
pub(crate) use label::any_simulated;
pub use resolve::resolve;
pub(crate) use resolve::resolve_or_stored;

pub use origin::Source;
pub(super) use origin::{FileOrigin, LiveOrigin, Origin, camera, check_count};
