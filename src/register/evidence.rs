//! An alignment together with the evidence for it.

use serde::{Deserialize, Serialize};

use super::thresholds::verify::{ENOUGH_SETS, SEAM_PX};
use crate::{Error, Result, geometry::Point, rig::Alignment};

/// Where the pictures put the cameras, and why they are believed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Registration {
    /// The placement, ready for the compositor.
    pub alignment: Alignment,
    /// In source order.
    pub(crate) cameras: Vec<CameraEvidence>,
    pub(crate) overlaps: Vec<TestedOverlap>,
    /// `None` without a plan, or when no camera registered.
    pub(crate) scale: Option<Scale>,
    /// Turns of every camera that explain the pictures as well as their assignments do.
    pub(crate) alternatives: Vec<Turn>,
    pub(crate) relief: Option<Relief>,
    /// How the last bundle adjustment ended.
    pub(crate) termination: Termination,
    /// Whether the pictures joined only without the plan.
    pub(crate) is_plan_set_aside: bool,
    pub(crate) needed_overlap_cm2: Option<f64>,
    /// Fallbacks taken on the way.
    pub(crate) notes: Vec<String>,
    /// True if the alignment came from a file. Its overlaps then tell whether pictures confirm it.
    pub(crate) loaded: bool,
    /// The frame sets that it rests on.
    pub(crate) sets: usize,
}

/// What the pictures say of one camera.
#[derive(Clone, Debug)]
pub(crate) struct CameraEvidence {
    pub sight: Sight,
    pub assignment: Assignment,
    pub corner_error_px: Option<f64>,
    /// The root-mean-square error to expect in its centre.
    pub position_error_cm: Option<f64>,
}

/// What a camera's own frames hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sight {
    NoFrames,
    Dark,
    /// Nothing at all, while other cameras see plenty.
    Blank,
    /// The very picture that an earlier source shows; `exactly` if even their noise is the same.
    Copy {
        of: usize,
        exactly: bool,
    },
    /// Frames of a size that a saved lens cannot be rescaled for.
    OtherShape([usize; 2]),
    Lit,
}

/// Which planned camera a source turned out to be, and which way up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Assignment {
    /// The place in the plan's `cameras`.
    pub slot: usize,
    pub turn: Turn,
}

/// How a picture is turned from the way the plan has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Turn {
    Upright,
    UpsideDown,
    QuarterLeft,
    QuarterRight,
    MirroredAcross,
    MirroredDown,
}

/// One pair of sources, by their places in source order.
#[derive(Clone, Debug)]
pub(crate) struct TestedOverlap {
    pub cameras: [usize; 2],
    pub in_tree: bool,
    pub evidence: OverlapEvidence,
}

/// What fixed the size of things, and how well.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub source: ScaleSource,
    /// Standard deviation of the covered area, as a share of it.
    pub area_deviation: Option<f64>,
    pub depth_deviation_cm: Option<f64>,
    /// The thickness of a board or a pad that could have been taken for the floor, and the share by which
    /// the covered area would then be larger.
    pub cover_cm: f64,
    pub area_under_cover: f64,
    /// The length and the width that the mat seems printed at (1 is true), if it gives no scale for that.
    pub misprinted_mat: Option<[f64; 2]>,
}

/// How a bundle adjustment ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Termination {
    Converged,
    IterationLimit,
    /// No damping gave a step that the cost allowed.
    NoDescent,
    /// The normal equations could not be factorized.
    Singular,
    NotFinite,
}

/// What stands on the floor, as far as the overlaps show it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Relief {
    /// The share of the matches that lie clearly off the floor.
    pub share: f64,
    /// How far the highest of them shift between two views.
    pub parallax_px: f64,
    /// Their height above the floor; `None` without a plan.
    pub height_cm: Option<f64>,
    /// Whether too little of the floor shows to measure it. The planned one then stands for it, or
    /// the top of a board that lies deeper than that.
    pub hides_floor: bool,
    /// The height of the deepest matches above the planned floor, if the floor is hidden.
    pub lowest_cm: Option<f64>,
}

/// Where lengths in cm come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ScaleSource {
    /// The distances between the cameras on their mount.
    Mount,
    /// The printed mat.
    Mat,
    /// The pictures could not fix the scale, or relief hides the floor, so the floor is taken to
    /// be where the plan puts it.
    PlannedDepth,
    /// An alignment file; nothing was measured in this run.
    SavedAlignment,
}

/// How an overlap's first alignment was found. Patches are then correlated around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// A search around the planned alignment.
    Correlation,
    /// SIFT features over the whole frames.
    Features,
    /// Other overlaps placed both cameras.
    Neighbours,
    /// It was loaded, and the floor lies where it says.
    SavedFloor,
    /// It was loaded, and what stands above the floor lies on its epipolar lines.
    SavedRelief,
}

/// Why an overlap did not register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Refusal {
    /// The two cameras never gave a frame together.
    NoFrames,
    /// As built, the views share too little floor.
    NoOverlap,
    /// There is too little to match.
    TooLittleTexture,
    /// There is texture, but the two views do not show the same.
    NoMatch,
    /// The pattern repeats, and more than one alignment fits.
    Ambiguous,
    /// The matches lie in one spot or along one line.
    Clustered,
    /// The fit folds or mirrors a view, or would blow up the canvas.
    Degenerate,
    /// The matches do not fit one set of poses together with the other overlaps.
    Inconsistent,
    /// The pictures join, but the fit cannot rule out a seam somewhere in the overlap.
    Imprecise,
    /// It was not put to the tests: the alignment was loaded and the pictures could not check it, or neither camera is joined to the
    /// reference.
    NotTested,
}

/// What the pictures say of one overlap.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OverlapEvidence {
    /// Whether it passed every test.
    pub registered: bool,
    /// Why not.
    pub refusal: Option<Refusal>,
    /// How it was found, if it was.
    pub method: Option<Method>,
    /// Matches that agree with the fit.
    pub inliers: usize,
    /// Their root-mean-square error.
    pub rms_px: Option<f64>,
    /// The same for matches that were held out of the fit.
    pub held_out_px: Option<f64>,
    /// The error to expect (one standard deviation) at the worst corner of either view.
    pub corner_error_px: Option<f64>,
    /// How far apart the two pictures may be, at 99% confidence, at the worst point of their overlap.
    #[serde(default)]
    pub seam_error_px: Option<f64>,
    /// A sample of the matches: a raw pixel of camera `a`, and the same spot in camera `b`.
    pub matches_px: Vec<[Point; 2]>,
}

impl OverlapEvidence {
    pub(crate) fn refused(refusal: Refusal) -> Self {
        Self { refusal: Some(refusal), ..Self::default() }
    }

    /// Whether its matches agree with the fit, however much they leave open.
    pub(crate) fn joins(&self) -> bool {
        self.registered || self.refusal == Some(Refusal::Imprecise)
    }

    pub(crate) fn may_show_seam(&self) -> bool {
        self.seam_error_px.is_some_and(|error_px| error_px > SEAM_PX)
    }
}

impl CameraEvidence {
    /// For a source in its own place, of which nothing was measured.
    pub fn unmeasured(slot: usize, sight: Sight) -> Self {
        let assignment = Assignment::as_planned(slot);
        Self { sight, assignment, corner_error_px: None, position_error_cm: None }
    }

    pub fn is_offline(&self) -> bool {
        self.sight == Sight::NoFrames
    }
}

impl Turn {
    pub fn is_mirrored(self) -> bool {
        matches!(self, Self::MirroredAcross | Self::MirroredDown)
    }
}

impl Assignment {
    pub fn as_planned(slot: usize) -> Self {
        Self { slot, turn: Turn::Upright }
    }
}

impl Registration {
    /// Whether more frames are not needed: every camera and every overlap of the tree is registered,
    /// or at least joined over several sets.
    pub fn is_complete(&self) -> bool {
        self.is_complete_among(&vec![true; self.cameras.len()])
    }

    /// The same, asking nothing of the cameras that are not `present`.
    pub(crate) fn is_complete_among(&self, present: &[bool]) -> bool {
        let is_due = |overlap: &&TestedOverlap| {
            overlap.in_tree && !self.loaded && overlap.cameras.iter().all(|&i| present[i])
        };
        !self.is_plan_set_aside
            && (0..self.cameras.len())
                .filter(|&index| present[index])
                .all(|index| self.alignment.cameras[index].is_registered())
            && self.overlaps.iter().filter(is_due).all(|overlap| {
                overlap.evidence.registered
                    || self.can_do_without(overlap)
                    || overlap.evidence.joins() && self.sets >= ENOUGH_SETS
            })
    }

    /// Whether an overlap only lacks texture or width, and the mat has helped to register both its cameras anyway.
    pub(crate) fn can_do_without(&self, overlap: &TestedOverlap) -> bool {
        matches!(
            overlap.evidence.refusal,
            Some(Refusal::TooLittleTexture | Refusal::Clustered | Refusal::NoOverlap)
        ) && self.scale.is_some_and(|scale| scale.source == ScaleSource::Mat)
            && overlap.cameras.iter().all(|&camera| self.alignment.cameras[camera].is_registered())
    }

    /// For a loaded alignment, fits the lenses to frames of `sizes`, as for a camera that came late.
    /// One whose frames have another shape is no longer registered. `None` if nothing changes.
    pub(crate) fn resized(&self, sizes: &[Option<[usize; 2]>]) -> Option<Self> {
        let is_new = |&(camera, size): &(usize, [usize; 2])| {
            self.alignment.cameras[camera].lens.resolution != size.map(|side| side as u32)
                && self.cameras[camera].sight != Sight::OtherShape(size)
        };
        let sizes = sizes.iter().enumerate().filter_map(|(camera, size)| Some((camera, (*size)?)));
        let changed: Vec<_> = sizes.filter(is_new).collect();
        let mut resized = (self.loaded && !changed.is_empty()).then(|| self.clone())?;
        for (index, size) in changed {
            let camera = &mut resized.alignment.cameras[index];
            match camera.fit_to_stream(size) {
                Ok(note) => resized.notes.extend(note),
                Err(_) => {
                    camera.placement.iter_mut().for_each(|placement| placement.registered = false);
                    resized.cameras[index].sight = Sight::OtherShape(size);
                }
            }
        }
        Some(resized)
    }

    /// Takes a saved alignment on trust, for the sources `names` with frames of `sizes`
    /// (`None` where a camera has given none yet). Its report says that nothing was checked.
    pub fn from_saved(
        saved: &Alignment,
        names: &[String],
        sizes: &[Option<[usize; 2]>],
    ) -> Result<Self> {
        let saved_names: Vec<_> = saved.cameras.iter().map(|camera| camera.name.as_str()).collect();
        if names != saved_names {
            return Err(Error::input(
                format!(
                    "the alignment is for the cameras {} but the sources are {}",
                    saved_names.join(", "),
                    names.join(", ")
                ),
                "give one source for each of its cameras, in its order",
            ));
        }
        let (mut alignment, mut notes) = (saved.clone(), Vec::new());
        for (camera, size) in alignment.cameras.iter_mut().zip(sizes) {
            if let Some(size) = size {
                notes.extend(camera.fit_to_stream(*size)?);
            }
        }
        let trusted = |slot| CameraEvidence::unmeasured(slot, Sight::Lit);
        Ok(Self {
            cameras: (0..names.len()).map(trusted).collect(),
            overlaps: Vec::new(),
            scale: alignment.plane.map(|_| Scale {
                source: ScaleSource::SavedAlignment,
                area_deviation: None,
                depth_deviation_cm: None,
                cover_cm: 0.0,
                area_under_cover: 0.0,
                misprinted_mat: None,
            }),
            alignment,
            relief: None,
            alternatives: Vec::new(),
            termination: Termination::Converged,
            is_plan_set_aside: false,
            needed_overlap_cm2: None,
            notes,
            loaded: true,
            sets: 0,
        })
    }
}
