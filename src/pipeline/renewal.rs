//! Why the cameras are registered again, and whether the result is better than what is in use.

use crate::{
    register::{Registration, seam_shift_px},
    rig::Alignment,
};

/// A new alignment that moves no seam farther than this is the old one again.
const SAME_WITHIN_PX: f64 = 1.5;
/// The same after a silence, which no bump this small would have caused.
const SAME_AFTER_SILENCE_PX: f64 = 20.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Incomplete,
    /// An overlap has fallen silent.
    Unconfirmed,
    /// A camera's picture is not the one that it was registered by.
    Changed,
    Moved,
    Asked,
}

impl Reason {
    /// Whether the alignment in use is thought to be wrong.
    pub fn is_urgent(self) -> bool {
        matches!(self, Self::Moved | Self::Changed)
    }

    /// Whether `new` should replace `old`, given which cameras are `present`.
    pub fn prefers(self, new: &Registration, old: &Registration, present: &[bool]) -> bool {
        // With a hand in the overlaps, it may differ by as much as it says that it could be wrong.
        let joining = new.overlaps.iter().filter(|it| it.in_tree && it.evidence.joins());
        let doubt_px = joining.filter_map(|it| it.evidence.seam_error_px).fold(0.0, f64::max);
        let is_same =
            |within_px: f64| is_same(&new.alignment, &old.alignment, within_px.max(doubt_px));
        match self {
            Self::Incomplete => {
                score(new) > score(old)
                    || (score(new) == score(old) && new.is_complete_among(present))
            }
            Self::Asked | Self::Changed if score(new) < score(old) => false,
            Self::Asked => true,
            Self::Changed | Self::Moved => !is_same(SAME_WITHIN_PX),
            Self::Unconfirmed => score(new) >= score(old) && !is_same(SAME_AFTER_SILENCE_PX),
        }
    }
}

/// Registered cameras, then overlaps of the tree that join.
pub fn score(registration: &Registration) -> (usize, usize) {
    let cameras = registration.alignment.cameras.iter().filter(|camera| camera.is_registered());
    let overlaps =
        registration.overlaps.iter().filter(|overlap| overlap.in_tree && overlap.evidence.joins());
    (cameras.count(), overlaps.count())
}

/// Whether both join the same cameras in the same way. Where the whole lies on the floor differs a little
/// from one registration to the next, and is no reason to move the picture.
fn is_same(new: &Alignment, old: &Alignment, within_px: f64) -> bool {
    let mut both = new.cameras.iter().zip(&old.cameras);
    both.all(|(new, old)| new.is_registered() == old.is_registered())
        && seam_shift_px(old, new) <= within_px
}
