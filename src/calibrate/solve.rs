//! Fits a lens by Zhang's method, rejects outlying views by their reprojection error, and refuses a
//! fit whose focal length the jackknife does not confirm.

use nalgebra::{Isometry3, Point3, Vector3};
use rayon::prelude::*;

use super::{
    Calibration, DroppedView, LensModel,
    board::{Board, distance},
    coverage,
    cv::{self, Fit, Terms},
    observations::{BoardObservation, Observations},
};
use crate::{Error, Result, geometry::Point, rig::Lens};

/// Three fix a pinhole; distortion and an estimate of the error need more.
const MIN_VIEWS: usize = 5;
/// A view is bad if its error is this many times the median view's...
const BAD_OVER_MEDIAN: f64 = 2.5;
/// ...and more than corners are ever found to.
const GOOD_ENOUGH_PX: f64 = 0.4;
/// An error past this share of the diagonal (2 px at 640×480) means the model does not fit.
const MAX_RMS: f64 = 0.0025;
/// A simpler fit whose error is within this factor is as good.
const AS_GOOD: f64 = 1.1;
/// Parallel boards cannot tell a long lens far away from a short one close up.
const MIN_TILT_SPREAD_DEG: f64 = 12.0;
/// The focal length's standard error, as a share of it, past which we warn and past which we refuse.
const DOUBTFUL_FOCAL_ERROR: f64 = 0.01;
const MAX_FOCAL_ERROR: f64 = 0.05;
/// Groups of views, each left out in turn to estimate that error.
const GROUPS: usize = 5;

const VARY_THE_VIEWS: &str =
    "tilt the board 20° to 45° in several directions, and bring it into every corner of the frame";

pub(super) fn solve(
    board: &Board,
    observations: &Observations,
    mut dropped: Vec<DroppedView>,
    model: LensModel,
) -> Result<Calibration> {
    let mut views = observations.choose(&mut dropped);
    if views.len() < MIN_VIEWS {
        return Err(too_few(board, views.len()));
    }
    let fit = fit_without_bad_views(board, &mut views, model, &mut dropped)?;
    let (fit, terms) = simplified(fit, board, &views, model);
    let rms_px = root_mean_square(reprojection_errors_px(&fit, board, &views).into_iter());
    check_fit(&fit, rms_px, views[0].diagonal_px())?;
    let focal_error_px = focal_error_px(board, &views, model, terms)?;
    check_focal_error(focal_error_px / fit.lens.focal_px[0])?;
    if !is_smooth(&fit.lens) {
        tracing::warn!(
            "the fitted distortion breaks down in part of the frame; \
             show the board in the corners too, or try another model"
        );
    }
    let (seen_share, unseen) = coverage::measure(board, &views, fit.lens.resolution);
    let (lens, views) = (fit.lens, views.len());
    Ok(Calibration { lens, model, views, rms_px, focal_error_px, dropped, seen_share, unseen })
}

fn too_few(board: &Board, views: usize) -> Error {
    if views == 0 {
        return Error::input(
            format!("no picture shows a whole board of {board} inner corners"),
            "count the corners where four squares meet (10 by 7 squares make 9x6), \
             and keep a white margin round the board",
        );
    }
    Error::input(
        format!("the board was found in {views} different view(s), and {MIN_VIEWS} are the least"),
        format!("take 15 or more: {VARY_THE_VIEWS}"),
    )
}

fn fit_without_bad_views(
    board: &Board,
    views: &mut Vec<&BoardObservation>,
    model: LensModel,
    dropped: &mut Vec<DroppedView>,
) -> Result<Fit> {
    let least = MIN_VIEWS.max(views.len() * 2 / 3);
    loop {
        let fit = cv::fit(board, views, model, Terms::All).map_err(no_fit)?;
        let mut ranked: Vec<_> =
            reprojection_errors_px(&fit, board, views).into_iter().enumerate().collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let ((worst, worst_px), (_, median_px)) = (ranked[0], ranked[ranked.len() / 2]);
        if views.len() == least || worst_px <= GOOD_ENOUGH_PX.max(BAD_OVER_MEDIAN * median_px) {
            return Ok(fit);
        }
        let reason = format!(
            "its corners are {worst_px:.2} px off against {median_px:.2} px in a typical view \
             (blur, movement or a bent board)"
        );
        dropped.push(DroppedView::new(&views.remove(worst).name, reason));
    }
}

fn no_fit(error: opencv::Error) -> Error {
    tracing::debug!("OpenCV: {error}");
    Error::input("no lens of this model fits the views", VARY_THE_VIEWS)
}

/// Terms that the views do not pin down can fold back before the frame's corners, or in the rational
/// model put a pole between two of the board's. Fewer terms often fit as well and do neither.
fn simplified(
    fit: Fit,
    board: &Board,
    views: &[&BoardObservation],
    model: LensModel,
) -> (Fit, Terms) {
    let fewer: &[Terms] = match (model, is_smooth(&fit.lens)) {
        (LensModel::Rational, true) => &[Terms::Three],
        (_, true) => &[],
        (_, false) => &[Terms::Three, Terms::Two, Terms::One],
    };
    let rms_px =
        |fit: &Fit| root_mean_square(reprojection_errors_px(fit, board, views).into_iter());
    let is_as_good =
        |simpler: &Fit| is_smooth(&simpler.lens) && rms_px(simpler) < AS_GOOD * rms_px(&fit);
    for &terms in fewer {
        if let Some(simpler) = cv::fit(board, views, model, terms).ok().filter(is_as_good) {
            tracing::info!("fitted fewer radial terms, since these views do not pin them all down");
            return (simpler, terms);
        }
    }
    (fit, Terms::All)
}

/// Whether there are rays, with no sudden change in their spacing, out to every corner.
fn is_smooth(lens: &Lens) -> bool {
    const STEPS: u32 = 500;
    /// The tangent of 75°. Beyond it a sound fisheye's undistorted pixels run off to infinity too.
    const STEEPEST: f64 = 3.73;
    let ([right, bottom], centre) = (lens.resolution.map(f64::from), lens.principal_point_px);
    let is_steep = |at: Point| distance(&at, &centre) > STEEPEST * lens.focal_px[0];
    let is_even = |at: &[Point]| {
        (0.95..1.05).contains(&(distance(&at[1], &at[2]) / distance(&at[0], &at[1])))
    };
    [[0.0, 0.0], [right, 0.0], [0.0, bottom], [right, bottom]].into_iter().all(|corner| {
        let along = |step: u32| {
            let share = f64::from(step) / f64::from(STEPS);
            lens.undistort([0, 1].map(|i| centre[i] + share * (corner[i] - centre[i])))
        };
        let line: Option<Vec<_>> =
            (0..=STEPS).map(along).take_while(|at| !at.is_some_and(is_steep)).collect();
        line.is_some_and(|line| line.windows(3).all(is_even))
    })
}

/// Each view's error by our own lens model, which is the one that will use the result.
fn reprojection_errors_px(fit: &Fit, board: &Board, views: &[&BoardObservation]) -> Vec<f64> {
    let lens = &fit.lens;
    let of_view = |(view, camera_from_board): (&&BoardObservation, &Isometry3<f64>)| {
        root_mean_square(board.corners_mm().zip(&view.corners_px).map(|([x, y], found_px)| {
            let corner = camera_from_board * Point3::new(x, y, 0.0);
            let ideal_px = [0, 1]
                .map(|i| lens.focal_px[i] * corner[i] / corner.z + lens.principal_point_px[i]);
            distance(&lens.distort(ideal_px), found_px)
        }))
    };
    views.iter().zip(&fit.camera_from_board).map(of_view).collect()
}

fn root_mean_square(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.fold((0.0, 0.0), |(sum, count), value| (sum + value * value, count + 1.0));
    (sum / count).sqrt()
}

fn check_fit(fit: &Fit, rms_px: f64, diagonal_px: f64) -> Result<()> {
    if rms_px.is_nan() || rms_px > MAX_RMS * diagonal_px {
        return Err(Error::input(
            format!("the best lens of this model misses the corners by {rms_px:.1} px"),
            "use a flat board and one camera at one focus; for a wide lens, try the rational or \
             fisheye model",
        ));
    }
    let normals: Vec<_> = fit.camera_from_board.iter().map(|pose| pose * Vector3::z()).collect();
    let cosines = normals.iter().flat_map(|a| normals.iter().map(|b| a.dot(b).abs()));
    let spread_deg = cosines.fold(1.0, f64::min).acos().to_degrees();
    if spread_deg < MIN_TILT_SPREAD_DEG {
        return Err(Error::input(
            format!(
                "the board's tilt varies by only {spread_deg:.0}°, which cannot fix a focal length"
            ),
            VARY_THE_VIEWS,
        ));
    }
    Ok(())
}

/// The jackknife over groups of views. Unlike the fit's own covariance, it does not take the
/// corners of one view to have independent errors.
fn focal_error_px(
    board: &Board,
    views: &[&BoardObservation],
    model: LensModel,
    terms: Terms,
) -> Result<f64> {
    let without = |group: usize| {
        let rest: Vec<_> =
            (0..views.len()).filter(|i| i % GROUPS != group).map(|i| views[i]).collect();
        cv::fit(board, &rest, model, terms).map(|fit| fit.lens.focal_px[0]).map_err(no_fit)
    };
    let focals_px: Vec<f64> = (0..GROUPS).into_par_iter().map(without).collect::<Result<_>>()?;
    let mean_px = focals_px.iter().sum::<f64>() / GROUPS as f64;
    Ok(root_mean_square(focals_px.iter().map(|focal| focal - mean_px))
        * (GROUPS as f64 - 1.0).sqrt())
}

fn check_focal_error(share: f64) -> Result<()> {
    let doubt = format!("the views fix the focal length only to ±{:.1}%", 100.0 * share);
    if !(0.0..=MAX_FOCAL_ERROR).contains(&share) {
        return Err(Error::input(doubt, VARY_THE_VIEWS));
    }
    if share > DOUBTFUL_FOCAL_ERROR {
        tracing::warn!("{doubt}; {VARY_THE_VIEWS}");
    }
    Ok(())
}
