//! Unions and intersections of polygons, computed by `geo`.

use geo::{Area, BooleanOps, Centroid, LineString, MultiPolygon, Polygon};

use super::{
    Point,
    polygon::{bounds, turning_left, without_flat_points},
};

/// `geo` snaps to a grid of some 2⁻³⁰ of a region's size; a bend below this share is its doing.
const SNAP_SHARE: f64 = 1e-8;

/// Any part of a plane: several pieces, with holes.
#[derive(Clone, Debug)]
pub struct Region(pub(crate) MultiPolygon);

impl Region {
    /// The inside of a simple polygon.
    pub fn from_polygon(points: &[Point]) -> Self {
        Self(Polygon::new(points.iter().copied().collect(), Vec::new()).into())
    }

    /// Everything that some polygon covers.
    pub fn union_of<P: AsRef<[Point]>>(polygons: impl IntoIterator<Item = P>) -> Self {
        // An overlay wants them to turn the same way.
        let pieces: Vec<Polygon> = (polygons.into_iter())
            .flat_map(|points| Self::from_polygon(&turning_left(points.as_ref().to_vec())).0)
            .filter(|piece| piece.unsigned_area() > 0.0)
            .collect();
        Self::overlay(&pieces)
    }

    /// One overlay takes time with the square of its pieces if they all cross, so many go by halves.
    fn overlay(pieces: &[Polygon]) -> Self {
        const MOST_AT_ONCE: usize = 64;
        if pieces.len() <= MOST_AT_ONCE {
            return Self(geo::unary_union(pieces));
        }
        let (some, others) = pieces.split_at(pieces.len() / 2);
        Self(Self::overlay(some).0.union(&Self::overlay(others).0))
    }

    /// What both cover.
    pub fn intersection(&self, other: &Self) -> Self {
        Self(self.0.intersection(&other.0))
    }

    /// The area, holes left out.
    pub fn area(&self) -> f64 {
        self.0.unsigned_area()
    }

    /// The centre of mass, unless the region is empty.
    pub fn centroid(&self) -> Option<Point> {
        self.0.centroid().map(Into::into)
    }

    /// The outer border of each piece.
    pub fn outlines(&self) -> Vec<Vec<Point>> {
        self.0.iter().map(|piece| ring_points(piece.exterior())).collect()
    }

    /// The border of each hole.
    pub fn holes(&self) -> Vec<Vec<Point>> {
        self.0.iter().flat_map(Polygon::interiors).map(ring_points).collect()
    }

    /// Each piece as its outline and then its holes, all with the inside on their left.
    pub(super) fn pieces(&self) -> Vec<Vec<Vec<Point>>> {
        let rings_of = |piece: &Polygon| {
            let outline = ring_points(piece.exterior());
            let (low, high) = bounds(&outline)?;
            let slack = SNAP_SHARE * (high[0] - low[0]).max(high[1] - low[1]);
            let tidy = |ring| turning_left(without_flat_points(ring, slack));
            let mut rings = vec![Some(tidy(outline)).filter(|ring| !ring.is_empty())?];
            let holes = piece.interiors().iter().map(|hole| tidy(ring_points(hole)));
            rings.extend(holes.map(|hole| hole.into_iter().rev().collect()));
            rings.retain(|ring| !ring.is_empty());
            Some(rings)
        };
        self.0.iter().filter_map(rings_of).collect()
    }
}

fn ring_points(ring: &LineString) -> Vec<Point> {
    ring.lines().map(|edge| edge.start.into()).collect()
}
