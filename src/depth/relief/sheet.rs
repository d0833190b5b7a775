//! The relief as a rubber sheet laid over it: a grey-scale dilation by a cone (Sternberg, 1986),
//! which rays then meet by marching, as in relief mapping (Policarpo, Oliveira and Comba, 2005).
//!
//! A cliff would tear a camera's picture open, and any error in its place would leave shreds. The
//! sheet has none: a peg moves as a whole, and the floor round it gives a little.

use std::f32::consts::SQRT_2;

use crate::{
    depth::lattice::{Lattice, Vec2, Vec3, lift, magnification, project},
    picture::Image,
};

/// The sheet falls away from a peak by this share of the cameras' height in each cell. Where the
/// viewpoint is 25 cells from the camera, the picture then just does not fold.
const STEEPEST: f32 = 0.026;
/// So it reaches the floor within this many cells of the highest relief.
const SKIRT: usize = 16;
/// A ray is tested each time its place in the camera's view has moved this many cells.
const MARCH_STEP: f32 = 2.0;

/// One camera's heights, made continuous.
pub struct Sheet {
    heights: Image,
    /// The lowest and the highest.
    range: [f32; 2],
    centre: Vec3,
}

impl Sheet {
    /// `heights` are those of the view from `centre`.
    pub fn over(heights: &Image, centre: Vec3) -> Self {
        let fall = STEEPEST * centre.z;
        let raised = (|height| height != 0.0, SKIRT);
        let mut range = [0.0; 2];
        let heights = heights.locally(raised, 0.0, |heights| {
            let sheet = dilated(heights, fall).smoothed();
            range = sheet.values.iter().fold(range, |[low, high], &h| [h.min(low), h.max(high)]);
            sheet
        });
        Self { heights, range, centre }
    }

    /// The cells in which it differs from `other`.
    pub fn changes_from(&self, other: &Self) -> Image<bool> {
        let pairs = self.heights.values.iter().zip(&other.heights.values);
        Image { size: self.heights.size, values: pairs.map(|(a, b)| a != b).collect() }
    }

    /// The furthest that [`Self::meet`] looks from any place, for a viewpoint at most `apart` away.
    pub fn furthest(&self, apart: f32) -> f32 {
        apart * (magnification(self.centre, self.range[1].max(-self.range[0])) - 1.0)
    }

    /// The furthest from `at` that [`Self::meet`] looks.
    pub fn reach(&self, viewpoint: Vec3, at: Vec2) -> f32 {
        (project(self.centre, lift(viewpoint, at, self.range[1].max(-self.range[0]))) - at).norm()
    }

    /// The place in the camera's view at which the ray from `viewpoint` to `at` first meets the sheet.
    pub fn meet(&self, lattice: &Lattice, viewpoint: Vec3, at: Vec2) -> Vec2 {
        let seen = |height: f32| project(self.centre, lift(viewpoint, at, height));
        let clearance = |height: f32| height - lattice.sample(&self.heights, seen(height));
        let [low, high] = self.range;
        let span = (seen(high) - seen(low)).norm();
        if span < 0.02 {
            return at;
        }
        let steps = (span / MARCH_STEP).ceil().min(32.0);
        let mut above = (high + 0.01, clearance(high + 0.01));
        let mut below = above;
        for step in 1..=steps as u32 {
            let height = high + (low - high) * step as f32 / steps;
            (above, below) = (below, (height, clearance(height)));
            if below.1 <= 0.0 {
                break;
            }
        }
        let mut height = below.0;
        for _ in 0..3 {
            height = below.0
                + (above.0 - below.0) * (below.1 / (below.1 - above.1).min(-1e-6)).clamp(0.0, 1.0);
            let middle = (height, clearance(height));
            if middle.1.abs() < 0.05 {
                break;
            }
            *if middle.1 > 0.0 { &mut above } else { &mut below } = middle;
        }
        if height.abs() < 0.05 { at } else { seen(height) }
    }
}

/// Lays a cone on every cell, which falls by `fall` in each.
fn dilated(mut sheet: Image, fall: f32) -> Image {
    let width = sheet.size[0];
    // A flat top one cell wider takes in the cells that a thing's blurred edge shares.
    for step in [1, width] {
        let before = sheet.values.clone();
        for (height, (a, b)) in
            sheet.values[step..].iter_mut().zip(before.iter().zip(&before[2 * step..]))
        {
            *height = height.max(a.max(*b));
        }
    }
    for _ in 0..2 {
        for start in (width..sheet.values.len()).step_by(width) {
            let (above, row) = sheet.values[start - width..start + width].split_at_mut(width);
            for (height, above) in row[1..].iter_mut().zip(above.windows(3)) {
                *height = height.max(above[1] - fall).max(above[0].max(above[2]) - SQRT_2 * fall);
            }
            let mut left = f32::MIN;
            for height in row {
                if left - fall > *height {
                    *height = left - fall;
                }
                left = *height;
            }
        }
        sheet.values.reverse();
    }
    sheet
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_peg_moves_whole_and_the_floor_round_it_neither_tears_nor_folds() {
        let lattice = Lattice { size: [80, 40], origin: [0.0; 2], cell: 0.1 };
        let (centre, viewpoint, top) =
            (Vec3::new(10.0, 20.0, 165.0), Vec3::new(30.0, 20.0, 165.0), Vec2::new(40.0, 20.0));
        let heights = lattice
            .image_of(|index| if (lattice.place(index) - top).norm() < 2.5 { 35.0 } else { 0.0 });
        let sheet = Sheet::over(&heights, centre);
        let shown = project(viewpoint, lift(centre, top, 35.0));
        for offset in [-2.0, 0.0, 2.0].map(|x| Vec2::new(x, 0.0)) {
            assert!((sheet.meet(&lattice, viewpoint, shown + offset) - top - offset).norm() < 0.2);
        }
        let row: Vec<_> =
            (5..75).map(|x| sheet.meet(&lattice, viewpoint, Vec2::new(x as f32, 20.0)).x).collect();
        assert!(row.windows(2).all(|pair| (0.4..3.5).contains(&(pair[1] - pair[0]))), "{row:?}");
        assert_eq!([row[0], row[69]], [5.0, 74.0]);
    }
}
