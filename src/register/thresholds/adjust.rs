//! Bundle adjustment: the solver, the noise model, and the priors without a plan.

/// From the plan a fit takes about ten iterations, and more while its weights still change.
pub const MAX_ITERATIONS: usize = 40;
/// Tried in turn until a step is accepted, in units of the priors' precisions.
pub const DAMPINGS: [f64; 7] = [0.0, 1.0, 1e1, 1e2, 1e3, 1e5, 1e7];
/// A step may raise the cost this much. The valley along which the array keeps its shape is narrow
/// and curved, and a strict descent would crawl along it.
pub const MAX_COST_GROWTH: f64 = 2.0;
/// The deviation of a free height, as parallax: so wide that it says nothing.
pub const FREE_PARALLAX_PX: f64 = 1e4;
/// Of each entry of a fitted epipole, which starts within a few degrees and of unit length.
pub const EPIPOLE_DEVIATION: f64 = 0.2;
/// A step of less than this many standard deviations, squared, ends the fit.
pub const CONVERGED_STEP: f64 = 0.5;
/// Longer steps leave the range in which the derivatives hold.
pub const MAX_STEP: f64 = 0.25;
/// A match that misses by more is an outlier however widely the others scatter.
pub const WORST_INLIER_PX: f64 = 6.0;

/// No match is trusted to better than this: interpolation alone errs as much.
pub const MIN_DEVIATION_PX: f64 = 0.03;
/// Over relief, this share of the scatter grows with each match's own noise, and the rest is alike for all.
pub const PROPORTIONAL: f64 = 0.8;
/// The squared standardised residual at which a match keeps a quarter of its weight.
pub const ROBUST_SCALE: f64 = 14.0;
/// The squared standardised residual past which a match is an outlier.
pub const OUTLIER: f64 = 14.0;
/// A residual below this is never held against a match.
pub const ALWAYS_FINE_PX: f64 = 0.75;
/// Residuals are summed over about this many areas to find what neighbours have in common.
pub const AREAS: f64 = 12.0;
/// A fit absorbs part of what neighbours have in common, so the rest understates it.
pub const ABSORBED: f64 = 2.0;

/// Wide enough for any error of the start, yet it keeps a few matches from folding a view.
pub const HOMOGRAPHY_DEVIATION: f64 = 0.1;
/// Of k1, for lenses of which nothing is known.
pub const K1_DEVIATION: f64 = 0.2;
