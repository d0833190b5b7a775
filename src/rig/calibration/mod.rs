//! Lens calibrations as other tools write them: ROS camera_info, OpenCV YAML and XML, Kalibr
//! camchains, PyYAML dumps, NumPy files, and those of MATLAB, COLMAP, anipose and Gyroflow.
//!
//! Each syntax is parsed into one tree, and one reader finds the fields under their usual names.

mod coefficients;
mod colmap;
mod dialects;
mod fields;
mod node;
mod numpy;
#[cfg(test)]
mod tests;
mod xml;
mod yaml;

use std::path::{Path, PathBuf};

pub(crate) use self::coefficients::Model;
use self::{
    coefficients::Coefficients,
    fields::{Fields, checked_size},
    node::Node,
};
use super::{Lens, migration};
use crate::{Error, Result, files, geometry::polygon::signed_area};

/// A principal point further than this share of the frame from its middle suggests a wrong size.
const ODD_OFF_CENTRE: f64 = 0.12;
/// Further than this, a size that the file does not vouch for is refused.
const WRONG_OFF_CENTRE: f64 = 0.25;

/// The rig settings that settle what a file leaves open.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Hints {
    /// `resolution`: the size calibrated at if the file has none, else the size to rescale to.
    pub resolution: Option<[u32; 2]>,
    /// `distortion_model`: what four unlabelled coefficients mean.
    pub model: Option<Model>,
    /// `distortion_file`: where the coefficients are, if not beside the matrix.
    pub distortion_file: Option<PathBuf>,
    /// `calibration_camera`: which camera of several.
    pub camera: Option<String>,
}

/// Reads the lens in a calibration file.
pub(crate) fn load(path: &Path, hints: &Hints) -> Result<Lens> {
    let tree = parse(path, hints)?;
    let apart = hints.distortion_file.as_deref().map(|file| read_coefficients(file, hints));
    let apart = apart.transpose()?;
    let lens = read_lens(&tree, apart, hints).map_err(|error| error.within(path.display()))?;
    let [width, height] = lens.resolution;
    if off_centre(&lens) > ODD_OFF_CENTRE {
        tracing::warn!(
            "{}: the principal point is far from the middle of a {width}x{height} frame; \
             check that the lens was calibrated at that size",
            path.display()
        );
    }
    let corners = [[0, 0], [width, 0], [0, height], [width, height]];
    if corners.iter().any(|corner| !lens.reaches(corner.map(f64::from))) {
        warn_of_lost_corners(path, &lens);
    }
    match hints.resolution {
        Some(size) if size != lens.resolution => {
            let rescaled = checked_size("resolution", size.map(f64::from))
                .and_then(|size| lens.rescaled(size))
                .map_err(|error| error.within(path.display()))?;
            let [new_width, new_height] = size;
            tracing::info!(
                "{} is for {width}x{height}; rescaled it to {new_width}x{new_height}",
                path.display()
            );
            Ok(rescaled)
        }
        _ => Ok(lens),
    }
}

/// Says nothing of a lens that has no border at all, since that is refused.
fn warn_of_lost_corners(path: &Path, lens: &Lens) {
    let Some(border) = lens.border() else { return };
    let raw: Vec<_> = border.into_iter().map(|pixel| lens.distort(pixel)).collect();
    let frame_px: f64 = lens.resolution.map(f64::from).iter().product();
    tracing::warn!(
        "{}: the distortion folds back or passes 80° before the frame's corners, so they are \
         left out of the view, which keeps {:.0}% of the frame",
        path.display(),
        (100.0 * signed_area(&raw) / frame_px).floor()
    );
}

/// The camera that the rig means, in OpenCV's terms.
fn parse(path: &Path, hints: &Hints) -> Result<Node> {
    let bytes = files::read_text_bytes(path)?;
    let ends_in =
        |extension: &str| path.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension));
    let tree = if bytes.starts_with(b"PK\x03\x04") {
        numpy::parse_archive(&bytes)
    } else if bytes.starts_with(b"\x93NUMPY") {
        numpy::parse_array(&bytes)
    } else if bytes.starts_with(b"MATLAB") {
        Err(Error::input(
            "it is a MAT-file, in which only MATLAB can read a calibration",
            "write `jsonencode(toStruct(cameraParams))` to a file, and give that",
        ))
    } else if ends_in("bin") {
        colmap::parse_binary(&bytes)
    } else {
        match migration::read_text(path)?.as_str() {
            text if text.trim_start().starts_with('<') => xml::parse(text.trim_start()),
            text if ends_in("toml") => parse_toml(text),
            text if colmap::is_text(text) => colmap::parse_text(text),
            // JSON is YAML but for its escapes of surrogate pairs, which writing it anew undoes.
            text => yaml::parse(text).or_else(|error| {
                yaml::parse(&text.parse::<serde_json::Value>().map_err(|_| error)?.to_string())
            }),
        }
    };
    let camera = tree.and_then(|tree| dialects::camera(&tree, hints.camera.as_deref()));
    camera.map_err(|error| error.within(path.display()))
}

fn parse_toml(text: &str) -> Result<Node> {
    let table = text.parse().map_err(|error: toml::de::Error| {
        let cause = format!("it is not valid TOML: {}", error.message());
        Error::input(cause, "give the file as the calibration tool wrote it")
    })?;
    Ok(Node::from(&toml::Value::Table(table)))
}

fn read_coefficients(path: &Path, hints: &Hints) -> Result<Coefficients> {
    let tree = parse(path, hints)?;
    let read = || {
        Fields(&tree).coefficients()?.ok_or_else(|| {
            Error::input(
                "it holds no distortion coefficients",
                "set `distortion_file` to the file that does",
            )
        })
    };
    read().map_err(|error| error.within(path.display()))
}

fn read_lens(tree: &Node, apart: Option<Coefficients>, hints: &Hints) -> Result<Lens> {
    let fields = Fields(tree);
    fields.require_pinhole()?;
    let [fx, fy, cx, cy] = fields.intrinsics()?;
    let stated_size = fields.size()?;
    let hinted_size = hints.resolution.map(|size| checked_size("resolution", size.map(f64::from)));
    let size = stated_size.or(hinted_size.transpose()?);
    let coefficients = if apart.is_some() { apart } else { fields.coefficients()? };
    let stated_model = fields.model()?;
    let distortion = coefficients.as_ref().map(|found| found.distortion(stated_model, hints.model));
    let (resolution, distortion) = match (size, distortion.transpose()?) {
        (Some(size), Some(Some(distortion))) => (size, distortion),
        (size, distortion) => {
            return Err(unsettled([
                size.is_none(),
                distortion.is_none(),
                distortion == Some(None),
            ]));
        }
    };
    let lens = Lens { resolution, focal_px: [fx, fy], principal_point_px: [cx, cy], distortion };
    check_fit(&lens, stated_size.is_some())?;
    Ok(lens)
}

/// Names every setting that is lacking at once: the size, the coefficients, their model.
fn unsettled(lacking: [bool; 3]) -> Error {
    const GAPS: [(&str, &str); 3] = [
        ("it gives no image size", "`resolution = [width, height]` to the size calibrated at"),
        ("it holds no distortion coefficients", "`distortion_file` to the file that holds them"),
        (
            "four distortion coefficients may be plain (k1, k2, p1, p2) or fisheye (k1 to k4)",
            "`distortion_model` to \"plain\" or \"fisheye\"",
        ),
    ];
    let (causes, settings): (Vec<_>, Vec<_>) =
        GAPS.into_iter().zip(lacking).filter_map(|(gap, lacks)| lacks.then_some(gap)).unzip();
    Error::input(
        causes.join(", and "),
        format!("beside `calibration` in the rig, set {}", settings.join(", and ")),
    )
}

/// How far the principal point is from the middle, as a share of the frame.
fn off_centre(lens: &Lens) -> f64 {
    let share = |i: usize| lens.principal_point_px[i] / f64::from(lens.resolution[i]) - 0.5;
    share(0).abs().max(share(1).abs())
}

/// Refuses a matrix that cannot belong to a frame of this size.
fn check_fit(lens: &Lens, size_is_stated: bool) -> Result<()> {
    let ([width, height], [cx, cy]) = (lens.resolution, lens.principal_point_px);
    if off_centre(lens) > if size_is_stated { 0.5 } else { WRONG_OFF_CENTRE } {
        return Err(Error::input(
            format!(
                "the camera matrix has its principal point at ({cx:.1}, {cy:.1}), \
                 which does not suit a {width}x{height} frame"
            ),
            if size_is_stated {
                "check the image size in the file, or calibrate again"
            } else {
                "set `resolution` to the size calibrated at, which is about twice that point"
            },
        ));
    }
    // From wider than any fisheye to a field of view of about half a degree.
    let plausible =
        |i: usize| (0.05..=100.0).contains(&(lens.focal_px[i] / f64::from(lens.resolution[i])));
    if !(plausible(0) && plausible(1)) {
        let [fx, fy] = lens.focal_px;
        return Err(Error::input(
            format!(
                "the camera matrix has focal lengths {fx} and {fy}, \
                 which no {width}x{height} camera has"
            ),
            "give them in pixels, not mm, or calibrate again",
        ));
    }
    Ok(())
}
