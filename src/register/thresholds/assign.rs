//! Camera assignment: swapped, turned and mirrored sources.

/// With more cameras at fault than this, the plan is of another array.
pub const MAX_SUSPECTS: usize = 8;
/// A camera this far from its place may be in another's.
pub const ASTRAY_CM: f64 = 0.4;
/// An overlap whose matches typically miss by more is not explained by the fit.
pub const MISFIT_PX: f64 = 2.0;
/// The cost of such an overlap, and what a swap must save: odds of about 20,000 to 1.
pub const DECISIVE_COST: f64 = 20.0;
/// A camera that fits as a turned one only this share of the depth from its seat is not turned.
pub const UNSEATED: f64 = 0.03;
