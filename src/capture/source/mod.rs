//! Where each camera's frames come from.

mod address;
mod folder;
mod label;
mod names;
mod origin;
mod part;
mod recorded;
mod resolve;

pub(crate) use address::Address;
pub(crate) use folder::file_stem;
#[cfg(target_os = "linux")]
pub(crate) use folder::natural_key;
pub(crate) use label::{any_simulated, clock_groups};
pub(super) use names::{matching, quoted};
pub(super) use part::Region;
pub use resolve::resolve;
pub(crate) use resolve::resolve_or_stored;

pub use origin::Source;
pub(super) use origin::{FileOrigin, LiveOrigin, Origin, camera, check_count};
