//! Files from real cameras and recorders.
