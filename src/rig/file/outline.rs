//! A polygon in a rig file.

use super::{document::Field, units};
use crate::{
    Result,
    geometry::Point,
    limits::MAX_POLYGON_POINTS,
    rig::sanity::{self, LENGTH_CM},
};

/// A simple polygon, with a warning if it reaches past `usual_cm`.
pub fn read(field: &Field, usual_cm: f64) -> Result<Vec<Point>> {
    let corners = field.items(MAX_POLYGON_POINTS)?;
    let point = |corner: &Field| corner.tuple(LENGTH_CM, "[[x, y], [x, y], [x, y], ...]");
    let mut points: Vec<Point> = corners.iter().map(point).collect::<Result<_>>()?;
    points.dedup();
    if points.first() == points.last() {
        points.pop();
    }
    field.blame(sanity::check_polygon(&points))?;
    units::doubt_lengths(field, points.as_flattened(), usual_cm);
    Ok(points)
}
