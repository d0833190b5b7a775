//! Writes an array up as a plan: names, stitch tree, coverage.

use nalgebra::Vector3;
use petgraph::{algo::min_spanning_tree, data::Element, graph::UnGraph};

use super::{
    Objective, Plan, PlannedCamera, PlannedCoverage, PlannedOverlap, SearchSummary,
    check::MAX_AREA_CM2,
    graph::{self, pairs},
    naming,
    problem::{Problem, broken_shafts},
    score::TIE_CM2,
    sharpness,
    spread::spread,
};
use crate::{
    Error, Result,
    geometry::{Region, Shape, largest_convex, largest_rectangle, polygon::signed_area},
    rig::{Constraint, Mount, RigSpec, name},
};

/// The plan of a feasible array, not yet marked optimal.
pub fn describe(
    problem: &Problem,
    mut array: Vec<usize>,
    search: Option<SearchSummary>,
) -> Result<Plan> {
    let rig = problem.rig;
    array[problem.pinned..].sort_by_key(|&i| naming::order(&problem.candidates[i].placement));
    let cameras = cameras(problem, &array)?;

    // The bound is the mount's, and a cross is chosen from only a few of its poses.
    let is_cross = search.is_some_and(|search| search.method.is_cross());
    let whole = is_cross.then(|| Problem::new(rig, Objective::Area, rig.placements())).flatten();
    let bounds_cm2 = whole.iter().chain([problem]).map(|all| all.area_bound_cm2(array.len()));
    let if_set = |constraint| Some(rig.constraints[constraint]).filter(|&value| value > 0.0);
    Ok(Plan {
        format: Plan::FORMAT,
        reference: reference(rig, &cameras),
        plane: rig.plane,
        floor_cm: rig.floor_cm.clone(),
        roi_cm: rig.roi_cm.clone(),
        ports_cm: rig.ports_cm.clone(),
        poses_calibrated: rig.poses_calibrated,
        min_overlap_cm2: rig.constraints[Constraint::OverlapCm2],
        tolerance: rig.constraints.tolerance(),
        working_height_cm: if_set(Constraint::WorkingHeightCm),
        min_px_per_cm: if_set(Constraint::PxPerCm),
        coverage: coverage(problem, &array, &cameras),
        overlaps: overlaps(problem, &array, &cameras),
        cameras,
        upper_bound_cm2: bounds_cm2.fold(0.0, f64::max).min(MAX_AREA_CM2),
        optimal: false,
        search,
        sizes: Vec::new(),
    })
}

fn cameras(problem: &Problem, array: &[usize]) -> Result<Vec<PlannedCamera>> {
    let rig = problem.rig;
    let placements: Vec<_> = array.iter().map(|&i| &problem.candidates[i].placement).collect();
    let names = naming::names(&placements);
    for (unused, _) in
        rig.sources.iter().filter(|(key, _)| !names.iter().any(|n| name::same(n, key)))
    {
        let names = names.join(", ");
        tracing::warn!(
            "[sources] names {unused:?}, which is not in this plan; its cameras are {names}"
        );
    }
    let camera = |(&i, name): (&usize, String)| {
        let (placement, counted_cm) =
            (&problem.candidates[i].placement, &problem.candidates[i].floor().outline_cm);
        let kind = &rig.lenses[placement.lens];
        let footprint_cm = problem.scene.view(placement, &rig.plane)?.footprint_cm()?;
        let footprint_cm = problem.scene.walls.clip(&footprint_cm);
        let is_cut = signed_area(counted_cm) < signed_area(&footprint_cm) - TIE_CM2;
        let feed = rig.feed(&name);
        Some(PlannedCamera {
            name,
            pose: placement.pose,
            mount: placement.mounting,
            lens: kind.lens.clone(),
            lens_name: kind.name.clone(),
            board: kind.board.clone(),
            sharp_footprint_cm: is_cut.then(|| counted_cm.clone()),
            footprint_cm,
            source: feed.source.clone(),
            mirrored: feed.mirrored,
            turned_deg: feed.turned_deg,
        })
    };
    let cameras: Option<_> = array.iter().zip(names).map(camera).collect();
    cameras.ok_or_else(|| Error::internal("a chosen camera has no footprint"))
}

/// The camera that the rig names, else the one that looks most directly at the scene's middle.
fn reference(rig: &RigSpec, cameras: &[PlannedCamera]) -> String {
    let middle = rig.roi_cm.as_ref().and_then(|roi| Region::from_polygon(roi).centroid());
    let [x, y] = middle.unwrap_or_default();
    let off_middle = |camera: &&PlannedCamera| {
        let axis =
            rig.plane.world_from_plane().inverse() * camera.pose.world_from_camera() * Vector3::z();
        let to_middle = Vector3::new(x, y, 0.0) - rig.plane.locate_cm(&camera.pose);
        // Rounded, so that a tie goes to the first camera.
        (axis.cross(&to_middle).norm().atan2(axis.dot(&to_middle)) * 1e6).round() as i64
    };
    let most_direct =
        cameras.iter().min_by_key(off_middle).map(|camera| camera.name.clone()).unwrap_or_default();
    let Some(wanted) = &rig.reference else { return most_direct };
    let named = cameras.iter().find(|camera| name::same(&camera.name, wanted));
    named.map(|camera| camera.name.clone()).unwrap_or_else(|| {
        tracing::warn!(
            "`reference` names {wanted:?}, which is not in this plan; using {most_direct:?}"
        );
        most_direct
    })
}

fn coverage(problem: &Problem, array: &[usize], cameras: &[PlannedCamera]) -> PlannedCoverage {
    let rig = problem.rig;
    // In the order in which the search scored it, so that the figures are the very same.
    let mut sorted = array.to_vec();
    sorted.sort_unstable();
    let chosen = problem.cameras(&sorted);
    let region = graph::coverage(&chosen, 0);
    let weighs_picture = problem.objective == Objective::Sharp
        || (problem.is_for_region() && matches!(rig.mount, Mount::Free(_)));
    let counted =
        Shape::union_of(sorted.iter().map(|&i| &problem.candidates[i].floor().outline_cm));
    let convex_polygon_cm = largest_convex(&region);
    let wants_rectangle = problem.objective == Objective::Rectangle || rig.aspect_ratio.is_some();
    let rectangle_polygon_cm =
        wants_rectangle.then(|| largest_rectangle(&region, rig.aspect_ratio, false));
    let is_cut = cameras.iter().any(|camera| camera.sharp_footprint_cm.is_some());
    PlannedCoverage {
        area_cm2: counted.area(),
        seen_cm2: is_cut.then(|| Shape::union_of(cameras.iter().map(|c| &c.footprint_cm)).area()),
        roi_cm2: rig.roi_cm.as_ref().map(|roi| counted.overlap(&Shape::new(roi))),
        convex_cm2: signed_area(&convex_polygon_cm),
        convex_polygon_cm,
        rectangle_cm2: rectangle_polygon_cm.as_deref().map(signed_area),
        rectangle_polygon_cm,
        spread: spread(problem, array),
        worst_px_per_cm: weighs_picture
            .then(|| sharpness::worst_px_per_cm(&problem.scene, &chosen)),
        parallax_cm: weighs_picture.then(|| sharpness::parallax_cm(&problem.scene, &chosen)),
        broken_shafts: broken_shafts(&chosen),
        straightness: None,
    }
}

/// Every overlap above the threshold. The tree takes the largest of those that meet all constraints.
fn overlaps(problem: &Problem, array: &[usize], cameras: &[PlannedCamera]) -> Vec<PlannedOverlap> {
    let shape = |i: usize| &problem.candidates[array[i]].floor().shape;
    let shared: Vec<_> = pairs(array.len())
        .map(|(a, b)| (a, b, shape(a).overlap(shape(b))))
        .filter(|&(.., area_cm2)| {
            area_cm2 > problem.rig.constraints[Constraint::OverlapCm2] + TIE_CM2
        })
        .collect();
    // Kruskal's minimum spanning tree of negated areas; of equal ones, the earlier.
    let joined =
        shared.iter().enumerate().filter(|(_, (a, b, _))| problem.joins(array[*a], array[*b]));
    let graph = UnGraph::<(), _, usize>::from_edges(
        joined.map(|(i, &(a, b, area_cm2))| (a, b, (-(area_cm2 / TIE_CM2).round() as i64, i))),
    );
    let tree: Vec<usize> = min_spanning_tree(&graph)
        .filter_map(|element| match element {
            Element::Edge { weight: (_, i), .. } => Some(i),
            Element::Node { .. } => None,
        })
        .collect();
    let overlap = |(i, &(a, b, area_cm2)): (usize, &(usize, usize, f64))| PlannedOverlap {
        a: cameras[a].name.clone(),
        b: cameras[b].name.clone(),
        area_cm2,
        in_tree: tree.contains(&i),
    };
    shared.iter().enumerate().map(overlap).collect()
}
