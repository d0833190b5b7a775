//! The `[mount]` section, with its fixed or pinned cameras.

use std::ops::RangeInclusive;

use super::{document::Field, keys, lenses, outline, sources, units};
use crate::{
    Result,
    limits::{MAX_CAMERAS, MAX_CANDIDATE_POSES},
    rig::{
        FreeMount, LensType, Lid, Mount, MountedCamera, Mounting, Pose, RigSpec, name,
        sanity::{LENGTH_CM, MAX_LENGTH_CM},
    },
};

const ANGLE_DEG: RangeInclusive<f64> = -360.0..=360.0;
const TILT_DEG: RangeInclusive<f64> = -90.0..=90.0;
const DISTANCE_CM: RangeInclusive<f64> = 0.0..=MAX_LENGTH_CM;

pub fn read(table: &Field, depth_cm: f64) -> Result<Mount> {
    keys::check(table, &[keys::ANY_MOUNT, keys::TROCAR, keys::GRID, keys::FREE, keys::FIXED])?;
    let kinds = [
        ("trocar", keys::TROCAR),
        ("grid", keys::GRID),
        ("free", keys::FREE),
        ("fixed", keys::FIXED),
    ];
    let own_keys =
        table.need("kind", "kind = \"trocar\", \"grid\", \"free\" or \"fixed\"")?.word(&kinds)?;
    keys::check(table, &[keys::ANY_MOUNT, own_keys])?;
    let lengths = |key: &str, range| {
        let field = table.need(key, &format!("{key} = [2, 4]"))?;
        let values = choices(&field, range)?;
        units::doubt_lengths(&field, &values, units::USUAL_MOUNT_DEPTHS * depth_cm);
        Ok(values)
    };
    let angles = |key: &str, example: &str, range, radians| {
        let field = table.need(key, &format!("{key} = {example}"))?;
        choices(&field, range).inspect(|values| units::doubt_angles(&field, values, radians))
    };
    let tilts_deg = || angles("tilts_deg", "[-20, 0, 20]", TILT_DEG, units::TILT_RADIANS);
    Ok(match own_keys {
        keys::TROCAR => Mount::Trocar {
            arms_deg: angles("arms_deg", "[0, 90, 180, -90]", ANGLE_DEG, units::ARM_RADIANS)?,
            positions_cm: lengths("positions_cm", DISTANCE_CM)?,
            tilts_deg: tilts_deg()?,
            centre: table.get("centre").map_or(Ok(true), |centre| centre.flag())?,
        },
        keys::GRID => Mount::Grid {
            x_cm: lengths("x_cm", LENGTH_CM)?,
            y_cm: lengths("y_cm", LENGTH_CM)?,
            tilts_deg: tilts_deg()?,
        },
        keys::FREE => Mount::Free(free(table, units::USUAL_MOUNT_DEPTHS * depth_cm)?),
        _ => Mount::Fixed,
    })
}

fn free(table: &Field, usual_cm: f64) -> Result<FreeMount> {
    let lid = match (table.get("polygon_cm"), table.get("radius_cm")) {
        (Some(field), Some(_)) => {
            return Err(field.refuse("the mount has `radius_cm` as well", "keep one of the two"));
        }
        (Some(field), None) => Lid::Polygon { corners_cm: outline::read(&field, usual_cm)? },
        (None, _) => {
            let field = table.need("radius_cm", "radius_cm = 5, or the corners as `polygon_cm`")?;
            let radius_cm = field.number(DISTANCE_CM)?;
            units::doubt_lengths(&field, &[radius_cm], usual_cm);
            Lid::Disc { radius_cm }
        }
    };
    let field = table.need("max_tilt_deg", "max_tilt_deg = 30")?;
    let max_tilt_deg = field.number(0.0..=*TILT_DEG.end())?;
    units::doubt_angles(&field, &[max_tilt_deg], units::TILT_RADIANS);
    Ok(FreeMount { lid, max_tilt_deg })
}

/// A list of values to choose from, each once.
fn choices(field: &Field, range: RangeInclusive<f64>) -> Result<Vec<f64>> {
    let mut values = field.numbers(MAX_CANDIDATE_POSES, range)?;
    if values.is_empty() {
        return Err(field.refuse("the list is empty", "give at least one value"));
    }
    // A longer list that rises throughout is a list, however tightly it is typed.
    if field.may_hold_decimal_comma() && (values.len() == 2 || !values.is_sorted()) {
        let count = values.len();
        field.warn(format!(
            "read as {count} whole numbers; if that is a decimal comma, write a point"
        ));
    }
    let mut seen = std::collections::HashSet::new();
    values.retain(|value| seen.insert(value.to_bits()));
    Ok(values)
}

/// Adds each `[[mount.camera]]` to `rig`, with its own lens and source.
pub fn pin_cameras(rig: &mut RigSpec, mount: &Field, shared_lens: Option<&Field>) -> Result<()> {
    let Some(list) = mount.get("camera") else { return Ok(()) };
    for table in list.items(MAX_CAMERAS)? {
        keys::check(&table, &[keys::PINNED, keys::LENS, keys::BODY, keys::ORIENTATION])?;
        let field = table.need("name", "name = \"left\"")?;
        let name = field.text()?;
        field.blame(name::check(name))?;
        if rig.pinned.iter().flat_map(|other| &other.name).any(|other| name::same(other, name)) {
            return Err(field.refuse(format!("two cameras are named {name:?}"), "rename one"));
        }
        let (mounting, pose) = place(&table, rig.plane.depth_cm)?;
        let mut lens =
            lens_of(rig, &table, shared_lens).map_err(|e| e.within(format!("camera {name:?}")))?;
        if let Some(board) = lenses::board(&table, None)? {
            rig.lenses.push(LensType { board: Some(board), ..rig.lenses[lens].clone() });
            lens = rig.lenses.len() - 1;
        }
        rig.pinned.push(MountedCamera { name: Some(name.into()), mounting, pose, lens });
        rig.sources.push((name.into(), sources::feed(&table, &rig.shared_feed)?));
    }
    let rotations: Vec<f64> =
        rig.pinned.iter().flat_map(|camera| camera.pose.rotation_deg).collect();
    if rig.pinned.len() > 1
        && rotations.iter().all(|angle| angle.abs() < 1.0)
        && let Some(field) = list.items(MAX_CAMERAS)?.iter().find_map(|c| c.get("rotation_deg"))
    {
        units::doubt_angles(&field, &rotations, units::TILT_RADIANS);
    }
    Ok(())
}

/// A camera's place: on an arm, or at a stated pose.
fn place(table: &Field, depth_cm: f64) -> Result<(Mounting, Pose)> {
    let position = table.need("position_cm", "position_cm = [0, 0, 0]")?;
    let (rotation, tilt) = (table.get("rotation_deg"), table.get("tilt_deg"));
    let (mounting, pose) = if let Some(arm) = table.get("arm_deg") {
        if let Some(rotation) = rotation {
            return Err(
                rotation.refuse("a camera on an arm takes `tilt_deg`", "remove this or `arm_deg`")
            );
        }
        let mounting = Mounting::Arm {
            arm_deg: arm.number(ANGLE_DEG)?,
            position_cm: position.number(DISTANCE_CM)?,
            tilt_deg: tilt.map_or(Ok(0.0), |tilt| tilt.number(TILT_DEG))?,
        };
        (mounting, mounting.pose())
    } else {
        if let Some(tilt) = tilt {
            return Err(tilt.refuse("this goes with `arm_deg`", "add that, or use `rotation_deg`"));
        }
        let mut pose =
            Pose { position_cm: position.tuple(LENGTH_CM, "[x, y, z]")?, ..Pose::default() };
        if let Some(rotation) = rotation {
            pose.rotation_deg = rotation.tuple(ANGLE_DEG, "[rx, ry, rz]")?;
            units::doubt_rotation(&rotation, pose.rotation_deg);
        }
        (Mounting::Fixed, pose)
    };
    units::doubt_lengths(&position, &pose.position_cm, units::USUAL_MOUNT_DEPTHS * depth_cm);
    Ok((mounting, pose))
}

/// The place in `rig.lenses` of a camera's lens: its own, the one it names, or the only one.
fn lens_of(rig: &mut RigSpec, table: &Field, shared: Option<&Field>) -> Result<usize> {
    match (lenses::read(table, shared)?, table.get("lens")) {
        (Some(_), Some(named)) => Err(named.refuse("the camera states a lens as well", "keep one")),
        (Some(lens), None) => {
            rig.lenses.push(LensType { name: None, lens, board: lenses::board(table, shared)? });
            Ok(rig.lenses.len() - 1)
        }
        (None, Some(named)) => lenses::find(&rig.lenses, named.text()?).ok_or_else(|| {
            named.refuse("no [[lens]] has this name", "add one, or correct the name")
        }),
        (None, None) => match rig.lenses[..rig.lens_choices] {
            [] => Err(table.refuse("it has no lens", lenses::REMEDY)),
            [_] | [LensType { name: None, .. }, ..] => Ok(0),
            _ => Err(table.refuse("there are several lenses", "say which with `lens = \"NAME\"`")),
        },
    }
}
