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
    let states_optics = table.get("fov_deg").or(table.get("calibration")).is_some();
    let setting = |key: &str| table.get(key).or_else(|| shared?.get(key));
    let optics = |key: &str| if states_optics { table.get(key) } else { setting(key) };
    let resolution = setting("resolution").map(|field| resolution(&field)).transpose()?;
    let (field, lens) = match (optics("fov_deg"), optics("calibration")) {
        (Some(fov), Some(_)) => {
            return Err(fov.refuse("the lens has a `calibration` as well", "keep one of the two"));
        }
        (Some(fov), None) => {
            if let Some(hint) = keys::LENS[3..].iter().find_map(|key| table.get(key)) {
                return Err(hint.refuse("this goes with `calibration`, not `fov_deg`", "remove it"));
            }
            let resolution = resolution.ok_or_else(|| {
                fov.refuse("it needs `resolution`", "add resolution = [640, 480]")
            })?;
            let fov_deg = field_of_view(&fov, resolution)?;
            let lens = Lens::from_fov(fov_deg, resolution);
            units::doubt_fov(&fov, fov_deg, &lens);
            (fov, lens)
        }
        (None, Some(file)) => {
            let hints = Hints {
                resolution,
                model: setting("distortion_model").map(|model| model.word(&MODELS)).transpose()?,
                distortion_file: optics("distortion_file").map(|file| path(&file)).transpose()?,
                kalibr_camera: setting("kalibr_camera")
                    .map(|c| c.text().map(String::from))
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

/// The angles across and down, given as such or as the one diagonal of a data sheet.
fn field_of_view(field: &Field, resolution: [u32; 2]) -> Result<[f64; 2]> {
    const ANGLE_DEG: std::ops::RangeInclusive<f64> = 0.1..=179.0;
    if field.is_list() {
        return field.tuple(ANGLE_DEG, "[54.14, 41.67], across and down, or as one diagonal angle");
    }
    let diagonal_deg = field.number(ANGLE_DEG)?;
    let size = resolution.map(f64::from);
    let slope_per_px = (diagonal_deg / 2.0).to_radians().tan() / size[0].hypot(size[1]);
    let [across, down] = size.map(|side| 2.0 * (side * slope_per_px).atan().to_degrees());
    field.note(format!("a diagonal of {diagonal_deg}° is {across:.1}° across and {down:.1}° down"));
    Ok([across, down])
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
