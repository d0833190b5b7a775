//! Measured against predicted coverage: the figures, the findings and the verdict.

mod document;
mod finding;

pub use document::{
    CameraPerformance, CameraReport, CameraStatus, Coverage, Latency, Offset, OverlapReport,
    Performance, Report, Verdict,
};
pub use finding::{Finding, FindingKind};
