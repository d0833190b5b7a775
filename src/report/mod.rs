//! Measured against predicted coverage: the figures, the findings and the verdict.

mod advice;
mod assess;
mod coverage;
mod document;
mod finding;
mod offset;

pub use assess::ReportOptions;
pub use document::{
    CameraPerformance, CameraReport, CameraStatus, Coverage, Latency, Offset, OverlapReport,
    Performance, Report, Verdict,
};
pub use finding::{Finding, FindingKind};
