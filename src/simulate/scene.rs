//! What stands in the box, and what the instruments do there.

use serde::{Deserialize, Serialize};

/// What stands on the floor. Every scene but the flat one is ray-traced, with instruments that
/// pivot in ports.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scene {
    /// The floor alone, under graspers that lie nearly level
    #[default]
    Flat,
    /// The floor alone, under instruments that come down from ports
    Empty,
    /// A board with twelve pegs and six blocks
    PegTransfer,
    /// A thick pad with cuts in it, and a thread
    SuturePad,
    /// Wet mounds
    Organs,
}

/// What the instruments do in a ray-traced scene.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Motion {
    /// They wander side by side
    Sweep,
    /// They change sides and back, one over the other
    Cross,
    /// They rest their tips on one peg after another, or on whatever else is there
    Touch,
    /// The left one carries a block about while the right one touches
    Carry,
    /// They lift a block off its peg, hand it over, set it on another, and bring it back
    Transfer,
}

/// The look of an instrument's shaft in a ray-traced scene.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Shaft {
    /// Black insulation
    #[default]
    Black,
    /// Bare steel, which mirrors the floor
    Steel,
    /// Violet on the left and orange on the right
    Coloured,
    /// Unshaded blue on the left and green on the right, jaws included, for measuring
    Marked,
}

impl Scene {
    /// The height of the tallest thing in it, unless another is asked for.
    pub(super) fn usual_relief_cm(self) -> f64 {
        match self {
            Self::Flat | Self::Empty => 0.0,
            Self::PegTransfer => 3.5,
            Self::SuturePad => 1.5,
            Self::Organs => 3.0,
        }
    }

    pub(super) fn is_flat(&self) -> bool {
        *self == Self::Flat
    }
}
