//! The coarse search for an overlap: NCC with Hough voting, and SIFT with RANSAC.

/// Patches that vote: more cost time and settle nothing that these leave open.
pub const MAX_PATCHES: usize = 96;
/// Turns that are voted on, out to three times the roll of a mount made by hand.
pub const TURNS_DEG: [f64; 5] = [0.0, -3.0, 3.0, -6.0, 6.0];
/// Scales that are voted on, for a floor or a focal length some way from its plan.
pub const SCALES: [f64; 5] = [1.0, 0.96, 1.04, 0.92, 1.08];
/// Blank votes added to every count, so that a sliver of overlap cannot win by chance.
pub const BLANK_VOTES: f32 = 6.0;
/// The least mean vote of an alignment; a perfect one has about 0.8.
pub const MIN_SCORE: f32 = 0.04;
/// An alignment with this share of the best one's score is a hypothesis too.
pub const HYPOTHESIS_SCORE_RATIO: f32 = 0.55;
/// To score one alignment, shifts this long show what its patches would give by chance.
pub const SCORING_REACH: usize = 15;
/// Peaks nearer each other than this are one alignment.
pub const PEAK_RADIUS: usize = 3;
/// Of many hypotheses, so many of the best are kept, and then so many of the nearest to the expected.
pub const BEST_AND_NEAREST: [usize; 2] = [6, 9];
/// A patch's own peak is a match from this correlation on.
pub const MIN_PEAK_NCC: f32 = 0.45;

/// The transfer is worked out at the corners of squares of this side and blended between them.
pub const WARP_CELL: usize = 4;
/// The side of the window over which brightness and contrast are evened out.
pub const CONTRAST_WINDOW: usize = 7;
/// Fainter detail than this many grey levels is not raised to full contrast.
pub const FAINT: f32 = 0.3;

/// The strongest so many are kept, since matching takes time with their square.
pub const MAX_FEATURES: usize = 1_500;
/// A match must be this much nearer than the next best.
pub const LOWE_RATIO: f32 = 0.8;
/// In pixels of the level that the features were found on.
pub const RANSAC_INLIER_PX: f64 = 3.0;
/// Any four matches fit a homography, so a few more are asked for.
pub const MIN_NUM_INLIERS: i32 = 7;

/// Features are found on the first level with no more pixels than this.
pub const MAX_FEATURE_PIXELS: usize = 600_000;
/// Moments of a moving scene that are tried.
pub const MAX_FEATURE_MOMENTS: usize = 3;
