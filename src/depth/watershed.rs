//! Seams by the watershed transform (Gracias et al., 2009): each camera floods outward from where it
//! leads, through disagreement first, so that two meet where they agree.

use super::array::Array;
use crate::picture::Image;

/// Priorities are whole numbers below this.
const LEVELS: usize = 512;

/// The camera of each cell, or `None`. `seed` gives a cell's camera if that is certain. `priority`
/// says how soon a camera takes a cell, from 0 to 1, unless it may not.
pub fn labels(
    array: &Array,
    seed: impl Fn(usize) -> Option<u8>,
    priority: impl Fn(usize, u8) -> Option<f32>,
) -> Image<Option<u8>> {
    let lattice = &array.lattice;
    let mut labels = lattice.image_of(|index| {
        seed(index).filter(|&camera| array.cameras[usize::from(camera)].sees(index))
    });
    let mut queues = vec![std::collections::VecDeque::new(); LEVELS];
    let offer =
        |from: usize, labels: &Image<Option<u8>>, queues: &mut [std::collections::VecDeque<_>]| {
            let Some(camera) = labels.values[from] else { return 0 };
            let is_open = |&near: &usize| {
                labels.values[near].is_none() && array.cameras[usize::from(camera)].sees(near)
            };
            let mut highest = 0;
            for near in lattice.neighbours(from).into_iter().filter(is_open) {
                if let Some(priority) = priority(near, camera) {
                    let level = ((priority * LEVELS as f32) as usize).min(LEVELS - 1);
                    queues[level].push_back((near, camera));
                    highest = highest.max(level);
                }
            }
            highest
        };
    let mut level = (0..labels.values.len())
        .map(|index| offer(index, &labels, &mut queues))
        .max()
        .unwrap_or_default();
    loop {
        match queues[level].pop_front() {
            Some((index, camera)) if labels.values[index].is_none() => {
                labels.values[index] = Some(camera);
                level = level.max(offer(index, &labels, &mut queues));
            }
            Some(_) => {}
            None if level == 0 => return labels,
            None => level -= 1,
        }
    }
}
