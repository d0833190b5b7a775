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
        let meet = |index: usize| {
            let at = lattice.place(index);
            sheet.meet(lattice, viewpoints.centre(at), at) - at
        };
        let is_near = |index: usize| coverage.outset.values[index] <= BEYOND_FRAME;
        let Some(last) = last else {
            let shifts =
                lattice.image_of(|index| if is_near(index) { meet(index) } else { Vec2::zeros() });
            return Self { shifts, sheet };
        };
        let with_slack = |reach: f32| 2.0 + 1.1 * reach;
        let apart = array
            .cameras
            .iter()
            .map(|other| (other.centre - coverage.centre).norm())
            .fold(0.0, f32::max);
        let furthest = with_slack(sheet.furthest(apart).max(last.sheet.furthest(apart)));
        let changes = sheet.changes_from(&last.sheet).distances_within(furthest);
        let mut shifts = last.shifts.clone();
        for (index, (shift, &change)) in shifts.values.iter_mut().zip(&changes.values).enumerate() {
            let reach = || {
                let at = lattice.place(index);
                sheet.reach(viewpoints.centre(at), at).max(shift.norm())
            };
            if change <= furthest && is_near(index) && change <= with_slack(reach()) {
                *shift = meet(index);
            }
        }
        Self { shifts, sheet }
    }
}
