//! Stopping long work, and sharing it among threads and vector lanes, by priority.

pub(crate) mod prefetch;
mod priority;
mod stop;
mod vectorized;
mod workers;

pub(crate) use priority::{give_way, yielding_pool};
pub(crate) use stop::Abandon;
pub use stop::Stop;
pub(crate) use vectorized::vectorized;
pub(crate) use workers::Workers;
