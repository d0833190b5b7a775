//! Stopping long work, and sharing it among threads and vector lanes.

mod stop;
mod vectorized;
mod workers;

pub use stop::Stop;
pub(crate) use vectorized::vectorized;
pub(crate) use workers::Workers;
