//! Stopping long work, and sharing it among threads.

mod stop;
mod workers;

pub use stop::Stop;
pub(crate) use workers::Workers;
