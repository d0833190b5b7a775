//! Measures the patches of an overlap with relief again, and carries them on to its very edge.
//!
//! No whole patch has its centre within 9 pixels of a frame's edge or a mask. In an overlap that relief
//! has narrowed, those pixels tell the most about how far the cameras lean apart.

use std::collections::{BTreeSet, VecDeque};

use nalgebra::{Matrix2, Vector2};

use super::{
    Match,
    grow::{Located, Patch, Surface},
    least_squares::{self, Refined, Window},
    lucas_kanade::{TrackFailure, eigenvalues},
    samples::SIDE,
    support::Tile,
    sweep::Sweep,
};
use crate::{
    register::{
        pixels::Pyramid,
        thresholds::{relief::MIN_GROWN_NCC, track::MAX_DEVIATION},
        transfer::Transfer,
    },
    rig::Camera,
};

/// For patches on one `level` of the first of two `pictures`, which `view` took.
pub struct Refiner<'a> {
    pub pictures: [&'a Pyramid; 2],
    pub level: usize,
    pub view: &'a Camera,
    pub transfer: &'a Transfer<'a>,
    pub sweep: Sweep,
}

impl Refiner<'_> {
    /// Refines the `patches` that were found, and adds the partial ones beside them.
    pub fn refine(&self, patches: &mut [Patch]) -> Vec<(Tile, Located)> {
        let stride_px = (SIDE / 2) as f64 * self.pictures[0].level(self.level).step_px;
        let cell =
            |a_px: Vector2<f64>| <[i64; 2]>::from(a_px.map(|px| (px / stride_px).floor() as i64));
        let (mut tried, mut queue, mut partial) = (BTreeSet::new(), VecDeque::new(), Vec::new());
        for Patch { tile, outcome, .. } in patches {
            if !matches!(outcome, Err(TrackFailure::Unseen)) {
                tried.insert(cell(tile.centre_px.into()));
            }
            if let Ok(one) = outcome {
                *one = self.measure(one).map_or(*one, |(refined, _)| refined);
                queue.push_back((*tile, *one));
            }
        }
        while let Some((tile, from)) = queue.pop_front() {
            for way in [Vector2::x(), Vector2::y(), -Vector2::x(), -Vector2::y()] {
                let a_px = from.surface.a_px + way * stride_px;
                let is_new = !tried.contains(&cell(a_px));
                if let Some(one) = is_new.then(|| self.partial(&from, a_px)).flatten() {
                    tried.insert(cell(a_px));
                    let tile = Tile { centre_px: one.found.a_px, is_partial: true, ..tile };
                    queue.push_back((tile, one));
                    partial.push((tile, one));
                }
            }
        }
        partial
    }

    /// The patch round `a_px` on the surface of another, if only a part of it is seen, and that is found.
    fn partial(&self, from: &Located, a_px: Vector2<f64>) -> Option<Located> {
        let Surface { shift_px, slope, .. } = from.surface;
        let axis = self.sweep.axis(self.view, a_px.into())?;
        let shift_px = shift_px + axis * slope.dot(&(a_px - from.surface.a_px));
        let (one, Refined { covariance, ncc, is_whole, .. }) =
            self.measure(&Located { surface: Surface { a_px, shift_px, slope }, ..*from })?;
        let is_sure = ncc >= MIN_GROWN_NCC && eigenvalues(&covariance)[1] < MAX_DEVIATION.powi(2);
        (is_sure && !is_whole).then_some(one)
    }

    /// By least-squares matching, from where its surface has it.
    fn measure(&self, one: &Located) -> Option<(Located, Refined)> {
        let (Surface { a_px, shift_px, slope }, [a, b]) = (one.surface, self.pictures);
        let axis_at = |place_px: Vector2<f64>| self.sweep.axis(self.view, place_px.into());
        let axis = axis_at(a_px)?;
        // Epipolar lines that converge also squeeze a raised patch across them.
        let across = Vector2::new(-axis.y, axis.x);
        let squeeze = (axis_at(a_px + across)? - axis) * shift_px.dot(&axis) * across.transpose();
        let local = self.transfer.local((a_px + shift_px).into())?;
        let own = a.level(self.level);
        let other = b.level_for(own.step_px * local.magnification());
        let warp = Matrix2::identity() + axis * slope.transpose() + squeeze;
        let start = Window {
            centre: other.level_from_raw(local.b_px.into()).into(),
            jacobian: local.jacobian * warp * (own.step_px / other.step_px),
        };
        let centre = own.level_from_raw(a_px.into()).into();
        let refined = least_squares::refine([&own.image, &other.image], centre, start, axis)?;
        let Refined { window, centroid, covariance, .. } = refined;
        let found = Match {
            a_px: (a_px + centroid * own.step_px).into(),
            b_px: other.raw_from_level((window.centre + window.jacobian * centroid).into()),
            covariance: covariance * own.step_px.powi(2),
            ..one.found
        };
        let moved_px =
            local.jacobian.try_inverse()? * (window.centre - start.centre) * other.step_px;
        let surface = Surface { shift_px: shift_px + moved_px, ..one.surface };
        Some((Located { found, surface, ..*one }, refined))
    }
}
