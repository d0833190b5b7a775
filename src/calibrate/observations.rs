//! Keeps views that differ from each other, by farthest-point sampling, so that a board held still
//! does not outvote the rest.

use super::{DroppedView, board::distance};
use crate::geometry::Point;

/// A view whose corners are on average within this share of the diagonal of another's repeats it.
const REPEAT: f64 = 0.01;
/// Bounds the time and memory that a long video takes.
const MAX_KEPT: usize = 2000;
/// More add little accuracy, and OpenCV's fit slows with the cube of their number.
const MAX_FITTED: usize = 40;

/// The board as one picture shows it.
#[derive(Clone, Debug)]
pub(super) struct BoardObservation {
    pub name: String,
    pub size: [usize; 2],
    pub corners_px: Vec<Point>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Observations(Vec<BoardObservation>);

impl Observations {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Keeps the view, or says why not.
    pub fn offer(
        &mut self,
        name: &str,
        size: [usize; 2],
        corners_px: Vec<Point>,
    ) -> Option<&'static str> {
        let view = BoardObservation { name: name.into(), size, corners_px };
        if self.0.iter().any(|kept| kept.size == size && kept.difference(&view) < REPEAT) {
            return Some("it repeats an earlier view");
        }
        if self.0.len() == MAX_KEPT {
            return Some("there are enough views already");
        }
        self.0.push(view);
        None
    }

    /// The views to fit: of the commonest size, and as unlike each other as can be.
    pub fn choose(&self, dropped: &mut Vec<DroppedView>) -> Vec<&BoardObservation> {
        let count = |size: &[usize; 2]| self.0.iter().filter(|view| view.size == *size).count();
        let size = self.0.iter().rev().map(|view| view.size).max_by_key(count).unwrap_or_default();
        let (same, others): (Vec<_>, Vec<_>) = self.0.iter().partition(|view| view.size == size);
        dropped.extend(others.iter().map(
            |BoardObservation { name, size: [width, height], .. }| {
                let reason =
                    format!("it is {width}x{height} and the others are {}x{}", size[0], size[1]);
                DroppedView::new(name, reason)
            },
        ));
        if same.len() <= MAX_FITTED { same } else { farthest_point_sample(&same) }
    }
}

/// Takes, again and again, the view furthest from all those taken.
fn farthest_point_sample<'a>(views: &[&'a BoardObservation]) -> Vec<&'a BoardObservation> {
    let mut gaps = vec![f64::INFINITY; views.len()];
    let mut take = || {
        let furthest = views[(0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b]))?];
        for (gap, view) in gaps.iter_mut().zip(views) {
            *gap = gap.min(view.difference(furthest));
        }
        Some(furthest)
    };
    (0..MAX_FITTED).map_while(|_| take()).collect()
}

impl BoardObservation {
    /// The mean way between matching corners, as a share of the frame's diagonal.
    fn difference(&self, other: &Self) -> f64 {
        let (ours, theirs) = (&self.corners_px, &other.corners_px);
        let forward: f64 = ours.iter().zip(theirs).map(|(a, b)| distance(a, b)).sum();
        // The detector may number a board from either end.
        let backward: f64 = ours.iter().zip(theirs.iter().rev()).map(|(a, b)| distance(a, b)).sum();
        forward.min(backward) / ours.len() as f64 / self.diagonal_px()
    }

    pub fn diagonal_px(&self) -> f64 {
        (self.size[0] as f64).hypot(self.size[1] as f64)
    }
}
