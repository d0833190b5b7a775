//! Preparing frames: what is kept, merged and masked, and what counts as texture.

/// Older sets than the last so many are forgotten.
pub const MAX_SETS: usize = 16;
/// Sets of a moving scene that are matched.
pub const MAX_MOMENTS: usize = 6;
/// A set with less than this share of the richest one's detail is left out: what little it has
/// is more likely the edge of something passing than the floor.
pub const RICH_SHARE: f64 = 0.6;
/// A cell is detail if the picture curves by more than this many grey levels both ways.
pub const DETAIL: i16 = 6;
/// Larger frames are halved until they fit: matching gains nothing from more.
pub const MAX_FRAME_PIXELS: usize = 1_000_000;
/// Change is judged on squares of this side, which averages the noise away.
pub const CHANGE_CELL_PX: usize = 4;
/// A cell has changed past this many grey levels plus this share of its brightness.
pub const CHANGE: (f32, f32) = (6.0, 0.06);
/// Darker cells cannot show change.
pub const LIT: f32 = 35.0;
/// Instruments change less of the lit picture than this.
pub const MOVING_SHARE: f64 = 0.35;

/// The search runs on the first level whose diagonal is shorter than this.
pub const COARSE_DIAGONAL_PX: f64 = 270.0;
/// A pixel of a level is masked once this share of what it blends is.
pub const MASKED_SHARE: f32 = 0.2;

/// The grey level from which a pixel counts as clipped.
pub const CLIPPED: f32 = 253.0;
/// More clipping than this is white paper, whose print is worth matching.
pub const MAX_GLARE: f64 = 0.08;
/// Video black is 16; this leaves room for noise.
pub const BLACK: f32 = 20.0;
/// Borders are looked for in squares of this side.
pub const BORDER_CELL_PX: usize = 8;
/// With more black than this, the floor itself is black.
pub const MAX_BORDER: f64 = 0.6;

/// Fainter gradients than this, in grey levels a pixel, come from rounding and compression.
pub const MIN_CONTRAST: f64 = 0.15;
/// Noise keeps about 0.4 of its contrast from one level to the next.
pub const MIN_KEPT: f64 = 0.75;
/// Texture with this much contrast matches wherever both cameras see it.
pub const BOLD_CONTRAST: f64 = 0.6;
/// No noise has this much contrast after a halving.
pub const SURE_CONTRAST: f64 = 2.0;

/// A picture is dark if nearly all of it is below this grey level.
pub const DARK: f64 = 30.0;
/// A camera is blank if it has no more textured spots than the first while another has the second.
pub const BLANK_AND_RICH_SPOTS: [usize; 2] = [1, 60];

/// A transfer reaches this share of a frame's longer side past its edge, so that a cell that
/// straddles the edge has all its corners.
pub const MARGIN: f64 = 0.1;
/// No pixel within that margin has a ray this many times as wide as the frame's widest.
pub const WIDEST_IN_MARGIN: f64 = 1.25;
/// Points to a side of the grid by which an overlap is sampled.
pub const GRID_SIDE: u32 = 24;

/// Two cameras never show a spot within this of the same pixel; two copies of one feed do.
pub const COPY_PX: f64 = 0.5;
/// Copies correlate this well even when each was compressed in its own way.
pub const COPY_NCC: f32 = 0.8;
/// Spots on which two sources are compared for that; a copy shows on any few.
pub const COPY_SPOTS: usize = 16;
