//! Paper sizes.

use serde::{Deserialize, Serialize};

/// A paper size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Paper {
    /// 297 × 210 mm
    #[default]
    A4,
    /// 11 × 8.5 in
    Letter,
    /// 420 × 297 mm
    A3,
}

impl Paper {
    /// Width and height, the long side first.
    pub fn size_cm(self) -> [f64; 2] {
        match self {
            Self::A4 => [29.7, 21.0],
            Self::Letter => [27.94, 21.59],
            Self::A3 => [42.0, 29.7],
        }
    }
}
