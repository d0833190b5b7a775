//! Choosing camera poses: the stitch graph, the objectives and the searches.

mod candidate;
mod check;
mod describe;
mod diagnose;
mod document;
pub(crate) mod drawing;
mod graph;
mod methods;
mod naming;
mod options;
mod problem;
mod score;
mod search;
mod spread;
mod summary;

pub use document::{
    CoverageSpread, Plan, PlannedCamera, PlannedCoverage, PlannedOverlap, SearchSummary,
};
pub(crate) use methods::symmetric_space;
pub use options::{Method, Objective, PlanOptions, Progress};
pub use search::search;
