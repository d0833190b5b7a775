//! Accepting one alignment of an overlap: its support, and the ambiguity test.

/// How far the search reaches, as a share of the frame's diagonal: 10° for a common lens.
pub const REACH: f64 = 0.14;
/// The same for the search round the winner, for a pattern too coarse to repeat within that.
pub const WIDE_REACH: f64 = 0.3;
/// Of that search's alignments, so many are tried.
pub const FAR_HYPOTHESES: usize = 3;
/// Two copies of one picture correlate on more than this share of their coarse patches.
pub const COPY_SHARE: f64 = 0.8;
/// Patches tried for each candidate alignment.
pub const LINK_PATCHES: usize = 120;
/// If none of the search's first so many alignments holds, the rest are not worth trying.
pub const LEADERS: usize = 2;
/// An overlap with less than this share of a view may be too narrow for the coarse level's patches.
pub const SMALL_SHARE: f64 = 0.3;
/// Fewer matches say nothing about a homography.
pub const MIN_MATCHES: usize = 5;
/// Fewer distinct spots can line up by chance.
pub const MIN_SPOTS: usize = 14;
/// With so many bold spots in both views, which instruments alone do not give, an overlap does not
/// lack texture.
pub const RICH_SPOTS: usize = 2 * MIN_SPOTS;
/// The share of patches that must agree: with the least number of spots, and with plenty.
pub const AGREEMENT: [f64; 2] = [0.7, 0.4];
/// So many distinct spots do not line up by chance, even with many patches against them.
pub const PLENTY_OF_SPOTS: usize = 36;
/// Matches over less of the overlap's extent leave the turn and the tilt to extrapolation.
pub const MIN_SPREAD: f64 = 0.25;

/// Two candidates that place the overlap within this many pixels of each other are one.
pub const SAME_PX: f64 = 6.0;
/// A patch prefers one alignment when it leaves this much less unexplained than the other.
pub const CLEARLY_BETTER: f32 = 0.6;
/// What even a perfect alignment leaves unexplained, through blur and interpolation.
pub const UNEXPLAINED: f32 = 0.01;
/// The same for the difference between the edges, in grey levels.
pub const MIN_MEDIAN_ABS_DIFF: f32 = 0.35;
/// The share of patches that must prefer the winner. An instrument, whose two pictures a wrong
/// alignment may happen to superpose, never covers as many.
pub const PREFERRING: f64 = 0.6;
/// Patches on which two alignments are compared.
pub const AMBIGUITY_TEST_PATCHES: usize = 48;

/// On the reference's plane a view may be this many times longer or shorter than in its own frame.
pub const MAX_STRETCH: f64 = 6.0;
/// Matches that miss by less than this leave nothing for a lens's distortion to explain.
pub const FLAT_PX: f64 = 0.15;
/// A distortion is real if it leaves no more than this share of the residuals. One that only takes up
/// some of the scene's relief leaves far more.
pub const LEFT_BY_DISTORTION: f64 = 0.4;
