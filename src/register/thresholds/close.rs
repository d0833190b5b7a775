//! The close look that follows a failed registration: linking by match propagation, least-squares
//! matching, and the floor between things.

/// The most error to expect in any camera's turn against the reference, plane or none: half of what
/// would make a pass false. Builds that need a close look crowd at whatever limit it has.
pub const TURN_ERROR_DEG: f64 = 0.22;

/// Patches searched for a peak of their own: so many that they overlap.
pub const SEED_PATCHES: usize = 900;
/// Families of epipolar lines that are tried, the best supported first.
pub const HYPOTHESES: usize = 2;
/// Any three seeds fit such a family.
pub const LEAST_SEEDS: usize = 5;
/// What a seed errs by beyond the pictures' noise, since a peg or a block looks different from each side.
pub const SEED_DEVIATION_PX: f64 = 0.6;
/// Patches that may grow from them.
pub const GROWN_PATCHES: usize = 600;
/// Distinctive matches must agree with the growth at so many distinct spots, and at this share of its
/// own. An instrument over a repeating floor gives fewer.
pub const BEARING_OUT: (usize, f64) = (5, 0.2);
/// Those that differ from it may be this many to each that agrees.
pub const DIFFERING: f64 = 0.4;

/// Patches of each overlap, flat and with relief: all that a common frame holds side by side, and
/// overlapping by half.
pub const CLOSE_PATCHES: [usize; 2] = [1_200, 5_000];
/// Pixels over which the blur of [1 2 1] each way spreads one pixel's noise.
pub const BLUR_AREA: f64 = 7.1;
/// The squared standardised difference at which a pixel keeps a quarter of its weight.
pub const ROBUST_SCALE: f32 = 4.0;
/// Holds a slope that the texture does not show.
pub const SLOPE_DAMPING: f64 = 0.2;
/// A patch that moves further than this, in its own pixels, was not the match that it seemed.
pub const MAX_DRIFT: f64 = 1.5;
/// The share of a patch that both pictures must have: six of its columns.
pub const LEAST_SEEN: f64 = 0.375;

/// The radius within which matches must be level with each other, as a share of the depth.
pub const BASIN_RADIUS: f64 = 0.04;
/// So many of them, within this parallax.
pub const LEVEL: (usize, f64) = (4, 0.8);
/// With more of the matches level, the scene is boards and pads, whose tops could pass for the floor.
pub const MAX_LEVEL_SHARE: f64 = 0.5;
/// A match lies beneath another if it is lower than this slope explains, 2°, and in another overlap by
/// this share of the depth more, since a free fit leaves the overlaps' heights that far apart.
pub const BENEATH: (f64, f64) = (0.035, 0.02);
/// This share of all matches may be false, and so lie beneath the floor.
pub const FALSE_SHARE: f64 = 0.003;
/// Fewer matches on the floor are not worth a fit, and this share of them must then lie in one plane.
pub const LEAST_HELD: (usize, f64) = (8, 0.7);
/// What all matches of one basin may be off the plane by, as parallax: a warp of 0.1 mm in a common box.
pub const UNEVEN_PX: f64 = 0.2;
/// Basins further than this share from the planned depth are not the floor that a pass would assume.
pub const MAX_BASIN_OFFSET: f64 = 0.05;
