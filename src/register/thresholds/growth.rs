//! Linking a narrow or broken overlap by match propagation.

/// Patches searched for a peak of their own: so many that they overlap.
pub const SEED_PATCHES: usize = 900;
/// Families of epipolar lines that are tried, the best supported first.
pub const HYPOTHESES: usize = 2;
/// Any three seeds fit such a family.
pub const LEAST_SEEDS: usize = 5;
/// Patches that may grow from them.
pub const PATCHES: usize = 600;
/// So many distinct spots must have a distinctive match where the growth has it, and this share of
/// those that have one at all.
pub const BEARING_OUT: (usize, f64) = (5, 0.7);
