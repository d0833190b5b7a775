//! Finds the printed mat, which then joins the fit as one more camera: one of known size.

use std::{cmp::Reverse, sync::LazyLock};

use nalgebra::{Complex, Matrix3};
use rayon::prelude::*;

use super::view_graph::ViewGraph;
use crate::{
    Result,
    geometry::{Homography, Point},
    mat::{self, Paper},
    register::{
        bundle::{MatPose, PairMatches},
        dense::{Dense, Look},
        link::{Effort, Link, planar_seeds},
        matching::{Features, Match, quantile},
        pixels::{Grey, Pyramid, Scene},
        thresholds::{
            link::MIN_SPOTS,
            mat::{
                CLOSE_SEARCH, MAX_CAMERAS, MAX_PIXELS, MIN_PRINTED, PRINT_CONTRAST, PX_PER_CM,
                SQUARE,
            },
        },
    },
    rig::{Camera, Distortion, Lens},
};

/// The largest sheet. The smaller ones are its middle.
static SHEET: LazyLock<(Pyramid, Camera)> = LazyLock::new(|| {
    let picture = mat::render(Paper::A3, PX_PER_CM);
    let lens = Lens {
        resolution: picture.size().map(|side| side as u32),
        focal_px: [picture.size()[0] as f64; 2],
        principal_point_px: picture.size().map(|side| (side as f64 - 1.0) / 2.0),
        distortion: Distortion::None,
    };
    let ([x, y], cm) = (lens.principal_point_px, PX_PER_CM.recip());
    let plane_from_image =
        Homography(Matrix3::new(cm, 0.0, -x * cm, 0.0, cm, -y * cm, 0.0, 0.0, 1.0));
    (Grey::of(&picture, usize::MAX).unmasked_frame(), Camera::flat(lens, plane_from_image))
});

/// The mat as one camera sees it.
pub struct MatDetection {
    pub camera: usize,
    /// Whether it reads backwards.
    pub is_mirrored: bool,
    /// From the camera to the sheet.
    matches: Vec<Match>,
}

impl MatDetection {
    /// Looks in the linked cameras whose pictures are most like print. A close look takes in every
    /// camera, and is content with a strip of the mat.
    pub fn find(graph: &ViewGraph) -> Result<Option<Self>> {
        let (count, is_close) = (graph.cameras.len(), graph.look == Look::Close);
        let members = if count == 1 || is_close { (0..count).collect() } else { graph.members() };
        let (least, pixels, cameras) =
            if is_close { CLOSE_SEARCH } else { (MIN_PRINTED, MAX_PIXELS, MAX_CAMERAS) };
        let scored = |camera| {
            let frame = graph.scene.of_one(camera).next()?;
            Some((printed_squares(frame), camera, frame)).filter(|(count, ..)| *count >= least)
        };
        let mut likely: Vec<_> = members.into_iter().filter_map(scored).collect();
        likely.sort_by_key(|&(count, ..)| Reverse(count));
        if likely.is_empty() {
            return Ok(None);
        }
        let (sheet, sheet_view) = &*SHEET;
        let known = Features::of(sheet, &sheet_view.lens, pixels)?;
        let backwards = known.mirrored()?;
        for (_, camera, frame) in likely.into_iter().take(cameras) {
            let view = graph.view(camera, graph.assignments[camera]);
            let seen = Features::of(frame, &view.lens, pixels)?;
            for features in [&known, &backwards] {
                let Some(camera_from_sheet) = seen.homography_from(features)? else { continue };
                let guess = Camera::flat(
                    sheet_view.lens.clone(),
                    view.plane_from_image * camera_from_sheet,
                );
                let (moments, views) = ([[frame, sheet]], [&view, &guess]);
                let in_strip = || {
                    is_close
                        .then(|| planar_seeds(&moments, views))
                        .filter(|all| all.len() >= MIN_SPOTS)
                };
                let link = Link::find(&moments, views, Effort::Full).ok();
                if let Some(matches) = link.map(|link| link.matches).or_else(in_strip) {
                    let is_mirrored = camera_from_sheet.0.determinant() < 0.0;
                    return Ok(Some(Self { camera, is_mirrored, matches }));
                }
            }
        }
        Ok(None)
    }

    /// The matches, for a fit in which the mat is view number `mat`.
    pub fn pairing(&self, mat: usize) -> PairMatches {
        PairMatches { cameras: [self.camera, mat], matches: self.matches.clone() }
    }

    /// Where the mat lies if the camera has `view`: the shift, turn and size that fit best.
    pub fn pose(&self, view: &Camera) -> Option<MatPose> {
        let sheet = &SHEET.1;
        let complex = |[x, y]: Point| Complex::new(x, y);
        let both = |found: &Match| {
            let on_floor = view.plane_from_image.apply(view.lens.undistort(found.a_px)?)?;
            Some([sheet.plane_from_image.apply(found.b_px)?, on_floor].map(complex))
        };
        let points: Vec<_> = self.matches.iter().filter_map(both).collect();
        let [from, to] =
            [0, 1].map(|i| points.iter().map(|p| p[i]).sum::<Complex<f64>>() / points.len() as f64);
        let product: Complex<f64> = points.iter().map(|p| (p[1] - to) * (p[0] - from).conj()).sum();
        let factor = product / points.iter().map(|p| (p[0] - from).norm_sqr()).sum::<f64>();
        let (centre, size) = (to - factor * from, factor.norm_sqr().sqrt());
        let angle_rad = factor.im.atan2(factor.re);
        (size > 0.0).then(|| MatPose {
            sheet: sheet.clone(),
            centre_cm: [centre.re, centre.im],
            angle_rad,
            size,
        })
    }
}

/// How many squares of a frame are, like the mat, a good part dark and a good part bright.
fn printed_squares(frame: &Pyramid) -> usize {
    let image = &frame.level(frame.coarse() - 1).image;
    let is_printed = |&(left, top): &(usize, usize)| {
        let values = || (top..top + SQUARE).flat_map(|y| &image.row(y)[left..left + SQUARE]);
        let [dark, bright] = [0.2, 0.8].map(|share| quantile(values().map(|&v| v.into()), share));
        dark.zip(bright).is_some_and(|(dark, bright)| bright > PRINT_CONTRAST * dark + 10.0)
    };
    let along = |axis: usize| (0..image.size[axis] / SQUARE).map(|square| square * SQUARE);
    along(1).flat_map(|top| along(0).map(move |left| (left, top))).filter(is_printed).count()
}

/// A camera's picture beside the mat's.
pub fn moments(scene: &Scene, camera: usize) -> Vec<[&Pyramid; 2]> {
    scene.of_one(camera).take(1).map(|frame| [frame, &SHEET.0]).collect()
}

/// Correlates each member with the mat, whose view is the last.
pub fn track(scene: &Scene, views: &[Camera], members: &[usize], look: Look) -> Vec<Dense> {
    let mat = views.len() - 1;
    let track = |&camera: &usize| {
        Dense::track(
            &moments(scene, camera),
            [camera, mat],
            [&views[camera], &views[mat]],
            None,
            look,
        )
    };
    members.par_iter().map(track).collect()
}
