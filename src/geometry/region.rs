//! Unions and intersections of polygons, computed by `geo`.

use geo::{Area, BooleanOps, Centroid, LineString, MultiPolygon, Polygon};

use super::Point;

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
        let add =
            |union: MultiPolygon, polygon: P| union.union(&Self::from_polygon(polygon.as_ref()).0);
        Self(polygons.into_iter().fold(MultiPolygon::new(Vec::new()), add))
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
}

fn ring_points(ring: &LineString) -> Vec<Point> {
    ring.lines().map(|edge| edge.start.into()).collect()
}
