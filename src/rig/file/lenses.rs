//! A lens in a rig file: a field of view, or a calibration file.

use std::path::PathBuf;

use super::{boards, document::Field, keys, units};
use crate::{
    Result,
    rig::{
        Board, Lens, LensType,
        calibration::{self, Hints, Model},
        name, sanity,
    },
};

const MAX_LENS_TYPES: usize = 64;
/// A lens is given by one of these.
const OPTICS: [&str; 3] = ["fov_deg", "view_width_cm", "calibration"];
const MODELS: [(&str, Model); 7] = [
    ("plain", Model::Plain),
    ("rational", Model::Plain),
    ("plumb_bob", Model::Plain),
    ("rational_polynomial", Model::Plain),
    ("radtan", Model::Plain),
    ("fisheye", Model::Fisheye),
    ("equidistant", Model::Fisheye),
];

/// The lenses on offer: that of `[camera]`, then each `[[lens]]`.
pub fn on_offer(root: &Field) -> Result<Vec<LensType>> {
    let shared = root.get("camera");
    let mut lenses = Vec::new();
    if let Some(shared) = &shared {
        keys::check(shared, &[keys::LENS, keys::BODY, keys::ORIENTATION])?;
        let board = board(shared, None)?;
        lenses.extend(read(shared, None)?.map(|lens| LensType { name: None, lens, board }));
    }
    for table in root.get("lens").map_or(Ok(Vec::new()), |list| list.items(MAX_LENS_TYPES))? {
        keys::check(&table, &[&["name"], keys::LENS, keys::BODY])?;
        let field = table.need("name", "name = \"wide\"")?;
        let name = field.text()?;
        field.blame(name::check(name))?;
        if find(&lenses, name).is_some() {
            return Err(field.refuse(format!("two lenses are named {name:?}"), "rename one"));
        }
        let lens =
            read(&table, shared.as_ref())?.ok_or_else(|| table.refuse("it has no lens", REMEDY))?;
        lenses.push(LensType {
            name: Some(name.into()),
            lens,
            board: board(&table, shared.as_ref())?,
        });
    }
    Ok(lenses)
}

/// What to do about a missing lens.
pub const REMEDY: &str =
    "give `fov_deg` and `resolution`, or `calibration`, under [camera] or on each camera";

pub fn find(lenses: &[LensType], wanted: &str) -> Option<usize> {
    lenses.iter().position(|lens| lens.name.as_deref().is_some_and(|name| name::same(name, wanted)))
}

/// The board that `table` or else `shared` states, if any.
pub fn board(table: &Field, shared: Option<&Field>) -> Result<Option<Board>> {
    let field = table.get("board").or_else(|| shared?.get("board"));
    field.map(|field| boards::read(&field)).transpose()
}

/// The lens that `table` states, if any. What it leaves out comes from `shared`.
pub fn read(table: &Field, shared: Option<&Field>) -> Result<Option<Lens>> {
    if !keys::LENS.iter().any(|key| table.get(key).is_some()) {
        return Ok(None);
    }
    let states_optics = OPTICS.iter().any(|key| table.get(key).is_some());
    let setting = |key: &str| table.get(key).or_else(|| shared?.get(key));
    let optics = |key: &str| if states_optics { table.get(key) } else { setting(key) };
    let resolution = setting("resolution").map(|field| resolution(&field)).transpose()?;
    let mut given = OPTICS.into_iter().filter_map(|key| Some((key, optics(key)?)));
    if let (Some((_, first)), Some((second, _))) = (given.next(), given.next()) {
        return Err(
            first.refuse(format!("the lens has a `{second}` as well"), "keep one of the two")
        );
    }
    let is_diagonal = optics("fov_deg").is_some_and(|fov| !fov.is_list());
    for (key, has_partner, partner) in [
        ("sensor_aspect", is_diagonal, "a diagonal `fov_deg`"),
        ("view_distance_cm", optics("view_width_cm").is_some(), "`view_width_cm`"),
    ] {
        if let Some(stray) = table.get(key).filter(|_| !has_partner) {
            return Err(stray.refuse(format!("this goes with {partner}"), "remove it"));
        }
    }
    let (field, lens) = match (optics("fov_deg").or(optics("view_width_cm")), optics("calibration"))
    {
        (Some(fov), _) => {
            if let Some(hint) = keys::CALIBRATION.iter().find_map(|key| table.get(key)) {
                return Err(hint.refuse("this goes with `calibration`, not `fov_deg`", "remove it"));
            }
            let resolution = resolution.ok_or_else(|| {
                fov.refuse("it needs `resolution`", "add resolution = [640, 480]")
            })?;
            let fov_deg = match optics("fov_deg") {
                Some(_) => field_of_view(&fov, setting("sensor_aspect"), resolution)?,
                None => measured_view(&fov, setting("view_distance_cm"), resolution)?,
            };
            let lens = Lens::from_fov(fov_deg, resolution);
            units::doubt_fov(&fov, fov_deg, &lens);
            (fov, lens)
        }
        (None, Some(file)) => {
            let hints = Hints {
                resolution,
                model: setting("distortion_model").map(|model| model.word(&MODELS)).transpose()?,
                distortion_file: optics("distortion_file").map(|file| path(&file)).transpose()?,
                camera: (setting("calibration_camera").or(setting("kalibr_camera")))
                    .map(|field| camera_name(&field))
                    .transpose()?,
            };
            let lens = file.blame(calibration::load(&path(&file)?, &hints))?;
            (file, lens)
        }
        (None, None) => return Ok(None),
    };
    field.blame(sanity::check_lens(&lens))?;
    Ok(Some(lens))
}

/// COLMAP's cameras have only numbers.
fn camera_name(field: &Field) -> Result<String> {
    let number = field.number(0.0..=f64::from(u32::MAX));
    field.text().map(String::from).or_else(|_| number.map(|number| number.to_string()))
}

/// The angles across and down, given as such or as the one diagonal of a data sheet. That is the
/// whole sensor's, of which a frame of another shape is the largest crop.
fn field_of_view(field: &Field, sensor: Option<Field>, resolution: [u32; 2]) -> Result<[f64; 2]> {
    const ANGLE_DEG: std::ops::RangeInclusive<f64> = 0.1..=179.0;
    if field.is_list() {
        return field.tuple(ANGLE_DEG, "[54.14, 41.67], across and down, or as one diagonal angle");
    }
    let (diagonal_deg, [width, height]) = (field.number(ANGLE_DEG)?, resolution.map(f64::from));
    let aspect = sensor.as_ref().map_or(Ok(width / height), Field::aspect_ratio)?;
    let sensor_height_px = height.max(width / aspect);
    let slope_per_px =
        (diagonal_deg / 2.0).to_radians().tan() / (sensor_height_px * aspect.hypot(1.0));
    let [across, down] = angles_deg(slope_per_px, resolution);
    let proviso =
        sensor.map_or(" if the frame is the whole sensor; if not, give `sensor_aspect`", |_| "");
    field.note(format!(
        "a diagonal of {diagonal_deg}° is {across:.1}° across and {down:.1}° down{proviso}"
    ));
    Ok([across, down])
}

/// The same from the length of a ruler that fills the frame's width, and its distance from the lens.
fn measured_view(width: &Field, distance: Option<Field>, resolution: [u32; 2]) -> Result<[f64; 2]> {
    const LENGTH_CM: std::ops::RangeInclusive<f64> = sanity::MIN_DEPTH_CM..=sanity::MAX_LENGTH_CM;
    let distance = distance.ok_or_else(|| {
        width.refuse("it needs `view_distance_cm`", "add how far the ruler was from the lens")
    })?;
    let slope = width.number(LENGTH_CM)? / 2.0 / distance.number(LENGTH_CM)?;
    let [across, down] = angles_deg(slope / f64::from(resolution[0]), resolution);
    width.note(format!("the measured view is {across:.1}° across and {down:.1}° down"));
    Ok([across, down])
}

/// `slope_per_px` is the tangent of half the angle that a length spans, for each of its pixels.
fn angles_deg(slope_per_px: f64, resolution: [u32; 2]) -> [f64; 2] {
    resolution.map(|side| 2.0 * (f64::from(side) * slope_per_px).atan().to_degrees())
}

fn resolution(field: &Field) -> Result<[u32; 2]> {
    let sides: [f64; 2] = field.tuple(0.0..=f64::from(u32::MAX), "[640, 480]")?;
    if sides.iter().any(|side| side.fract() != 0.0) {
        return Err(field.refuse("these are not whole numbers", "give the frame's size in pixels"));
    }
    let resolution = sides.map(|side| side as u32);
    field.blame(sanity::check_resolution(resolution)).map(|()| resolution)
}

/// The file that `field` names, relative to the rig file. Backslashes may part its folders.
pub fn path(field: &Field) -> Result<PathBuf> {
    let folder = field.path().parent().unwrap_or(field.path());
    let [as_written, with_slashes] = [field.text()?.into(), field.text()?.replace('\\', "/")]
        .map(|text: String| folder.join(text));
    Ok(if !as_written.exists() && with_slashes.exists() { with_slashes } else { as_written })
}
