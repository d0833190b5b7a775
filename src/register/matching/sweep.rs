//! Epipolar search: correlates a patch of camera `a` at every height, along its line in the picture
//! of camera `b` as that is warped to `a` by way of the plane.

use nalgebra::{Vector2, Vector3};

use super::{lucas_kanade::Template, samples::SIDE, warp::warp};
use crate::{
    geometry::Point,
    picture::Image,
    register::{
        prepare::{Level, Pyramid},
        thresholds::relief::{MAX_LINE_SHARE, MIN_SWEEP_NCC, SWEEP_PEAK_RATIO},
        transfer::{Transfer, baseline},
    },
    rig::Camera,
};

/// The heights to search, as plane and parallax: camera `b` shows at `q - ρ · baseline` on the
/// plane what camera `a` shows at `q`.
#[derive(Clone, Copy, Debug)]
pub struct Sweep {
    pub baseline: Vector3<f64>,
    /// The least ρ and the greatest.
    pub range: [f64; 2],
}

impl Sweep {
    /// For posed cameras, and heights as shares of theirs.
    pub fn of_heights(views: [&Camera; 2], shares: [f64; 2]) -> Option<Self> {
        let depth_cm = -views[0].centre_cm?.z;
        let range = shares.map(|share| depth_cm * share / (1.0 - share));
        Some(Self { baseline: baseline(views)?, range })
    }

    /// For a baseline of unknown scale: so many pixels to either side, in the middle of `a`.
    pub fn of_pixels(baseline: Vector3<f64>, a: &Camera, reach_px: f64) -> Option<Self> {
        const STEP: f64 = 1e-6;
        let middle = a.lens.principal_point_px;
        let [from, to] = Self { baseline, range: [0.0, STEP] }.ends(a, middle)?;
        let most = reach_px * STEP / (to - from).norm();
        most.is_finite().then_some(Self { baseline, range: [-most, most] })
    }

    /// The direction of the line of a raw pixel of `a`.
    pub fn axis(&self, a: &Camera, raw_px: Point) -> Option<Vector2<f64>> {
        let [from, to] = self.ends(a, a.lens.undistort(raw_px)?)?;
        (to - from).try_normalize(1e-12)
    }

    /// The ends of the line of an undistorted pixel of `a`, in such pixels.
    pub fn ends(&self, a: &Camera, undistorted_px: Point) -> Option<[Vector2<f64>; 2]> {
        let spot = Vector2::from(a.plane_from_image.apply(undistorted_px)?).push(1.0);
        let back = a.plane_from_image.inverse()?.0;
        let end = |parallax: f64| {
            let pixel = back * (spot - parallax * self.baseline);
            (pixel.z > 0.0).then(|| pixel.xy() / pixel.z)
        };
        Some([end(self.range[0])?, end(self.range[1])?])
    }
}

/// One moment of an overlap, ready to be swept on one level.
pub struct Sweeper<'a> {
    sweep: Sweep,
    a: &'a Camera,
    level: &'a Level,
    /// Camera `b` on the pixels of that level, from `-margin` on.
    warped: Image,
    margin: usize,
}

/// Where a patch may lie.
pub struct Candidates {
    /// The best peaks, in raw pixels of the warped picture.
    pub peaks_px: Vec<Point>,
    /// The direction of the line.
    pub axis: Vector2<f64>,
}

impl<'a> Sweeper<'a> {
    pub fn new(
        sweep: Sweep,
        a: &'a Camera,
        level: &'a Level,
        b: &Pyramid,
        transfer: &Transfer,
    ) -> Self {
        let margin = level.image.size[0].max(level.image.size[1]) / 8;
        let size = level.image.size.map(|side| side + 2 * margin);
        let warped = warp(b, transfer, level, [-(margin as isize); 2], size);
        Self { sweep, a, level, warped, margin }
    }

    /// For the patch round `centre_px`; `None` if there is no line to search.
    pub fn candidates(&self, centre_px: Point) -> Option<Candidates> {
        let (template, middle_px) = Template::around(self.level, centre_px)?;
        let [from, to] = self.sweep.ends(self.a, self.a.lens.undistort(middle_px)?)?;
        let [width, height] = self.level.image.size.map(|side| side as f64);
        let steps = ((to - from).norm() / self.level.step_px).ceil();
        if steps < 2.0 || steps > MAX_LINE_SHARE * width.hypot(height) {
            return None;
        }
        let at = |step: usize| self.a.lens.distort(from.lerp(&to, step as f64 / steps).into());
        let ncc = |step: usize| {
            let corner = self
                .level
                .level_from_raw(at(step))
                .map(|along| (along + self.margin as f64 - (SIDE - 1) as f64 / 2.0).round());
            let inside = corner.iter().all(|&along| along >= 0.0);
            inside.then(|| template.ncc_at(&self.warped, corner.map(|along| along as usize)))?
        };
        let scores: Vec<_> = (0..=steps as usize).map(|step| ncc(step).unwrap_or(-1.0)).collect();
        let is_peak = |&i: &usize| {
            let around = &scores[i.saturating_sub(2)..(i + 3).min(scores.len())];
            scores[i] >= MIN_SWEEP_NCC
                && around.iter().all(|&other| other <= scores[i])
                && (i == 0 || scores[i - 1] < scores[i])
        };
        let mut peaks: Vec<_> = (0..scores.len()).filter(is_peak).collect();
        peaks.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let least = peaks.first().map_or(0.0, |&best| SWEEP_PEAK_RATIO * scores[best]);
        let kept = peaks.into_iter().filter(|&peak| scores[peak] >= least).take(2);
        let offset = Vector2::from(centre_px) - Vector2::from(middle_px);
        Some(Candidates {
            peaks_px: kept.map(|peak| (Vector2::from(at(peak)) + offset).into()).collect(),
            axis: (to - from).normalize(),
        })
    }
}
