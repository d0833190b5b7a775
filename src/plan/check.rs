//! Reads a plan that a person or another program may have edited, so that later stages can trust it.

use petgraph::unionfind::UnionFind;
use serde_json::Value;

use super::{Plan, PlannedCamera};
use crate::{
    Error, Result,
    geometry::Point,
    limits::{MAX_CAMERAS, MAX_POLYGON_POINTS},
    rig::{
        Frustum, Visibility, name,
        sanity::{self, MAX_LENGTH_CM, require},
    },
};

const REMEDY: &str = "correct it, or run `lapstitch plan` again";
/// Keys whose values are words of ours, in any letter case.
const WORD_KEYS: [&str; 4] = ["model", "kind", "method", "objective"];
/// The convex region of many curved footprints has more points than a polygon that is typed.
const MAX_DERIVED_POINTS: usize = 10 * MAX_POLYGON_POINTS;

pub fn read(mut json: Value) -> Result<Plan> {
    tidy(&mut json);
    let mut plan: Plan = serde_path_to_error::deserialize(json).map_err(|error| {
        // A misplaced text would be quoted, and may be a source with its password.
        let cause = error.inner().to_string();
        let cause = if cause.contains("://") { "it has the wrong type" } else { &cause };
        Error::input(cause, REMEDY).within(format!("`{}`", error.path()))
    })?;
    at("plane", sanity::check_plane(&plan.plane))?;
    at("cameras", check_cameras(&plan))?;
    respell_names(&mut plan)?;
    at("overlaps", check_tree(&plan))?;
    at("roi_cm", plan.roi_cm.as_deref().map_or(Ok(()), sanity::check_polygon))?;
    check_figures(&plan)?;
    Ok(plan)
}

fn at(key: impl std::fmt::Display, outcome: Result<()>) -> Result<()> {
    outcome.map_err(|error| error.within(format!("`{key}`")))
}

/// Puts our words in lower case.
fn tidy(json: &mut Value) {
    match json {
        Value::Array(items) => items.iter_mut().for_each(tidy),
        Value::Object(fields) => {
            for (key, value) in fields {
                match value {
                    Value::String(word) if WORD_KEYS.contains(&key.as_str()) => {
                        *word = name::folded(word)
                    }
                    _ => tidy(value),
                }
            }
        }
        _ => {}
    }
}

fn check_cameras(plan: &Plan) -> Result<()> {
    let count = plan.cameras.len();
    let cause = format_args!("there are {count}, outside the limits of 1 to {MAX_CAMERAS}");
    require((1..=MAX_CAMERAS).contains(&count), cause, REMEDY)?;
    for (i, camera) in plan.cameras.iter().enumerate() {
        name::check(&camera.name)
            .map_err(|error| error.within(format!("camera {}: `name`", i + 1)))?;
        let is_repeated =
            plan.cameras[..i].iter().any(|other| name::same(&other.name, &camera.name));
        require(!is_repeated, format_args!("two are named {:?}", camera.name), "rename one")?;
        check_camera(plan, camera)
            .map_err(|error| error.within(format!("camera {:?}", camera.name)))?;
    }
    Ok(())
}

fn check_camera(plan: &Plan, camera: &PlannedCamera) -> Result<()> {
    let within = |values: [f64; 3], most: f64| values.iter().all(|value| value.abs() <= most);
    require(
        within(camera.pose.position_cm, MAX_LENGTH_CM),
        "`position_cm` is out of range",
        REMEDY,
    )?;
    require(within(camera.pose.rotation_deg, 360.0), "`rotation_deg` is out of range", REMEDY)?;
    at("lens", sanity::check_lens(&camera.lens))?;
    at("footprint_cm", sanity::check_polygon(&camera.footprint_cm))?;
    at("sharp_footprint_cm", check_outline(camera.sharp_footprint_cm.as_deref()))?;
    let seen = Frustum::of(&camera.lens)
        .and_then(|frustum| Visibility::new(&frustum, &camera.pose, &plan.plane)?.footprint_cm());
    require(
        seen.is_some(),
        "at this `position_cm` and `rotation_deg`, part of its view never meets the floor",
        REMEDY,
    )
}

fn check_outline(points: Option<&[Point]>) -> Result<()> {
    sanity::check_points(points.unwrap_or_default(), MAX_DERIVED_POINTS)
}

/// Spells each reference to a camera as the camera does.
fn respell_names(plan: &mut Plan) -> Result<()> {
    let ends = plan.overlaps.iter_mut().flat_map(|overlap| [&mut overlap.a, &mut overlap.b]);
    for (key, wanted) in
        ends.map(|end| ("overlaps", end)).chain([("reference", &mut plan.reference)])
    {
        at(key, name::check(wanted))?;
        let camera = plan.cameras.iter().find(|camera| name::same(&camera.name, wanted));
        let unknown = || Error::input(format!("`{key}`: no camera is named {wanted:?}"), REMEDY);
        *wanted = camera.ok_or_else(unknown)?.name.clone();
    }
    Ok(())
}

fn check_tree(plan: &Plan) -> Result<()> {
    let mut groups = UnionFind::new(plan.cameras.len());
    let mut listed = std::collections::HashSet::new();
    for overlap in &plan.overlaps {
        let [a, b] = [&overlap.a, &overlap.b].map(|name| plan.index_of(name).unwrap_or_default());
        let pair = format!("{:?}–{:?}", overlap.a, overlap.b);
        let is_new = a != b && listed.insert((a.min(b), a.max(b)));
        require(is_new, format_args!("{pair} repeats a camera or a pair"), REMEDY)?;
        require(
            !overlap.in_tree || groups.union(a, b),
            format_args!("{pair} closes a loop in the tree"),
            REMEDY,
        )?;
    }
    let apart = (0..plan.cameras.len()).find(|&i| !groups.equiv(0, i));
    let name = &plan.cameras[apart.unwrap_or_default()].name;
    require(apart.is_none(), format_args!("the tree does not reach {name:?}"), REMEDY)
}

fn check_figures(plan: &Plan) -> Result<()> {
    let (coverage, tolerance) = (&plan.coverage, plan.tolerance.unwrap_or_default());
    let most_cm2 = 4.0 * MAX_CAMERAS as f64 * MAX_LENGTH_CM.powi(2);
    let areas = [
        ("min_overlap_cm2", Some(plan.min_overlap_cm2)),
        ("upper_bound_cm2", Some(plan.upper_bound_cm2)),
        ("coverage.roi_cm2", coverage.roi_cm2),
        ("coverage.convex_cm2", Some(coverage.convex_cm2)),
        ("coverage.rectangle_cm2", coverage.rectangle_cm2),
    ];
    let overlaps =
        plan.overlaps.iter().map(|overlap| ("overlaps.area_cm2", Some(overlap.area_cm2)));
    let others = [
        ("coverage.area_cm2", Some(coverage.area_cm2), f64::EPSILON..=most_cm2),
        ("coverage.seen_cm2", coverage.seen_cm2, f64::EPSILON..=most_cm2),
        ("tolerance.deg", Some(tolerance.deg), 0.0..=45.0),
        ("tolerance.mm", Some(tolerance.mm), 0.0..=MAX_LENGTH_CM),
        ("working_height_cm", plan.working_height_cm, 0.0..=plan.plane.depth_cm),
        ("min_px_per_cm", plan.min_px_per_cm, 0.0..=MAX_LENGTH_CM),
    ];
    let areas = areas.into_iter().chain(overlaps).map(|(key, value)| (key, value, 0.0..=most_cm2));
    for (key, value, range) in areas.chain(others) {
        let cause =
            format_args!("`{key}` is {:?}, which is out of range", value.unwrap_or_default());
        require(value.is_none_or(|value| range.contains(&value)), cause, REMEDY)?;
    }
    at("coverage.convex_polygon_cm", check_outline(Some(&coverage.convex_polygon_cm)))?;
    at("coverage.rectangle_polygon_cm", check_outline(coverage.rectangle_polygon_cm.as_deref()))
}
