//! Relief: matching at any height, and telling the floor from what stands on it.

use super::unit_px;
use crate::rig::Lens;

/// The heights that are searched, as shares of the depth: a floor under a thick pad, up to pegs
/// on a floor that is too near.
pub const HEIGHTS: [f64; 2] = [-0.25, 0.33];
/// A longer epipolar line, as a share of the diagonal, runs toward a horizon.
pub const MAX_LINE_SHARE: f64 = 0.8;
/// A patch with this NCC is where it belongs, and no other height is tried.
pub const PLAIN_NCC: f32 = 0.95;
/// A peak along the line is worth refining from this NCC, which rounding to whole pixels lowers...
pub const MIN_SWEEP_NCC: f32 = 0.45;
/// ...and from this share of the best peak's.
pub const SWEEP_PEAK_RATIO: f32 = 0.8;
/// A whole line offers more chance matches than one spot, so it takes a higher NCC.
pub const MIN_OFF_PLANE_NCC: f32 = 0.7;
/// Two results nearer than this, in pixels of their level, are one.
pub const SAME_SPOT: f64 = 1.5;
/// A match off the plane needs another within so many patches whose parallax differs by less than
/// this share of their distance, as on any surface that both cameras see.
pub const NEIGHBOURS: (f64, f64) = (2.5, 0.25);
/// A patch lends its surface to those within so many times their spacing.
pub const GROWTH_REACH: f64 = 1.8;
/// A patch is looked for on the surfaces of so many neighbours, and must then have this NCC.
pub const GROWTH_TRIES: usize = 3;
pub const MIN_GROWN_NCC: f32 = 0.7;
/// Two patches claim one spot if they land within the first of these shares of their side, with
/// shifts that differ by the second.
pub const RIVALS: (f64, f64) = (0.75, 1.25);
/// Patches of an overlap with relief, where each fixes one number and not two. The first count will do
/// if it gives so many sure matches.
pub const RELIEF_PATCHES: [usize; 2] = [400, 1_200];
pub const RICH_MATCHES: usize = 150;
/// No patch that is sheared further can be matched.
pub const MAX_SLANT: f64 = 0.8;
/// Holds a slope that the texture does not show. Rich texture outweighs it twenty times.
pub const SLANT_DAMPING: f64 = 0.5;
/// The distance from a patch's centre, in its pixels, at which a change of slope is judged.
pub const SLANT_LEVER: f64 = 2.0;
/// A match with a height of its own is an outlier this far from its line: chance matches, which
/// fall anywhere within the tracker's reach, must not all agree.
pub const WORST_EPIPOLAR_PX: f64 = 1.5;

/// Patches searched for a peak of their own; about half lie in the overlap.
pub const DISTINCTIVE_PATCHES: usize = 160;
/// A peak stands alone if it leaves less than this share of what the next best leaves unexplained.
pub const DISTINCTIVE_RATIO: f32 = 0.8;
/// The same for a link, which rests on these alone. On a peg board seen upside down, a dozen holes
/// pass the other ratio by the marks that happen to lie beside them.
pub const LINKING_RATIO: f32 = 0.55;
/// Directions of parallax tried without a plan. Half a step is 2 px over a parallax of 30 px.
pub const DIRECTIONS: u32 = 24;
/// Finds three inliers all but surely when a third of the matches are.
pub const RANSAC_DRAWS: usize = 200;
/// Parallel lines fit this well when a camera is a few degrees off.
pub const EPIPOLAR_INLIER_PX: f64 = 3.0;
/// The lines may be turned or scaled this much from the rough homography's, as in the planar search.
pub const MAX_EPIPOLAR_SLOPE: f64 = 0.2;
/// The inliers, and their share of the distinctive matches, that chance does not give.
pub const MIN_EPIPOLAR_INLIERS: (usize, f64) = (8, 0.5);
/// With a smaller share of them off the largest plane, that plane could be any of a pattern's.
pub const MIN_OFF_PLANE_SHARE: f64 = 0.15;
/// Patches tried for a link over relief, where many are hidden from one camera.
pub const RELIEF_LINK_PATCHES: usize = 150;
/// Without a plan, the search reaches this many times the parallax seen so far, and so many pixels.
pub const SWEEP_MARGIN: (f64, f64) = (1.5, 12.0);

/// Whether residuals of these root mean squares, along the lines and across, are relief's work:
/// larger than matching errs, and lopsided, or too large to pass.
pub fn shows_relief(along_px: f64, across_px: f64, lens: &Lens) -> bool {
    let unit_px = unit_px(lens);
    along_px > unit_px || (along_px > 0.5 * unit_px && along_px > 2.0 * across_px)
}

/// A match stands clear of the plane from this parallax on.
pub const RAISED_PX: f64 = 3.0;
/// Relief is reported from so many such matches, and this share of all.
pub const MIN_RAISED: usize = 8;
pub const MIN_RAISED_SHARE: f64 = 0.01;
/// The quantile of the heights that stands for the tallest, since a few may be false.
pub const TOP_QUANTILE: f64 = 0.98;
