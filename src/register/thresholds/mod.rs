//! The thresholds of matching, solving and watching, by stage, each with its reason.

pub mod adjust;
pub mod assign;
pub mod confirm;
pub mod drift;
pub mod link;
pub mod prepare;
pub mod relief;
pub mod search;
pub mod track;
pub mod verify;

use crate::rig::Lens;

/// Pixel tolerances are stated for frames up to this diagonal, and grow in step with larger ones.
const USUAL_DIAGONAL_PX: f64 = 800.0;

/// What a tolerance of one pixel amounts to in this lens's frames.
pub fn unit_px(lens: &Lens) -> f64 {
    let [width, height] = lens.resolution.map(f64::from);
    (width.hypot(height) / USUAL_DIAGONAL_PX).max(1.0)
}
