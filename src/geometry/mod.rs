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
#[cfg(test)]
mod tests;
mod vector;

pub use homography::Homography;
pub(crate) use peel::convex_ceiling;
pub use peel::largest_convex;
pub use rectangle::largest_rectangle;
pub use region::Region;
pub(crate) use shape::Shape;

/// A point `[x, y]`, in the units its name gives.
pub type Point = [f64; 2];
