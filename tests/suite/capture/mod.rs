//! Sources, time, faults and recordings.

mod faults;
mod footage;
mod http;
mod media;
mod mock;
mod recording;
mod replay;
mod servers;
mod sources;
