//! One placement with all that a search asks of it worked out beforehand.

use super::score::TIE_CM2;
use crate::{
    geometry::{Point, Shape, convex},
    rig::{Constraint, Constraints, Frustum, MountedCamera, Plane, RigSpec, Tolerance, Visibility},
};

/// Cameras closer than this are in one slot.
pub const SAME_SLOT_CM: f64 = 1e-6;

/// What a camera can be relied on to see of one plane.
pub struct Layer {
    pub outline_cm: Vec<Point>,
    pub shape: Shape,
    /// A convex part of the outline, on which the width of an overlap is measured.
    pub core_cm: Vec<Point>,
    /// All that a build within tolerance might see; no points if builds are exact.
    pub reach_cm: Vec<Point>,
}

impl Layer {
    fn new(
        frustum: &Frustum,
        placement: &MountedCamera,
        plane: &Plane,
        rules: &Constraints,
    ) -> Option<Self> {
        let view = Visibility::new(frustum, &placement.pose, plane)?;
        let px_per_cm = rules[Constraint::PxPerCm];
        let (outline_cm, core_cm, reach_cm) = match rules.tolerance() {
            Some(tolerance) => {
                let core_cm = view.core_cm(tolerance, px_per_cm);
                (core_cm.clone(), core_cm, view.reach_cm(tolerance, px_per_cm)?)
            }
            None => (
                view.sharp_part_cm(view.footprint_cm()?, px_per_cm),
                view.core_cm(Tolerance::default(), px_per_cm),
                Vec::new(),
            ),
        };
        let shape = Shape::new(&outline_cm);
        (shape.area() > TIE_CM2).then_some(Self { outline_cm, shape, core_cm, reach_cm })
    }

    fn joins(&self, other: &Self, rules: &Constraints) -> bool {
        let least_width_cm = rules[Constraint::OverlapWidthCm];
        let width_cm = || convex::width(&convex::intersection(&self.core_cm, &other.core_cm));
        self.shape.overlap(&other.shape) > rules[Constraint::OverlapCm2] + TIE_CM2
            && (least_width_cm == 0.0 || width_cm() >= least_width_cm)
    }
}

/// A placement that sees the floor.
pub struct Candidate {
    pub placement: MountedCamera,
    /// The floor as planned; then, as the rig asks, the floor under tolerance and the plane at
    /// working height.
    pub layers: Vec<Layer>,
    /// The part of the region of interest that it sees.
    pub in_roi: Shape,
}

impl Candidate {
    /// `None` if some ray never meets the floor, or nothing that it sees counts.
    pub fn new(
        rig: &RigSpec,
        placement: MountedCamera,
        frustum: &Frustum,
        roi: &Shape,
    ) -> Option<Self> {
        let mut as_planned = rig.constraints;
        as_planned[Constraint::ToleranceDeg] = 0.0;
        as_planned[Constraint::ToleranceMm] = 0.0;
        let mut layers = vec![Layer::new(frustum, &placement, &rig.plane, &as_planned)?];
        if rig.constraints.tolerance().is_some() {
            layers.push(Layer::new(frustum, &placement, &rig.plane, &rig.constraints)?);
        }
        let height_cm = rig.constraints[Constraint::WorkingHeightCm];
        if height_cm > 0.0 {
            layers.push(Layer::new(
                frustum,
                &placement,
                &rig.plane.raised(height_cm),
                &rig.constraints,
            )?);
        }
        Some(Self { placement, in_roi: layers[0].shape.intersection(roi), layers })
    }

    /// The part of its footprint that counts.
    pub fn floor(&self) -> &Layer {
        &self.layers[0]
    }

    /// Whether the two can be stitched, on every layer.
    pub fn joins(&self, other: &Self, rules: &Constraints) -> bool {
        // The last layer is the strictest.
        self.layers.iter().zip(&other.layers).rev().all(|(a, b)| a.joins(b, rules))
    }

    /// Whether the mount has room for both.
    pub fn fits_beside(&self, other: &Self, rules: &Constraints) -> bool {
        have_room(&self.placement, &other.placement, rules)
    }
}

/// Whether two placements are in different slots and far enough apart.
pub fn have_room(a: &MountedCamera, b: &MountedCamera, rules: &Constraints) -> bool {
    let least_cm = (rules[Constraint::SpacingCm] - SAME_SLOT_CM).max(SAME_SLOT_CM);
    (a.pose.centre_cm() - b.pose.centre_cm()).norm_squared() >= least_cm * least_cm
}
