//! Numbers as a drawing states them.

/// A coordinate to a tenth of a pixel, which keeps the file short.
pub fn short(px: f64) -> f64 {
    (px * 10.0).round() / 10.0
}
