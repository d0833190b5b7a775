//! Choosing camera poses: the stitch graph, the objectives and the searches.

mod document;

pub use document::{Plan, PlannedCamera, PlannedCoverage, PlannedOverlap};
