//! Arithmetic on points taken as vectors.

/// A point `[x, y]`, in the units its name gives.
pub type Point = [f64; 2];

pub fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

/// `from + t·direction`.
pub fn along(from: Point, direction: Point, t: f64) -> Point {
    [from[0] + t * direction[0], from[1] + t * direction[1]]
}

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

/// Positive when `b` points to the left of `a`, left being the turn from +x toward +y.
pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

pub fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// The unit vector at `angle` radians from +x.
pub fn heading(angle: f64) -> Point {
    let (sin, cos) = angle.sin_cos();
    [cos, sin]
}

/// The inverse of [`heading`].
pub fn angle(a: Point) -> f64 {
    a[1].atan2(a[0])
}
