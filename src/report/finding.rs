//! One thing for the builder to fix.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A cause and its remedy, shown as `cause: remedy`. Camera names stand in backticks.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// What sort of fault it is.
    pub kind: FindingKind,
    /// Whether it fails the verdict; if not, it is a warning.
    pub fails: bool,
    /// Whether it says only that the pictures cannot tell, and not that the build is wrong.
    #[serde(default)]
    pub inconclusive: bool,
    /// The cameras concerned.
    pub cameras: Vec<String>,
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub remedy: String,
}

/// What sort of fault a finding names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// A camera gives no frames.
    Offline,
    /// A camera sees nothing, as with a covered lens.
    Covered,
    /// Sources are given in each other's places.
    Swapped,
    /// A camera is turned by half a turn.
    UpsideDown,
    /// A camera is turned by a quarter turn.
    Sideways,
    /// A camera's picture is mirrored.
    Mirrored,
    /// The pictures do not place a camera.
    Unregistered,
    /// An overlap has too little to match.
    TooLittleTexture,
    /// An overlap shows a repeating pattern that fits in more than one way.
    Ambiguous,
    /// An overlap did not register for another reason.
    OverlapRefused,
    /// The floor is not at its planned depth.
    FloorDepth,
    /// The floor is tilted from its plan.
    FloorTilt,
    /// Coverage falls short of the prediction.
    Coverage,
    /// The coverage has a hole.
    Hole,
    /// A camera leans away from its planned direction.
    Lean,
    /// A camera is turned about its line of sight.
    Roll,
    /// A camera is not at its planned position.
    Position,
    /// The mat is not printed at its true size.
    MatScale,
    /// The alignment was loaded, and the pictures could not check it, or not all of it.
    NotMeasured,
    /// An overlap registered, but no longer shows that it holds.
    Unconfirmed,
    /// The fit of the cameras did not converge.
    NotConverged,
    /// The views do not hold together at the working height as the plan has them.
    WorkingHeight,
    /// Two sources show one and the same picture.
    Duplicate,
    /// There is one source and no plan, so nothing is stitched or measured.
    LoneSource,
    /// A camera has moved since the alignment was made.
    Moved,
    /// A camera's frames have another shape than its lens.
    FrameSize,
    /// The pictures do not fix the coverage closely enough to vouch for it.
    Uncertain,
    /// A lens has another field of view than the rig says.
    Lens,
    /// The pictures join, but not from the poses or through the lenses of the rig.
    PlanMismatch,
    /// A camera's picture keeps shifting, as with an image stabiliser.
    Unsteady,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.cause, self.remedy)
    }
}

impl Finding {
    /// What it does to the verdict, in a word or two.
    pub(crate) fn weight_in_words(&self) -> &'static str {
        match (self.fails, self.inconclusive) {
            (false, _) => "warning",
            (true, true) => "cannot tell",
            (true, false) => "fail",
        }
    }

    pub(super) fn failure(
        kind: FindingKind,
        cameras: &[&str],
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        let cameras = cameras.iter().map(|&name| name.into()).collect();
        Self {
            kind,
            fails: true,
            inconclusive: false,
            cameras,
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    /// The same for what the pictures cannot tell.
    pub(super) fn doubt(
        kind: FindingKind,
        cameras: &[&str],
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { inconclusive: true, ..Self::failure(kind, cameras, cause, remedy) }
    }

    pub(super) fn warning(
        kind: FindingKind,
        cameras: &[&str],
        cause: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { fails: false, ..Self::failure(kind, cameras, cause, remedy) }
    }
}

/// "`a`, `b` and `c`".
pub(super) fn listed(names: &[&str]) -> String {
    let quoted: Vec<_> = names.iter().map(|name| format!("`{name}`")).collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}
