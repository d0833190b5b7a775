//! Which camera shows which part of the canvas.
//!
//! Every corner of the tile grid has an owner, by default the camera that sees it best. A tile
//! whose corners have different owners is blended, and that is a seam. Seams are steered by
//! handing corners to another camera: `foreground` finds what stands above the floor in each
//! camera's view, `objects` finds its ends, and `labels` gives each end to one camera.

mod foreground;
mod labels;
mod objects;
mod owners;

pub(super) use owners::Owners;

use self::{foreground::Foreground, labels::SeamLabels, objects::Objects};
use super::{exposure::Correction, overlaps::Overlaps, projection::Projection, tables::Tables};

/// Leads seams round instruments.
pub(super) struct Steering {
    foreground: Foreground,
    objects: Objects,
    labels: SeamLabels,
}

impl Steering {
    pub fn new(tables: &Tables, overlaps: &Overlaps, projections: &[Projection]) -> Self {
        Self {
            foreground: Foreground::new(tables, overlaps),
            objects: Objects::new(tables, overlaps),
            labels: SeamLabels::new(tables, projections),
        }
    }

    /// Moves the seams for the newest readings. While those stay as they were, so do the seams.
    pub fn steer(&mut self, overlaps: &Overlaps, correction: &Correction, owners: &mut Owners) {
        if self.foreground.update(overlaps, correction) {
            if self.foreground.is_in_upheaval(overlaps) {
                // There is no floor to steer over, and a patchwork would break straight edges.
                self.labels.release();
            } else {
                self.objects.find(overlaps, &self.foreground.occupancies);
                self.labels.assign(&mut self.objects, &self.foreground.occupancies);
            }
        }
        for cell in &overlaps.cells {
            if let Some(camera) = self.labels.on(cell.tile) {
                owners.grant(cell.tile, camera);
            }
        }
    }
}
