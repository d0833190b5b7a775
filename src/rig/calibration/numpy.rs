//! Reads NumPy's `.npz` archives, and `.npy` files that hold a camera matrix or its distortion.

use std::io::{self, Cursor, Read};

use npyz::{NpyFile, Order};
use zip::ZipArchive;

use super::node::Node;
use crate::{Error, Result};

/// Longer arrays are corners or poses, and are passed over.
const MAX_BYTES: u64 = 4096;

pub(super) fn parse_archive(bytes: &[u8]) -> Result<Node> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(invalid)?;
    let mut fields = Vec::new();
    for index in 0..archive.len() {
        let mut file = archive.by_index(index).map_err(invalid)?;
        if file.size() <= MAX_BYTES {
            let mut bytes = Vec::new();
            (&mut file).take(MAX_BYTES).read_to_end(&mut bytes).map_err(invalid)?;
            let key = file.name().map_err(invalid)?.trim_end_matches(".npy").to_owned();
            // Arrays of objects or of text are no part of a lens.
            fields.extend(numbers(&bytes).ok().map(|numbers| (key, Node::of(&numbers))));
        }
    }
    Ok(Node::from_iter(fields))
}

/// An array has no name, but no model has nine coefficients.
pub(super) fn parse_array(bytes: &[u8]) -> Result<Node> {
    let numbers = numbers(&bytes[..bytes.len().min(MAX_BYTES as usize)]).map_err(invalid)?;
    let key = if numbers.len() == 9 { "camera_matrix" } else { "distortion" };
    Ok(Node::from_iter([(key, Node::of(&numbers))]))
}

/// Row by row.
fn numbers(bytes: &[u8]) -> io::Result<Vec<f64>> {
    fn read<T: npyz::Deserialize>(bytes: &[u8], widen: fn(T) -> f64) -> io::Result<Vec<f64>> {
        let values = NpyFile::new(bytes)?.data().map_err(io::Error::other)?;
        values.map(|value| value.map(widen)).collect()
    }
    let values = read::<f64>(bytes, f64::from)
        .or_else(|_| read::<f32>(bytes, f64::from))
        .or_else(|_| read::<i32>(bytes, f64::from))
        .or_else(|_| read::<i64>(bytes, |whole| whole as f64))?;
    let header = NpyFile::new(bytes)?;
    Ok(match (header.order(), header.shape()) {
        (Order::Fortran, [3, 3]) => (0..9).map(|i| values[i % 3 * 3 + i / 3]).collect(),
        _ => values,
    })
}

fn invalid(error: impl std::fmt::Display) -> Error {
    Error::input(
        format!("it is not a NumPy file of numbers ({error})"),
        "save it with `numpy.savez(file, mtx=mtx, dist=dist)`",
    )
}
