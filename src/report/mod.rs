//! Measured against predicted coverage: the figures, the findings and the verdict.

mod advice;
mod assess;
mod coverage;
mod document;
mod drift;
mod finding;
mod offset;
mod options;

pub use document::{
    CameraPerformance, CameraReport, CameraStatus, Coverage, Latency, Offset, OverlapReport,
    Performance, Report, Verdict,
};
pub(crate) use drift::{DriftStatus, OverlapStatus};
pub use finding::{Finding, FindingKind};
pub use options::ReportOptions;
