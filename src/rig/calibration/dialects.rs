//! Picks one camera of a file, and restates it in OpenCV's terms where its tool has others.

use super::node::{Node, folded};
use crate::{Error, Result};

/// The file's one camera, or the `wanted` one of several.
pub(super) fn camera(tree: &Node, wanted: Option<&str>) -> Result<Node> {
    let camera = choose(tree, wanted)?;
    let nested =
        camera.field("intrinsics").filter(|inner| inner.field("radialdistortion").is_some());
    match (nested.unwrap_or(&camera), camera.field("fisheyeparams")) {
        (_, Some(lens)) => gyroflow(&camera, lens),
        (lens, None) if lens.field("radialdistortion").is_some() => matlab(lens),
        _ => Ok(camera),
    }
}

fn choose(tree: &Node, wanted: Option<&str>) -> Result<Node> {
    let mut cameras = numbered(tree);
    if cameras.is_empty() {
        cameras = stereo_pair(tree);
    }
    let name = |(key, camera): &(String, Node)| {
        camera.field("name").and_then(Node::text).unwrap_or(key).to_owned()
    };
    let names = Vec::from_iter(cameras.iter().map(name)).join(", ");
    match (cameras.as_slice(), wanted) {
        ([], None) => Ok(tree.clone()),
        ([], Some(_)) => Err(Error::input(
            "it holds only one camera, which has no name",
            "remove `calibration_camera` from the rig",
        )),
        ([(_, only)], None) => Ok(only.clone()),
        (_, None) => Err(Error::input(
            format!("it holds several cameras ({names})"),
            "beside `calibration` in the rig, set `calibration_camera` to one of them",
        )),
        (_, Some(wanted)) => {
            let by_name = cameras.iter().find(|camera| name(camera).eq_ignore_ascii_case(wanted));
            let found =
                by_name.or(cameras.iter().find(|(key, _)| key.eq_ignore_ascii_case(wanted)));
            found.map(|(_, camera)| camera.clone()).ok_or_else(|| {
                Error::input(
                    format!("it has no camera {wanted:?}"),
                    format!("set `calibration_camera` to one of {names}"),
                )
            })
        }
    }
}

/// Kalibr's `cam0`, anipose's `cam_0` and MATLAB's `CameraParameters1`.
fn numbered(tree: &Node) -> Vec<(String, Node)> {
    let is_camera = |key: &str| {
        let key = folded(key);
        let stem = key.trim_end_matches(|c: char| c.is_ascii_digit());
        stem.len() < key.len() && ["cam", "cameraparameters"].contains(&stem)
    };
    let cameras = tree.entries().iter().filter(|(key, _)| is_camera(key));
    cameras.map(|(key, camera)| (key.to_string(), camera.clone())).collect()
}

/// `M1` with `D1` and `M2` with `D2`, as OpenCV's stereo sample writes them, or the like.
fn stereo_pair(tree: &Node) -> Vec<(String, Node)> {
    let camera = |number: &str| {
        let field =
            |stems: &[&str]| stems.iter().find_map(|stem| tree.field(&format!("{stem}{number}")));
        let (matrix, terms) =
            (field(&["m", "k", "cameramatrix", "mtx"])?, field(&["d", "distcoeffs", "dist"])?);
        let own = [("camera_matrix".into(), matrix.clone()), ("distortion".into(), terms.clone())];
        Some((number.to_owned(), Node::from_iter(own.into_iter().chain(tree.entries().to_vec()))))
    };
    let has_own = ["cameramatrix", "k", "mtx"].iter().any(|key| tree.field(key).is_some());
    ["1", "2"].into_iter().filter(|_| !has_own).filter_map(camera).collect()
}

/// MATLAB counts pixels from 1, gives the height first, and transposes the matrix under its older name.
fn matlab(lens: &Node) -> Result<Node> {
    let numbers =
        |key: &str| lens.field(&folded(key)).map_or(Ok(Vec::new()), |node| node.numbers(key));
    let refuse = |what: &str| {
        Error::input(
            format!("its MATLAB calibration has no {what}"),
            "write `jsonencode(toStruct(cameraParams))` to a file, and give that",
        )
    };
    let transposed = numbers("IntrinsicMatrix")?;
    let rows = match numbers("K")? {
        rows if rows.is_empty() => {
            (0..9).filter_map(|i| transposed.get(i % 3 * 3 + i / 3).copied()).collect()
        }
        rows => rows,
    };
    let [fx, skew, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] = rows[..] else {
        return Err(refuse("camera matrix as `K` or `IntrinsicMatrix`"));
    };
    let (radial, mut tangential) = (numbers("RadialDistortion")?, numbers("TangentialDistortion")?);
    tangential.resize(2, 0.0);
    let (first, higher) = radial.split_at_checked(2).ok_or_else(|| refuse("two radial terms"))?;
    let mut fields = vec![
        ("K", Node::of(&[fx, skew, cx - 1.0, 0.0, fy, cy - 1.0, 0.0, 0.0, 1.0])),
        ("distortion", Node::of(&[first, &tangential, higher].concat())),
        ("distortion_model", Node::Text("plain".into())),
    ];
    if let [height, width] = numbers("ImageSize")?[..] {
        fields.push(("ImageSize", Node::of(&[width, height])));
    }
    Ok(Node::from_iter(fields))
}

/// A Gyroflow profile is of a fisheye unless it names another model.
fn gyroflow(profile: &Node, lens: &Node) -> Result<Node> {
    let text =
        |key: &str| profile.field(&folded(key))?.text().filter(|text| !["null", ""].contains(text));
    let is_stretched = |key| text(key).is_some_and(|by| !matches!(by.parse(), Ok(0.0 | 1.0)));
    if text("digital_lens").is_some()
        || ["input_horizontal_stretch", "input_vertical_stretch"].into_iter().any(is_stretched)
    {
        return Err(Error::input(
            "its Gyroflow profile is of a stretched picture, which lapstitch does not model",
            "film in an unstretched mode, and give the profile of that",
        ));
    }
    let model = match text("distortion_model") {
        None | Some("opencv_fisheye") => "fisheye",
        Some("opencv_standard") => "plain",
        Some(other) => other,
    };
    let side = |key, side| Some((key, profile.field("calibdimension")?.field(side)?.clone()));
    let sides = [side("width", "w"), side("height", "h")].into_iter().flatten();
    let own = lens.entries().iter().map(|(key, node)| (&**key, node.clone()));
    Ok(own.chain(sides).chain([("distortion_model", Node::Text(model.into()))]).collect())
}
