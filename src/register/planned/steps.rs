//! Finds the floor by the step from it to a board or a pad, in each overlap by itself.
//!
//! A narrow overlap tells the heights within it far better than its own height against the others'.
//! One plane through all matches may thus take the floor of one overlap and the board of the next,
//! and the poses then bend to suit.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::planes::{Spot, largest_plane};
use crate::register::thresholds::relief::{LEAST_LEVEL, LIKE_STEPS, PLANE_PX, SHELL};

/// The spots at the foot of one and the same step, if at least two overlaps show one.
pub fn at_foot(spots: &[Spot]) -> Option<Vec<Spot>> {
    let overlaps = spots.chunk_by(|a, b| a.index[0] == b.index[0]);
    let steps: Vec<_> = overlaps.filter_map(step).collect();
    let like = |height_cm: f64| {
        steps.iter().filter(move |(other_cm, _)| (other_cm / height_cm).ln().abs() < LIKE_STEPS)
    };
    let &(usual_cm, _) = steps.iter().max_by_key(|(height_cm, _)| like(*height_cm).count())?;
    (like(usual_cm).count() > 1)
        .then(|| like(usual_cm).flat_map(|(_, foot)| foot.clone()).collect())
}

/// The height between the two parallel planes of one overlap, and the spots on the lower.
fn step(spots: &[Spot]) -> Option<(f64, Vec<Spot>)> {
    let (mut spots, tolerance_px) = (spots.to_vec(), PLANE_PX[2]);
    let first = largest_plane(&mut spots, tolerance_px, &mut ChaCha8Rng::seed_from_u64(0))?;
    let apart = spots.iter().filter(|spot| first.above_px(spot).abs() > SHELL * tolerance_px);
    let scored = |spot| {
        let height_cm = first.above_cm(spot);
        (first.raised(height_cm).score(&spots, tolerance_px), height_cm)
    };
    let (score, height_cm) = apart.step_by(3).map(scored).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let least = LEAST_LEVEL.0.max(LEAST_LEVEL.1 * spots.len() as f64);
    let lower = first.raised(height_cm.min(0.0));
    (score.min(first.score(&spots, tolerance_px)) >= least
        && lower.is_deepest(&spots, tolerance_px))
    .then(|| {
        spots.retain(|spot| lower.above_px(spot).abs() < tolerance_px);
        (height_cm.abs(), spots)
    })
}
