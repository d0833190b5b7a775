//! The printed mount.
