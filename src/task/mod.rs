//! Stopping long work, and sharing it among threads and vector lanes, by priority.

mod priority;
mod stop;
mod vectorized;
mod workers;

pub(crate) use priority::{give_way, yielding_pool};
pub use stop::Stop;
pub(crate) use vectorized::vectorized;
pub(crate) use workers::Workers;
