//! Reads a rig file, section by section.

mod boards;
mod document;
mod keys;
mod lenses;
mod mounts;
mod outline;
mod sources;
mod units;

use std::path::Path;

use document::{Document, Field};

use super::{
    Constraint, Constraints, Feed, Mount, Plane, Pose, RigSpec, migration, name,
    sanity::{self, LENGTH_CM, MAX_LENGTH_CM, MIN_DEPTH_CM},
};
use crate::{
    Result,
    geometry::Point,
    limits::{MAX_CAMERAS, MAX_CANDIDATE_POSES, MAX_PORTS},
};

/// A commented rig to start from.
pub const STARTER: &str = include_str!("starter.toml");

/// The paper's threshold, for a rig that states none.
const DEFAULT_OVERLAP_CM2: f64 = 25.0;
/// A free search would part neighbours wherever nothing forbids it, so there this is the default.
const FREE_SEAM_WIDTH_CM: f64 = 1.0;

pub fn load(path: &Path) -> Result<RigSpec> {
    let text = migration::read_text(path)?;
    // Text pasted from a page may have no-break spaces, which TOML allows only inside quotes.
    let is_pasted = text.contains('\u{a0}') && Document { path, text: &text }.parse().is_err();
    let text = if is_pasted { text.replace('\u{a0}', " ") } else { text };
    let document = Document { path, text: &text };
    read(&Field::root(document, &document.parse()?))
}

fn read(root: &Field) -> Result<RigSpec> {
    keys::check(root, &[keys::TOP])?;
    let scene = root.need("scene", "a [scene] section with depth_cm = 16.5")?;
    keys::check(&scene, &[keys::SCENE])?;
    let plane = floor(&scene)?;
    let mount = root.need("mount", "a [mount] section; `lapstitch init` writes an example")?;
    let lenses = lenses::on_offer(root)?;
    let [floor_cm, roi_cm] = outlines(&scene, &plane)?;
    let ports_cm = scene.get("ports_cm").map(|field| ports(&field, roi_cm.is_some(), &plane));
    let mut rig = RigSpec {
        cameras: 0,
        reference: None,
        plane,
        floor_cm,
        roi_cm,
        ports_cm: ports_cm.transpose()?.unwrap_or_default(),
        aspect_ratio: scene.get("aspect_ratio").map(|ratio| ratio.aspect_ratio()).transpose()?,
        mount: mounts::read(&mount, plane.depth_cm)?,
        poses_calibrated: mount.get("calibrated").map_or(Ok(false), |field| field.flag())?,
        lens_choices: lenses.len(),
        lenses,
        pinned: Vec::new(),
        constraints: constraints(root.get("constraints"), &plane)?,
        sources: Vec::new(),
        shared_feed: match root.get("camera") {
            Some(shared) => sources::feed(&shared, &Feed::default())?,
            None => Feed::default(),
        },
    };
    let states_seams =
        root.get("constraints").and_then(|all| all.get(Constraint::SeamWidthCm.key())).is_some();
    let has_height = rig.constraints[Constraint::WorkingHeightCm] > 0.0;
    if matches!(rig.mount, Mount::Free(_)) && has_height && !states_seams {
        rig.constraints[Constraint::SeamWidthCm] = FREE_SEAM_WIDTH_CM;
    }
    mounts::pin_cameras(&mut rig, &mount, root.get("camera").as_ref())?;
    rig.cameras = camera_count(&rig, root, &mount)?;
    if let Some(field) = root.get("reference") {
        rig.reference = Some(camera_name(&rig, &field, field.text()?)?);
    }
    if let Some(sources) = root.get("sources") {
        add_sources(&mut rig, &sources)?;
    }
    Ok(rig)
}

fn floor(scene: &Field) -> Result<Plane> {
    let (field, plane) = match (scene.get("plane"), scene.get("depth_cm")) {
        (Some(field), Some(_)) => {
            return Err(field.refuse("the scene has `depth_cm` as well", "keep one of the two"));
        }
        (Some(field), None) => {
            let [a, b, c, d] = field.tuple(LENGTH_CM, "[a, b, c, d] for ax + by + cz + d = 0")?;
            let length = a.hypot(b).hypot(c).copysign(c);
            (field, Plane { depth_cm: -d / c, normal: [a, b, c].map(|part| part / length + 0.0) })
        }
        (None, _) => {
            let field = scene.need("depth_cm", "depth_cm = 16.5, from the cameras to the floor")?;
            let depth_cm = field.number(MIN_DEPTH_CM..=MAX_LENGTH_CM)?;
            (field, Plane::level(depth_cm))
        }
    };
    field.blame(sanity::check_plane(&plane))?;
    units::doubt_depth(&field, plane.depth_cm);
    Ok(plane)
}

/// The floor within the walls, and the region of interest, which by default is all of that.
fn outlines(scene: &Field, plane: &Plane) -> Result<[Option<Vec<Point>>; 2]> {
    let read = |field: &Field| outline::read(field, units::USUAL_ROI_DEPTHS * plane.depth_cm);
    let floor_cm = scene.get("floor_cm").as_ref().map(read).transpose()?;
    let Some(field) = scene.get("roi_cm") else { return Ok([floor_cm.clone(), floor_cm]) };
    let roi_cm = read(&field)?;
    field.blame(sanity::check_within_walls(&roi_cm, floor_cm.as_deref()))?;
    Ok([floor_cm, Some(roi_cm)])
}

fn ports(field: &Field, has_region: bool, plane: &Plane) -> Result<Vec<[f64; 3]>> {
    if !has_region {
        return Err(field.refuse("shafts need a region to work in", "add `floor_cm` or `roi_cm`"));
    }
    let port = |port: &Field| {
        let position_cm = port.tuple(LENGTH_CM, "[[x, y, z], [x, y, z]]")?;
        units::doubt_lengths(port, &position_cm, units::USUAL_ROI_DEPTHS * plane.depth_cm);
        if plane.locate_cm(&Pose { position_cm, ..Pose::default() }).z >= 0.0 {
            let remedy = "z runs down from the lenses, so a port in the lid has a z near 0";
            return Err(port.refuse("this port is not above the floor", remedy));
        }
        Ok(position_cm)
    };
    field.items(MAX_PORTS)?.iter().map(port).collect()
}

fn constraints(table: Option<Field>, plane: &Plane) -> Result<Constraints> {
    let mut constraints = Constraints::default();
    constraints[Constraint::OverlapCm2] = DEFAULT_OVERLAP_CM2;
    let Some(table) = table else { return Ok(constraints) };
    keys::check(&table, &[&Constraint::KEYS])?;
    for constraint in Constraint::ALL {
        let Some(field) = table.get(constraint.key()) else { continue };
        let value = field.number(match constraint {
            Constraint::ToleranceDeg => 0.0..=45.0,
            Constraint::OverlapCm2 => 0.0..=MAX_LENGTH_CM.powi(2),
            _ => 0.0..=MAX_LENGTH_CM,
        })?;
        match constraint {
            Constraint::WorkingHeightCm if plane.raised(value).depth_cm < MIN_DEPTH_CM => {
                let cause = format!("{value} cm above the floor is not below the cameras");
                return Err(field.refuse(cause, "give the height in cm, not mm"));
            }
            Constraint::ToleranceDeg if value < 0.1 => {
                units::doubt_angles(&field, &[value], units::TILT_RADIANS);
            }
            Constraint::SpacingCm | Constraint::OverlapWidthCm | Constraint::SeamWidthCm => {
                units::doubt_lengths(&field, &[value], plane.depth_cm);
            }
            _ => {}
        }
        constraints[constraint] = value;
    }
    Ok(constraints)
}

fn camera_count(rig: &RigSpec, root: &Field, mount: &Field) -> Result<usize> {
    let pinned = rig.pinned.len();
    if rig.mount == Mount::Fixed {
        if pinned == 0 {
            return Err(mount.refuse("it has no cameras", "add a [[mount.camera]] for each"));
        }
        if root.get("cameras").is_none() {
            return Ok(pinned);
        }
    } else if rig.lens_choices == 0 {
        return Err(root.refuse("the rig has no lens", lenses::REMEDY));
    }
    let poses = rig.mount.size() * rig.lens_choices as f64;
    if poses > MAX_CANDIDATE_POSES as f64 {
        let cause =
            format!("it offers {poses} candidate poses, and the limit is {MAX_CANDIDATE_POSES}");
        return Err(mount.refuse(cause, "list fewer positions, tilts or lenses"));
    }
    let field = root.need("cameras", "cameras = 5 at the top of the file")?;
    let count = field.whole(1.0..=MAX_CAMERAS as f64)? as usize;
    if count < pinned || (count > pinned && rig.mount == Mount::Fixed) {
        let cause = format!("it is {count}, but the mount lists {pinned}");
        return Err(field.refuse(cause, format!("write cameras = {pinned}")));
    }
    Ok(count)
}

/// A name that refers to a camera. Only on a fixed mount are all names known before the search.
fn camera_name(rig: &RigSpec, field: &Field, wanted: &str) -> Result<String> {
    field.blame(name::check(wanted))?;
    let known: Vec<&str> = rig.pinned.iter().filter_map(|camera| camera.name.as_deref()).collect();
    if rig.mount == Mount::Fixed && !known.iter().any(|known| name::same(known, wanted)) {
        let remedy = format!("name one of {}", known.join(", "));
        return Err(field.refuse(format!("no camera is named {wanted:?}"), remedy));
    }
    Ok(wanted.into())
}

fn add_sources(rig: &mut RigSpec, table: &Field) -> Result<()> {
    let entries = table.entries()?;
    if entries.len() > MAX_CAMERAS {
        return Err(
            table.refuse(format!("it passes the limit of {MAX_CAMERAS} cameras"), "list fewer")
        );
    }
    let mut listed: Vec<String> = Vec::new();
    for (key, field) in entries {
        let camera = camera_name(rig, &field, key)?;
        let pinned = rig.sources.iter().position(|(other, _)| name::same(other, &camera));
        let so_far = pinned.map_or(rig.shared_feed.clone(), |at| rig.sources.remove(at).1);
        let feed = sources::entry(&field, &so_far)?;
        let is_repeated = listed.iter().any(|other| name::same(other, &camera));
        if is_repeated || (feed.source.is_some() && so_far.source.is_some()) {
            return Err(field.refuse("this camera has a source already", "keep one"));
        }
        listed.push(camera.clone());
        rig.sources.push((camera, Feed { source: feed.source.or(so_far.source), ..feed }));
    }
    Ok(())
}
