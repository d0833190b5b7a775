//! Reads COLMAP's `cameras.txt` and `cameras.bin`. Its pixels have their centres at halves.

use super::node::{Node, number};
use crate::{Error, Result};

/// A camera model: how many focal lengths it has, how many coefficients, and what those are of.
struct Model {
    name: &'static str,
    focals: usize,
    terms: usize,
    distortion: &'static str,
}

const fn model(name: &'static str, focals: usize, terms: usize, distortion: &'static str) -> Model {
    Model { name, focals, terms, distortion }
}

/// In the order of their numbers. The coefficients of each are the first of OpenCV's.
const MODELS: [Model; 11] = [
    model("SIMPLE_PINHOLE", 1, 0, "plain"),
    model("PINHOLE", 2, 0, "plain"),
    model("SIMPLE_RADIAL", 1, 1, "plain"),
    model("RADIAL", 1, 2, "plain"),
    model("OPENCV", 2, 4, "plain"),
    model("OPENCV_FISHEYE", 2, 4, "fisheye"),
    model("FULL_OPENCV", 2, 8, "plain"),
    model("FOV", 2, 1, "FOV"),
    model("SIMPLE_RADIAL_FISHEYE", 1, 1, "fisheye"),
    model("RADIAL_FISHEYE", 1, 2, "fisheye"),
    model("THIN_PRISM_FISHEYE", 2, 8, "THIN_PRISM_FISHEYE"),
];

fn lines(text: &str) -> impl Iterator<Item = Vec<&str>> {
    let lines = text.lines().map(|line| Vec::from_iter(line.split_whitespace()));
    lines.filter(|words| words.first().is_some_and(|first| !first.starts_with('#')))
}

/// Whether the first line that is no comment starts with a number and then a name.
pub(super) fn is_text(text: &str) -> bool {
    lines(text).next().is_some_and(|words| {
        matches!(words[..], [id, name, _, ..] if id.parse::<u32>().is_ok() && name.starts_with(char::is_alphabetic))
    })
}

pub(super) fn parse_text(text: &str) -> Result<Node> {
    let camera = |words: Vec<&str>| {
        let [id, name, numbers @ ..] = &words[..] else { return Err(malformed()) };
        let model = MODELS.iter().find(|model| model.name.eq_ignore_ascii_case(name));
        let numbers: Vec<_> =
            numbers.iter().map(|word| number(name, word)).collect::<Result<_>>()?;
        camera(id, model.ok_or_else(|| unknown(name))?, &numbers)
    };
    lines(text).map(camera).collect()
}

/// A count, and for each camera its number, its model's, its width, its height and its parameters.
pub(super) fn parse_binary(mut bytes: &[u8]) -> Result<Node> {
    fn take<const N: usize>(bytes: &mut &[u8]) -> Result<[u8; N]> {
        let (first, rest) = bytes.split_first_chunk().ok_or_else(malformed)?;
        *bytes = rest;
        Ok(*first)
    }
    let count = u64::from_le_bytes(take(&mut bytes)?);
    let next = |_| {
        let [id, model] = [take(&mut bytes)?, take(&mut bytes)?].map(u32::from_le_bytes);
        let model = MODELS.get(model as usize).ok_or_else(|| unknown(&model.to_string()))?;
        let size =
            [take(&mut bytes)?, take(&mut bytes)?].map(|side| u64::from_le_bytes(side) as f64);
        let parameters =
            (0..model.focals + 2 + model.terms).map(|_| take(&mut bytes).map(f64::from_le_bytes));
        let numbers: Vec<_> = size.into_iter().map(Ok).chain(parameters).collect::<Result<_>>()?;
        camera(&id.to_string(), model, &numbers)
    };
    (0..count).map(next).collect()
}

/// Under the usual keys, from its size and its parameters.
fn camera(id: &str, model: &Model, numbers: &[f64]) -> Result<(String, Node)> {
    if numbers.len() != 4 + model.focals + model.terms {
        return Err(malformed());
    }
    let (focals, rest) = numbers[2..].split_at(model.focals);
    let mut terms = rest[2..].to_vec();
    terms.resize(terms.len().max(4), 0.0);
    let fields = [
        ("name", Node::Text(id.into())),
        ("resolution", Node::of(&numbers[..2])),
        (
            "intrinsics",
            Node::of(&[focals[0], focals[model.focals - 1], rest[0] - 0.5, rest[1] - 0.5]),
        ),
        ("distortion_model", Node::Text(model.distortion.into())),
        ("distortion", Node::of(&terms)),
    ];
    Ok((format!("cam{id}"), Node::from_iter(fields)))
}

fn malformed() -> Error {
    Error::input(
        "a camera in it has too few or too many numbers for its COLMAP model",
        "give cameras.txt or cameras.bin as COLMAP wrote it",
    )
}

fn unknown(model: &str) -> Error {
    Error::input(
        format!("it has the COLMAP camera model {model:?}, which lapstitch does not model"),
        "calibrate with OPENCV, FULL_OPENCV or OPENCV_FISHEYE",
    )
}
