//! Telling a board or a pad that fills the overlaps from the floor.

/// Nothing that lies flat in a trainer box is thicker than this share of the depth: 2.3 cm in 16.5.
/// A surface that is nearer still is a floor at the wrong depth.
pub const THICKEST: f64 = 0.14;
/// Within this share of the planned depth, less of an outline shows a board. If it is the floor after
/// all, no fault is missed: one so little off passes anyway.
pub const BOARD: f64 = 0.03;
/// The side of a cell of the edge map, and how far the map reaches, as shares of the depth.
pub const BIN: f64 = 0.012;
pub const REACH: f64 = 1.7;
/// Edges this near the border of the region of interest, likewise, may be the foot of a wall.
pub const ROI_MARGIN: f64 = 0.08;
/// An edge changes the brightness by this share. Shading and noise do not.
pub const LEAST_STEP: f64 = 0.05;
/// A step of Cb or Cr counts for this many of brightness.
pub const COLOUR_WEIGHT: f64 = 2.0;
/// Directions tried for a side: so many that a long one stays within a cell.
pub const DIRECTIONS: usize = 180;
/// An edge belongs to a side if their normals are within this cosine: 20°.
pub const EDGE_COSINE: f64 = 0.94;
/// A side has this share of the plane's matches within it. Some lie across it, or are false.
pub const INSIDE: f64 = 0.9;
/// The cameras must see this many cells past a side, or it may be a frame's own border.
pub const BEYOND: f64 = 3.0;
/// They must see this many cells of its length, and this share of those must be on an edge. No
/// texture is that straight for that long.
pub const LEAST_SEEN: i32 = 22;
pub const ON_EDGE: f64 = 0.65;
/// A side that pegs cross, or that shares its colour with the floor in places. Veined tissue seldom
/// reaches this.
pub const FAINTEST_SIDE: f64 = 0.55;
/// A block or a shaft differs from what it covers by this much in weighted Cb and Cr, as a share of its
/// brightness. The weight of brightness itself lets half or twice as much count too.
pub const OTHER_TINT: f64 = 0.2;
pub const SHADE_WEIGHT: f64 = 0.3;
/// Up to this share of a side may be left out as covered by such things.
pub const MOST_COVERED: f64 = 0.25;
