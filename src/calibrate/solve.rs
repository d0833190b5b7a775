//! Fits a lens by Zhang's method, rejects outlying views by their reprojection error, refines it
//! together with the board's shape, and refuses it if the views leave it too unsure.

use nalgebra::{Isometry3, Point3, Vector3};

use super::{
    Calibration, DroppedView, LensModel,
    board::{Board, distance},
    coverage,
    cv::{self, Fit},
    observations::{BoardObservation, Observations},
    refine::Problem,
    selection::{self, Errors, is_smooth},
};
use crate::{Error, Result};

/// Three fix a pinhole; distortion and an estimate of the error need more.
const MIN_VIEWS: usize = 5;
/// A view is bad if its error is this many times the median view's...
const BAD_OVER_MEDIAN: f64 = 2.5;
/// ...and more than corners are ever found to.
const GOOD_ENOUGH_PX: f64 = 0.4;
/// An error past this share of the diagonal (2 px at 640×480) means the model does not fit.
const MAX_RMS: f64 = 0.0025;
/// Parallel boards cannot tell a long lens far away from a short one close up.
const MIN_TILT_SPREAD_DEG: f64 = 12.0;
/// The focal length's standard error, as a share of it, past which we warn and past which we refuse.
const DOUBTFUL_FOCAL_ERROR: f64 = 0.01;
const MAX_FOCAL_ERROR: f64 = 0.05;
/// The same for the frame's corners, as a share of the diagonal: 3 px and 7 px at 640×480.
const DOUBTFUL_CORNER_ERROR: f64 = 0.004;
const MAX_CORNER_ERROR: f64 = 0.009;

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
    let (problem, corners) =
        (Problem::new(board, &views, &fit), views.len() * board.corners_mm().count());
    let best = selection::best(&problem, model, corners);
    let (lens, rms_px) = (problem.lens(&best), (best.squares_px2 / corners as f64).sqrt());
    check_fit(&fit, rms_px, views[0].diagonal_px())?;
    let errors = selection::errors(&problem, &best, model, rms_px).ok_or_else(no_fit)?;
    check_errors(&errors, lens.focal_px[0], views[0].diagonal_px())?;
    if !is_smooth(&lens) {
        tracing::warn!(
            "the fitted distortion breaks down in part of the frame; \
             show the board in the corners too, or try another model"
        );
    }
    let (seen_share, unseen) = coverage::measure(board, &views, lens.resolution);
    Ok(Calibration {
        lens,
        model,
        views: views.len(),
        rms_px,
        focal_error_px: errors.focal_px,
        corner_error_px: errors.corner_px,
        board_bow_mm: problem.bow_mm(&best),
        board_stretch: best.stretch(),
        dropped,
        seen_share,
        unseen,
    })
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
        let fit = cv::fit(board, views, model)
            .inspect_err(|error| tracing::debug!("OpenCV: {error}"))
            .map_err(|_| no_fit())?;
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

fn no_fit() -> Error {
    Error::input("no lens of this model fits the views", VARY_THE_VIEWS)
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

fn check_errors(errors: &Errors, focal_px: f64, diagonal_px: f64) -> Result<()> {
    let (focal, corner) = (errors.focal_px / focal_px, errors.corner_px / diagonal_px);
    let doubt = format!(
        "the views fix the focal length only to ±{:.1}%, and the frame's corners to ±{:.0} px",
        100.0 * focal,
        errors.corner_px
    );
    if !(focal <= MAX_FOCAL_ERROR && corner <= MAX_CORNER_ERROR) {
        return Err(Error::input(doubt, VARY_THE_VIEWS));
    }
    if focal > DOUBTFUL_FOCAL_ERROR || corner > DOUBTFUL_CORNER_ERROR {
        tracing::warn!("{doubt}; {VARY_THE_VIEWS}");
    }
    Ok(())
}
