//! For each cell of the picture, how far away one camera's view has what is to be shown there.

use super::sheet::Sheet;
use crate::{
    depth::{array::Array, lattice::Vec2, viewpoint::Viewpoints},
    picture::Image,
};

/// Cells are worked out this far outside the camera's frame, which a tile of the picture may reach.
const BEYOND_FRAME: f32 = 8.0;

/// One camera's backward warp.
pub struct Displacement {
    pub shifts: Image<Vec2>,
    sheet: Sheet,
}

impl Displacement {
    /// `heights` are those of the camera's own view. Given the `last` warp, only the cells whose
    /// rays pass a change are worked out again.
    pub fn new(
        array: &Array,
        viewpoints: &Viewpoints,
        camera: usize,
        heights: &Image,
        last: Option<&Self>,
    ) -> Self {
        let (lattice, coverage) = (&array.lattice, &array.cameras[camera]);
        let sheet = Sheet::over(heights, coverage.centre);
        let kept = last.map(|last| (last, sheet.changes_from(&last.sheet).distances()));
        let shifts = lattice.image_of(|index| {
            if coverage.outset.values[index] > BEYOND_FRAME {
                return Vec2::zeros();
            }
            let at = lattice.place(index);
            let viewpoint = viewpoints.centre(at);
            match &kept {
                Some((last, change))
                    if change.values[index]
                        > 2.0
                            + 1.1
                                * sheet
                                    .reach(viewpoint, at)
                                    .max(last.shifts.values[index].norm()) =>
                {
                    last.shifts.values[index]
                }
                _ => sheet.meet(lattice, viewpoint, at) - at,
            }
        });
        Self { shifts, sheet }
    }
}
