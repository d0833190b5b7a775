//! Finds a calibration's fields under the names that tools give them.

use super::{
    coefficients::{Coefficients, Model},
    node::{Node, folded},
};
use crate::{
    Error, Result,
    limits::{MAX_FRAME_PIXELS, MAX_FRAME_SIDE_PX},
};

/// Skew up to this share of the focal length moves no pixel by more than about a quarter.
const NEGLIGIBLE_SKEW: f64 = 5e-4;

/// The fields of one camera.
pub(super) struct Fields<'a>(pub &'a Node);

/// A key as the file spells it, and its value.
type Field<'a> = (&'a str, &'a Node);

impl<'a> Fields<'a> {
    /// Refuses Kalibr's omnidirectional and double-sphere projections.
    pub fn require_pinhole(&self) -> Result<()> {
        match self.named(&["cameramodel"])? {
            Some((key, name)) if folded(name.text().unwrap_or_default()) != "pinhole" => {
                Err(unsupported(key, name))
            }
            _ => Ok(()),
        }
    }

    /// fx, fy, cx and cy.
    pub fn intrinsics(&self) -> Result<[f64; 4]> {
        let names =
            ["cameramatrix", "cammatrix", "intrinsicmatrix", "intrinsics", "k", "mtx", "matrix"];
        let endings = ["cameramatrix", "intrinsic", "intrinsics"];
        let (key, node) = self.named_or_ending(&names, &endings)?.ok_or_else(|| {
            Error::input(
                "it holds no camera matrix (`camera_matrix`, `K` or `intrinsics`)",
                "give one camera's calibration by ROS, OpenCV, Kalibr, MATLAB, COLMAP, anipose or \
                 Gyroflow, or make one with `lapstitch calibrate`",
            )
        })?;
        match *node.numbers(key)? {
            [fx, fy, cx, cy] => Ok([fx, fy, cx, cy]),
            [fx, skew, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] => {
                if skew.abs() > NEGLIGIBLE_SKEW * fx.abs() {
                    return Err(Error::input(
                        format!("`{key}` has a skew of {skew}, which lapstitch does not model"),
                        "calibrate again with the skew fixed at zero",
                    ));
                }
                Ok([fx, fy, cx, cy])
            }
            ref other => Err(Error::input(
                format!("the {} numbers of `{key}` are not a camera matrix", other.len()),
                "write it row by row as fx, 0, cx, 0, fy, cy, 0, 0, 1, with decimal points",
            )),
        }
    }

    /// The frame's size, if the file gives it.
    pub fn size(&self) -> Result<Option<[u32; 2]>> {
        let width = self.named(&["imagewidth", "imgwidth", "width"])?;
        let height = self.named(&["imageheight", "imgheight", "height"])?;
        let (key, numbers) = match (width, height) {
            (Some((width_key, width)), Some((height_key, height))) => (
                format!("{width_key}` with `{height_key}"),
                [width.numbers(width_key)?, height.numbers(height_key)?].concat(),
            ),
            _ => match self.named(&["resolution", "imagesize", "imgsize", "dim", "size"])? {
                Some((key, size)) => (key.to_owned(), size.numbers(key)?),
                None => return Ok(None),
            },
        };
        let size = numbers.try_into().map_err(|_| {
            Error::input(format!("`{key}` is not two numbers"), "give the width, then the height")
        })?;
        checked_size(&key, size).map(Some)
    }

    /// The distortion coefficients, if the file has any.
    pub fn coefficients(&self) -> Result<Option<Coefficients>> {
        let endings =
            ["distortion", "distortioncoefficients", "distortioncoeffs", "distcoeffs", "distcoefs"];
        let names =
            [&endings[..], &["distortioncoefs", "distcoeff", "dist", "d", "distortions"]].concat();
        let Some((key, node)) = self.named_or_ending(&names, &endings)? else { return Ok(None) };
        // ROS writes `cols: 5` over the rational model's eight.
        let named = self.0.field("distortionmodel").and_then(Node::text).map(folded);
        let data = node.field("data").filter(|_| named.as_deref() == Some("rationalpolynomial"));
        let eight = data.and_then(|data| data.numbers(key).ok()).filter(|all| all.len() == 8);
        let values = eight.map_or_else(|| node.numbers(key), Ok)?;
        Ok(Some(Coefficients { key: key.into(), values, model: self.model()? }))
    }

    /// The distortion model, if the file names it.
    pub fn model(&self) -> Result<Option<Model>> {
        let Some((key, name)) = self.named(&["distortionmodel", "fisheyemodel", "fisheye"])? else {
            return Ok(None);
        };
        // OpenCV's calibration tutorial writes `fisheye_model: 0` or `1`, and anipose `fisheye = true`.
        let is_switch = folded(key) != "distortionmodel";
        match (folded(name.text().unwrap_or("unreadable")).as_str(), is_switch) {
            ("", _) => Ok(None),
            ("0" | "false", true)
            | (
                "plumbbob" | "rationalpolynomial" | "radtan" | "radialtangential" | "plain"
                | "rational" | "none",
                false,
            ) => Ok(Some(Model::Plain)),
            ("1" | "true", true)
            | ("equidistant" | "equi" | "fisheye" | "kannalabrandt", false) => {
                Ok(Some(Model::Fisheye))
            }
            _ => Err(unsupported(key, name)),
        }
    }

    /// The field under the first of `names` that the file uses.
    fn named(&self, names: &[&str]) -> Result<Option<Field<'a>>> {
        names.iter().find_map(|name| self.only(|key| key == *name).transpose()).transpose()
    }

    /// Failing that, the one whose key ends so, such as `calib_left_intrinsic`.
    fn named_or_ending(&self, names: &[&str], endings: &[&str]) -> Result<Option<Field<'a>>> {
        match self.named(names)? {
            None => self.only(|key| endings.iter().any(|ending| key.ends_with(ending))),
            found => Ok(found),
        }
    }

    fn only(&self, wanted: impl Fn(&str) -> bool) -> Result<Option<Field<'a>>> {
        let mut found = self.0.entries().iter().filter(|(key, _)| wanted(&folded(key)));
        match (found.next(), found.next()) {
            (Some((first, _)), Some((second, _))) => Err(Error::input(
                format!("it holds both `{first}` and `{second}`"),
                "keep the one that belongs to this camera",
            )),
            (first, _) => Ok(first.map(|(key, node)| (&**key, node))),
        }
    }
}

fn unsupported(key: &str, name: &Node) -> Error {
    Error::input(
        format!("`{key}` is {:?}, which lapstitch does not model", name.text().unwrap_or_default()),
        "calibrate as a pinhole with plain (plumb_bob, radtan), rational or fisheye (equidistant) \
         distortion",
    )
}

/// A frame size, if it is whole and within the limits.
pub(super) fn checked_size(key: &str, size: [f64; 2]) -> Result<[u32; 2]> {
    let fits = |side: &f64| side.fract() == 0.0 && (2.0..=MAX_FRAME_SIDE_PX as f64).contains(side);
    if size.iter().all(fits) && size[0] * size[1] <= MAX_FRAME_PIXELS as f64 {
        return Ok(size.map(|side| side as u32));
    }
    Err(Error::input(
        format!("`{key}` gives a frame of {} by {} pixels", size[0], size[1]),
        format!(
            "give whole numbers from 2 to {MAX_FRAME_SIDE_PX}, and {MAX_FRAME_PIXELS} pixels at most"
        ),
    ))
}
