//! Where the cameras are expected: from a plan, or from an alignment that was measured before.

use nalgebra::Vector2;
use petgraph::unionfind::UnionFind;

use super::{thresholds::drift::MIN_SHARE, transfer::Transfer};
use crate::{
    Error, Result,
    geometry::Point,
    plan::Plan,
    rig::{Alignment, Lens, Plane, Pose, Walls},
};

/// An array before its pictures are seen. Its cameras are in source order.
#[derive(Clone, Debug)]
pub struct Prior {
    pub plane: Plane,
    pub floor_cm: Option<Vec<Point>>,
    pub roi_cm: Option<Vec<Point>>,
    pub reference: usize,
    pub cameras: Vec<PriorCamera>,
    /// Pairs of cameras, and whether each is in the stitch tree.
    pub overlaps: Vec<([usize; 2], bool)>,
    /// Whether it comes from a saved alignment.
    pub is_saved: bool,
    pub poses_calibrated: bool,
    /// It says what floor counts.
    pub plan: Option<Plan>,
}

#[derive(Clone, Debug)]
pub struct PriorCamera {
    pub pose: Pose,
    pub lens: Lens,
    pub footprint_cm: Vec<Point>,
    /// The part of that which counts, if that is less.
    pub sharp_cm: Option<Vec<Point>>,
}

impl Prior {
    /// For the sources `names`, which are the plan's cameras in any order.
    pub fn of_plan(plan: &Plan, names: &[String]) -> Result<Self> {
        let camera = |name: &String| {
            let planned = &plan.cameras[plan.index_of(name)?];
            Some(PriorCamera {
                pose: planned.pose,
                lens: planned.lens.clone(),
                footprint_cm: planned.footprint_cm.clone(),
                sharp_cm: planned.sharp_footprint_cm.clone(),
            })
        };
        let cameras = names.iter().map(camera).collect::<Option<Vec<_>>>();
        let Some(cameras) = cameras.filter(|cameras| cameras.len() == plan.cameras.len()) else {
            let planned: Vec<_> = plan.cameras.iter().map(|camera| camera.name.as_str()).collect();
            return Err(Error::input(
                format!(
                    "the plan has the cameras {} but the sources are {}",
                    planned.join(", "),
                    names.join(", ")
                ),
                "give one source for each of its cameras",
            ));
        };
        let source = |name: &String| names.iter().position(|other| other == name);
        let pairs =
            plan.overlaps.iter().filter_map(|o| Some(([source(&o.a)?, source(&o.b)?], o.in_tree)));
        Ok(Self {
            plane: plan.plane,
            floor_cm: plan.floor_cm.clone(),
            roi_cm: plan.roi_cm.clone(),
            reference: source(&plan.reference).unwrap_or(0),
            cameras,
            overlaps: pairs.filter(|([a, b], _)| a != b).collect(),
            is_saved: false,
            poses_calibrated: plan.poses_calibrated,
            plan: Some(plan.clone()),
        })
    }

    /// `None` unless the alignment has a floor and every pose.
    pub fn of_saved(saved: &Alignment) -> Option<Self> {
        let cameras = saved.cameras.iter().map(|camera| {
            let (pose, footprint_cm) = (camera.placement.as_ref()?.pose?, camera.footprint()?);
            Some(PriorCamera { pose, lens: camera.lens.clone(), footprint_cm, sharp_cm: None })
        });
        Some(Self {
            plane: saved.plane?,
            floor_cm: saved.floor_cm.clone(),
            roi_cm: saved.roi_cm.clone(),
            reference: saved.cameras.iter().position(|camera| camera.name == saved.reference)?,
            cameras: cameras.collect::<Option<_>>()?,
            overlaps: overlaps_of(saved),
            is_saved: true,
            poses_calibrated: false,
            plan: None,
        })
    }

    /// The part of `plane` that counts as covered by a camera.
    pub fn counted_cm(&self, lens: &Lens, pose: &Pose, plane: &Plane) -> Option<Vec<Point>> {
        let counted_cm = self.plan.as_ref().and_then(|plan| plan.counted_cm(lens, pose, plane));
        let walls = || Walls::new(self.floor_cm.as_deref());
        counted_cm.or_else(|| Some(walls().clip(&plane.footprint_cm(pose, lens)?)))
    }
}

/// The pairs of an alignment that overlap, and whether each is in their maximum spanning tree
/// (Kruskal).
pub fn overlaps_of(alignment: &Alignment) -> Vec<([usize; 2], bool)> {
    let views: Vec<_> = alignment.cameras.iter().map(|camera| camera.camera(None)).collect();
    let pairs = (0..views.len()).flat_map(|a| (a + 1..views.len()).map(move |b| [a, b]));
    let share = |[a, b]: [usize; 2]| {
        let (one, other) = (views[a].as_ref()?, views[b].as_ref()?);
        let [there, back] =
            [[one, other], [other, one]].map(|both| Transfer::new(both).shared_share());
        Some(([a, b], there.max(back))).filter(|&(_, share)| share >= MIN_SHARE)
    };
    let mut shares: Vec<_> = pairs.filter_map(share).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut joined = UnionFind::new(views.len());
    let mut overlaps: Vec<_> =
        shares.into_iter().map(|([a, b], _)| ([a, b], joined.union(a, b))).collect();
    overlaps.sort_unstable();
    overlaps
}

/// How far `new` moves any point of `old`'s overlaps from one camera's picture to the other's.
pub fn seam_shift_px(old: &Alignment, new: &Alignment) -> f64 {
    let of_overlap = |(pair, _): ([usize; 2], bool)| {
        let views = |alignment: &Alignment| {
            let [a, b] = pair.map(|camera| alignment.cameras[camera].camera(None));
            Some([a?, b?])
        };
        let both = [views(old)?, views(new)?];
        let [before, after] = both.each_ref().map(|views| Transfer::new(views.each_ref()));
        let shift_px = |a_px| {
            Some((Vector2::from(before.apply(a_px)?) - Vector2::from(after.apply(a_px)?)).norm())
        };
        let shifts_px =
            before.shared_grid().into_iter().map(|a_px| shift_px(a_px).unwrap_or(f64::INFINITY));
        shifts_px.reduce(f64::max)
    };
    overlaps_of(old).into_iter().filter_map(of_overlap).fold(0.0, f64::max)
}
