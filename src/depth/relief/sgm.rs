//! Semi-global matching (Hirschmüller, 2008) along eight paths.

use super::cost::LABELS;
use crate::task::vectorized;

/// The penalties for a step of one label, for a larger one, and for a larger one at an edge in the
/// picture, in the costs' units.
const SMALL_STEP: i16 = 24;
const LARGE_STEP: [i16; 2] = [170, 70];

/// Costs along a path, between two that stand for the labels that do not exist.
type Path = [i16; LABELS + 2];

/// The best label of each cell of a window `width` wide, to a fraction by a parabola.
pub fn labels(costs: &[[u8; LABELS]], is_edge: &[bool], width: usize) -> Vec<f32> {
    vectorized(
        #[inline(always)]
        || aggregate(costs, is_edge, width),
    )
    .iter()
    .map(least)
    .collect()
}

/// Each cell's costs, summed over the paths.
#[inline(always)]
fn aggregate(costs: &[[u8; LABELS]], is_edge: &[bool], width: usize) -> Vec<[i16; LABELS]> {
    let mut sums = vec![[0_i16; LABELS]; costs.len()];
    let mut start: Path = [0; LABELS + 2];
    (start[0], start[LABELS + 1]) = (i16::MAX / 2, i16::MAX / 2);
    for is_forward in [true, false] {
        // The last row's paths from the left, from straight on and from the right, with a rim.
        let (mut last, mut next) = (vec![[start; 3]; width + 2], vec![[start; 3]; width + 2]);
        for row in 0..costs.len() / width {
            let mut along = start;
            for x in 0..width {
                let cell =
                    if is_forward { row * width + x } else { costs.len() - 1 - row * width - x };
                let (cost, sum) =
                    ((&costs[cell], LARGE_STEP[usize::from(is_edge[cell])]), &mut sums[cell]);
                along = extend(&along, cost, sum);
                for way in 0..3 {
                    next[x + 1][way] = extend(&last[x + way][way], cost, sum);
                }
            }
            std::mem::swap(&mut last, &mut next);
        }
    }
    sums
}

/// Takes a path one cell further, and adds it to that cell's sums. No value passes a cost plus the
/// large penalty, so nothing wraps.
#[inline(always)]
fn extend(path: &Path, (cost, large_step): (&[u8; LABELS], i16), sum: &mut [i16; LABELS]) -> Path {
    let (least, mut next) = (path[1..=LABELS].iter().fold(i16::MAX, |a, &b| a.min(b)), *path);
    for label in 0..LABELS {
        let step = path[label].min(path[label + 2]).wrapping_add(SMALL_STEP);
        let best = path[label + 1].min(step).wrapping_sub(least).min(large_step);
        next[label + 1] = best.wrapping_add(cost[label].into());
        sum[label] = sum[label].wrapping_add(next[label + 1]);
    }
    next
}

fn least(sums: &[i16; LABELS]) -> f32 {
    let lowest = sums.iter().fold(i16::MAX, |a, &b| a.min(b));
    let best = sums.iter().position(|&sum| sum == lowest).unwrap_or_default();
    if best == 0 || best == LABELS - 1 {
        return best as f32;
    }
    let [before, here, after] = [best - 1, best, best + 1].map(|label| f32::from(sums[label]));
    best as f32 + 0.5 * (before - after) / (before + after - 2.0 * here).max(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blank_patch_takes_its_neighbours_label_and_a_step_stays_sharp() {
        let truth = |cell: usize| if cell % 20 < 10 { 4 } else { 19 };
        let is_blank = |cell: usize| (3..7).contains(&(cell % 20)) && (3..7).contains(&(cell / 20));
        let cost = |cell| {
            std::array::from_fn(|label| if is_blank(cell) || label == truth(cell) { 0 } else { 60 })
        };
        let found = labels(&(0..200).map(cost).collect::<Vec<_>>(), &[false; 200], 20);
        assert!((0..200).all(|cell| (found[cell] - truth(cell) as f32).abs() < 0.3), "{found:?}");
    }
}
