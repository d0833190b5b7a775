//! Polygons and homographies.

mod chords;
pub(crate) mod convex;
mod euler;
mod homography;
mod nelder_mead;
mod peel;
pub mod polygon;
mod rectangle;
mod region;
mod shape;
#[cfg(test)]
mod tests;
mod vector;

pub(crate) use euler::euler_characteristic;
pub use homography::Homography;
pub(crate) use peel::convex_ceiling;
pub use peel::largest_convex;
pub use rectangle::largest_rectangle;
pub use region::Region;
pub(crate) use shape::Shape;
pub use vector::Point;
