//! Drift detection by sparse patch tracking: notices, cheaply, when a camera has been bumped.
//!
//! A few patches of each overlap are correlated in small pictures. An overlap has moved only if
//! another alignment is borne out all across it, twice running, and no object standing above the
//! floor could account for it.

use std::sync::Arc;

use nalgebra::Vector2;

use super::{
    bundle::{Reprojection, Surface},
    edges::coarser_first,
    link::{Effort, Link},
    matching::{Match, Sweep, Tracked, Tracker},
    prepare::{Pyramid, Thumbnails},
    thresholds::{
        drift::{CONFIRMATIONS, MIN_AGREEING, MIN_SHARE, MOVED_PX, PATCHES, TALLEST},
        unit_px,
    },
    transfer::{Transfer, own_view},
};
use crate::{
    rig::{Alignment, Camera, Plane},
    statistics::quantile,
};

/// How an overlap stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OverlapState {
    /// The two pictures agree.
    InRegister,
    /// They agree under another alignment: a camera has moved.
    Moved,
    /// There is no telling: the floor is blank or hidden, or a frame is missing.
    Unknown,
}

/// One overlap at one check.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct OverlapCheck {
    /// The two cameras' places in the alignment, the lesser first.
    pub cameras: [usize; 2],
    /// How it stands.
    pub state: OverlapState,
    /// Whether the pictures last agreed only in things above the floor.
    pub(crate) is_raised: bool,
    /// Whether one picture has changed and come to rest while the other has stayed, as after a knock.
    pub(crate) is_one_sided: bool,
    /// The camera whose picture had changed, if only one's had.
    pub(crate) mover: Option<usize>,
}

/// Checks frame sets against an alignment.
#[derive(Debug)]
pub struct Watch {
    overlaps: Vec<Watched>,
}

#[derive(Debug)]
struct Watched {
    cameras: [usize; 2],
    views: [Camera; 2],
    /// The same for a floor raised by [`TALLEST`]; `None` without a plan.
    raised: Option<[Camera; 2]>,
    /// Both pictures when they last agreed, or else as they first were.
    earlier: Option<[Arc<Pyramid>; 2]>,
    /// Whether the alignment is known to have been right once.
    has_agreed: bool,
    /// Whether they last agreed only over relief.
    is_raised: bool,
    /// Both pictures at the last check that could not tell.
    latest: Option<[Arc<Pyramid>; 2]>,
    is_one_sided: bool,
    mover: Option<usize>,
    strikes: u8,
}

impl Watch {
    /// Watches every overlap between the alignment's registered cameras.
    pub fn new(alignment: &Alignment) -> Self {
        let view = |index: usize, plane: Option<Plane>| {
            let camera = &alignment.cameras[index];
            let placement = camera.placement.as_ref().filter(|placement| placement.registered)?;
            match plane {
                Some(plane) => Some(Camera::posed(camera.lens.clone(), &placement.pose?, &plane)),
                None => camera.camera(alignment.plane),
            }
        };
        let both = |[a, b]: [usize; 2], plane| Some([view(a, plane)?, view(b, plane)?]);
        let watched = |pair: [usize; 2]| {
            let (cameras, _) = coarser_first(pair, both(pair, None)?.each_ref());
            let views = both(cameras, None)?;
            let raised = alignment.plane.map(|plane| plane.raised(TALLEST * plane.depth_cm));
            let raised = raised.and_then(|plane| both(cameras, Some(plane)));
            let is_large = Transfer::new(views.each_ref()).shared_share() >= MIN_SHARE;
            is_large.then_some(Watched {
                cameras,
                views,
                raised,
                earlier: None,
                has_agreed: false,
                is_raised: false,
                latest: None,
                is_one_sided: false,
                mover: None,
                strikes: 0,
            })
        };
        let count = alignment.cameras.len();
        let pairs = (0..count).flat_map(|a| (a + 1..count).map(move |b| [a, b]));
        Self { overlaps: pairs.filter_map(watched).collect() }
    }

    /// For an alignment that was just measured, and so cannot have been wrong from the start.
    pub(crate) fn trusting(mut self) -> Self {
        self.overlaps.iter_mut().for_each(|overlap| overlap.has_agreed = true);
        self
    }

    /// How each overlap stands in frames taken together, one or none from each camera. Call it a
    /// few times a second, and register anew when any has [`OverlapState::Moved`].
    #[cfg(feature = "internals")]
    pub fn check(&mut self, pictures: &[Option<&crate::picture::Picture>]) -> Vec<OverlapCheck> {
        self.check_thumbnails(&Thumbnails::of(pictures))
    }

    pub(crate) fn check_thumbnails(&mut self, thumbnails: &Thumbnails) -> Vec<OverlapCheck> {
        let mut compared = Compared::default();
        let check = |overlap: &mut Watched| {
            let [a, b] = [0, 1].map(|i| thumbnails.get(overlap.cameras[i], &overlap.views[i].lens));
            let state = a
                .zip(b)
                .map_or(OverlapState::Unknown, |(a, b)| overlap.check([a, b], &mut compared));
            let [a, b] = overlap.cameras;
            let Watched { is_raised, is_one_sided, mover, .. } = *overlap;
            OverlapCheck { cameras: [a.min(b), a.max(b)], state, is_raised, is_one_sided, mover }
        };
        self.overlaps.iter_mut().map(check).collect()
    }
}

/// The earlier pictures that have been compared with their cameras' newest, and whether each is still
/// the same. Most overlaps of a camera keep the same one.
#[derive(Default)]
struct Compared(Vec<(Arc<Pyramid>, bool)>);

impl Compared {
    fn is_still(&mut self, earlier: &Arc<Pyramid>, now: &Pyramid, view: &Camera) -> bool {
        let known = self.0.iter().find(|(other, _)| Arc::ptr_eq(other, earlier));
        known.map(|&(_, is_still)| is_still).unwrap_or_else(|| {
            // A hand may hide most of it, so however few patches are found, they decide.
            let is_still = is_majority(&in_place([earlier, now], [&own_view(&view.lens); 2]).1);
            self.0.push((earlier.clone(), is_still));
            is_still
        })
    }
}

impl Watched {
    fn check(&mut self, now: [&Arc<Pyramid>; 2], compared: &mut Compared) -> OverlapState {
        let frames = now.map(Arc::as_ref);
        let on_floor = !self.is_raised && agree(frames, self.views.each_ref());
        let earlier = self.earlier.get_or_insert_with(|| now.map(Arc::clone));
        let earlier = (!on_floor).then(|| earlier.clone());
        let still = earlier.as_ref().map_or([true; 2], |earlier| {
            [0, 1].map(|i| compared.is_still(&earlier[i], frames[i], &self.views[i]))
        });
        // A search over relief costs far more than seeing that neither picture has moved since the last.
        if self.is_raised && still == [true; 2] {
            self.strikes = 0;
            return OverlapState::InRegister;
        }
        let on_floor = on_floor || (self.is_raised && agree(frames, self.views.each_ref()));
        // A turn along the line between the cameras passes for relief, but changes one picture only.
        let Some(earlier) = earlier
            .filter(|_| !on_floor && (still[0] != still[1] || !self.agrees_over_relief(frames)))
        else {
            self.earlier = Some(now.map(Arc::clone));
            (self.has_agreed, self.is_raised, self.strikes) = (true, !on_floor, 0);
            return OverlapState::InRegister;
        };
        let latest = self.latest.replace(now.map(Arc::clone));
        let changed = (still[0] != still[1]).then_some(usize::from(still[0]));
        self.mover = changed.map(|i| self.cameras[i]);
        self.is_one_sided = (latest.zip(changed))
            .is_some_and(|(latest, i)| compared.is_still(&latest[i], frames[i], &self.views[i]));
        let has_turned = |i: usize| {
            still[1 - i] && !still[i] && has_turned([&earlier[i], frames[i]], &self.views[i])
        };
        let link = Link::find(&[frames], self.views.each_ref(), Effort::Glance);
        let moved =
            link.is_ok_and(|link| self.is_a_bump(&link.matches, still)) || (0..2).any(has_turned);
        self.strikes = if moved { self.strikes.saturating_add(1) } else { 0 };
        if self.strikes >= CONFIRMATIONS { OverlapState::Moved } else { OverlapState::Unknown }
    }

    /// Whether enough patches are found on their epipolar lines. Until the alignment has been right
    /// once, some must lie on the floor and some above: else it may be the floor, wrongly placed.
    fn agrees_over_relief(&self, frames: [&Pyramid; 2]) -> bool {
        let (moments, views) = ([frames], self.views.each_ref());
        let Some(sweep) = Sweep::of_heights(views, [0.0, TALLEST]) else { return false };
        let tracked = Tracker::new(&moments, views).sweeping(Some(sweep)).track(0, PATCHES);
        let reprojection = Reprojection::new(views, Some(sweep.baseline), Surface::default());
        let limit_px = MOVED_PX * unit_px(&views[0].lens);
        let on_line = |found: &Match| {
            let residual = reprojection.residual(&Match { off_plane: true, ..*found })?;
            (residual.error_px.norm() < limit_px).then_some(residual.parallax_px)
        };
        let parallaxes: Vec<_> = tracked.matches.iter().map(on_line).collect();
        let [low, high] = [0.1, 0.9]
            .map(|share| quantile(parallaxes.iter().flatten().copied(), share).unwrap_or(0.0));
        is_borne_out(&tracked, &Vec::from_iter(parallaxes.iter().map(Option::is_some)))
            && (self.has_agreed || low.abs() < limit_px && high > 2.0 * limit_px)
    }

    /// Whether matches that fit another alignment mean that a camera has moved, given which of the
    /// two pictures are `still` as they were.
    fn is_a_bump(&self, matches: &[Match], still: [bool; 2]) -> bool {
        let floor = Transfer::new(self.views.each_ref());
        let raised = self.raised.as_ref().map(|views| Transfer::new(views.each_ref()));
        let limit_px = MOVED_PX * unit_px(&self.views[1].lens);
        let typical = |shifts: Vec<f64>| quantile(shifts, 0.5).unwrap_or(0.0);
        let shift_px =
            typical(matches.iter().filter_map(|m| Some(shift(&floor, m)?.norm())).collect());
        if shift_px <= limit_px {
            return false;
        }
        match still {
            // An object shows in both pictures; a bump changes one.
            [true, false] | [false, true] => return true,
            // Wrong from the start, by more than the relief that a registration puts up with.
            [true, true] if !self.has_agreed && shift_px > 2.0 * limit_px => return true,
            _ => {}
        }
        let beyond_relief = |found: &Match| {
            let shift = shift(&floor, found)?;
            let Some(raised) = &raised else { return Some(0.0) };
            let parallax = shift - self::shift(raised, found)?;
            let height =
                (shift.dot(&parallax) / parallax.norm_squared().max(1e-9)).clamp(-1.0, 1.0);
            Some((shift - parallax * height).norm())
        };
        typical(matches.iter().filter_map(beyond_relief).collect()) > limit_px
    }
}

/// Whether enough patches are found where `views` expect them.
fn agree(frames: [&Pyramid; 2], views: [&Camera; 2]) -> bool {
    let (tracked, agrees) = in_place(frames, views);
    is_borne_out(&tracked, &agrees)
}

/// The patches that are found, and whether each is where `views` expect it.
fn in_place(frames: [&Pyramid; 2], views: [&Camera; 2]) -> (Tracked, Vec<bool>) {
    let transfer = Transfer::new(views);
    let limit_px = MOVED_PX * unit_px(&views[1].lens);
    let tracked = Tracker::new(&[frames], views).track(0, PATCHES);
    let in_place =
        |found: &Match| shift(&transfer, found).is_some_and(|shift| shift.norm() < limit_px);
    let agrees = tracked.matches.iter().map(in_place).collect();
    (tracked, agrees)
}

/// Whether a camera's picture is its earlier one, shifted. A turn does that whatever the relief.
fn has_turned(frames: [&Pyramid; 2], view: &Camera) -> bool {
    Link::find(&[frames], [view; 2], Effort::Glance).is_ok_and(|link| {
        let shifts =
            link.matches.iter().map(|m| (Vector2::from(m.b_px) - Vector2::from(m.a_px)).norm());
        quantile(shifts, 0.25).is_some_and(|shift_px| shift_px > MOVED_PX * unit_px(&view.lens))
    })
}

fn is_majority(agrees: &[bool]) -> bool {
    let count = agrees.iter().filter(|&&agrees| agrees).count();
    count >= MIN_AGREEING.0 && 3 * count >= 2 * agrees.len()
}

/// The same, and a good share of all the patches that were tried.
fn is_borne_out(tracked: &Tracked, agrees: &[bool]) -> bool {
    is_majority(agrees) && tracked.support(agrees).agreement >= MIN_AGREEING.1
}

/// From where a transfer expects a match to where it was found.
fn shift(transfer: &Transfer, found: &Match) -> Option<Vector2<f64>> {
    Some(Vector2::from(found.b_px) - Vector2::from(transfer.apply(found.a_px)?))
}
