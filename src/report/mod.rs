//! Measured against predicted coverage: the figures, the findings and the verdict.

mod advice;
mod assess;
mod coverage;
mod document;
mod drift;
mod finding;
mod offset;
mod options;
mod working_height;

pub use document::{
    CameraPerformance, CameraReport, CameraStatus, Coverage, Latency, Offset, OverlapReport,
    Performance, RaisedOverlap, Report, Verdict, WorkingHeight,
};
pub(crate) use drift::{DriftStatus, Failure, OverlapStatus};
pub use finding::{Finding, FindingKind};
pub use options::ReportOptions;
