//! Polygons and homographies.

mod chords;
pub(crate) mod convex;
mod homography;
mod peel;
pub mod polygon;
mod rectangle;
mod region;
mod shape;
mod simplex;
mod vector;

pub use homography::Homography;
pub use peel::largest_convex;
pub use rectangle::largest_rectangle;
pub use region::Region;
pub(crate) use shape::Shape;

/// A point `[x, y]`, in the units its name gives.
pub type Point = [f64; 2];
