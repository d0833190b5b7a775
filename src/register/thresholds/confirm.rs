//! Checking a loaded alignment against the pictures.

/// The search is centred this share of the depth above the floor, so that it reaches both the floor
/// and the tips of instruments.
pub const SEARCH_HEIGHT: f64 = 0.12;
/// Matches in one square of this side count once: a still instrument says nothing new.
pub const CELL_PX: f64 = 16.0;
/// Only the latest so many count, so that a later bump outvotes them.
pub const MAX_MATCHES: usize = 40;
/// So many matches on their epipolar lines, and this share of all, confirm an overlap. The search
/// is some fifty times wider than the tolerance, so chance gives none.
pub const CONFIRMING: (usize, f64) = (4, 0.6);
/// So many matches, of which no more than this share lie on their lines, refute it.
pub const REFUTING: (usize, f64) = (10, 0.2);
/// Patches tried on the floor of each overlap.
pub const FLOOR_PATCHES: usize = 60;
