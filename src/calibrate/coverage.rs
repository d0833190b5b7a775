//! The parts of the frame that the board has never been in, where the distortion is a guess.

use super::{board::Board, observations::BoardObservation};
use crate::geometry::polygon;

/// Points tested along each side of a ninth of the frame.
const PROBES: usize = 12;
const NINTHS: [[&str; 3]; 3] = [
    ["top left", "top", "top right"],
    ["left", "middle", "right"],
    ["bottom left", "bottom", "bottom right"],
];

/// The share of the frame seen, and the ninths of which less than half is.
pub(super) fn measure(
    board: &Board,
    views: &[&BoardObservation],
    resolution: [u32; 2],
) -> (f64, Vec<String>) {
    let outlines: Vec<_> = views.iter().map(|view| board.outline(&view.corners_px)).collect();
    let (mut seen_share, mut unseen) = (0.0, Vec::new());
    for (ninth, name) in NINTHS.as_flattened().iter().enumerate() {
        let is_seen = |probe: &usize| {
            let place = [ninth % 3 * PROBES + probe % PROBES, ninth / 3 * PROBES + probe / PROBES];
            let pixel = [0, 1]
                .map(|i| (place[i] as f64 + 0.5) / (3 * PROBES) as f64 * f64::from(resolution[i]));
            outlines.iter().any(|outline| polygon::contains(outline, pixel))
        };
        let share = (0..PROBES * PROBES).filter(is_seen).count() as f64 / (PROBES * PROBES) as f64;
        seen_share += share / 9.0;
        if share < 0.5 {
            unseen.push((*name).to_owned());
        }
    }
    (seen_share, unseen)
}
