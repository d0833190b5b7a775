//! Polygons and homographies.

mod homography;
pub mod polygon;
mod region;

pub use homography::Homography;
pub use region::Region;

/// A point `[x, y]`, in the units its name gives.
pub type Point = [f64; 2];
