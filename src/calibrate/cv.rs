//! Chessboard corner detection and planar calibration through OpenCV: Zhang's method (2000), and
//! the model of Kannala and Brandt (2006) for a fisheye.

use nalgebra::{Isometry3, Vector3};
use opencv::{
    calib3d,
    core::{self, Mat, Point2f, Point3f, Size, TermCriteria, Vector},
    imgproc,
    prelude::*,
};

use super::{LensModel, board::Board, observations::BoardObservation};
use crate::{
    Result,
    error::OrInternal,
    geometry::Point,
    picture::Picture,
    rig::{Distortion, Lens},
};

/// The detectors are slow and miss boards in larger pictures, so those are shrunk for the search.
const SEARCH_SIDE_PX: f64 = 1280.0;
/// The detectors fail on a picture too small to hold a board.
const MIN_SIDE_PX: usize = 32;
/// A corner is refined within this share of a square each way, which keeps its neighbours out.
const WINDOW: f64 = 0.3;

/// A lens, and the board's pose in mm in each view.
pub(super) struct Fit {
    pub lens: Lens,
    pub camera_from_board: Vec<Isometry3<f64>>,
}

/// The arguments that OpenCV's pinhole and fisheye solvers share.
type Solver = fn(
    &Vector<Vector<Point3f>>,
    &Vector<Vector<Point2f>>,
    Size,
    &mut Mat,
    &mut Mat,
    &mut Vector<Mat>,
    &mut Vector<Mat>,
    i32,
    TermCriteria,
) -> opencv::Result<f64>;

/// What either leaves.
struct Solution {
    rms_px: f64,
    matrix: Mat,
    coefficients: Mat,
    rotations: Vector<Mat>,
    translations: Vector<Mat>,
}

/// The board's inner corners, if it is wholly in the picture.
pub(super) fn find_corners(picture: &Picture, board: &Board) -> Result<Option<Vec<Point>>> {
    if picture.size().iter().any(|&side| side < MIN_SIDE_PX) {
        return Ok(None);
    }
    let find = || -> opencv::Result<_> {
        let luma = picture.luma();
        let grey =
            Mat::new_rows_cols_with_data(luma.height as i32, luma.width as i32, luma.samples)?;
        let Some(mut corners) = rough_corners(&grey, board)? else { return Ok(None) };
        let half = (WINDOW * board.least_spacing(&points(&corners))).clamp(2.0, 40.0) as i32;
        let (window, no_dead_zone) = (Size::new(half, half), Size::new(-1, -1));
        imgproc::corner_sub_pix(&grey, &mut corners, window, no_dead_zone, until(40, 1e-3))?;
        Ok(Some(points(&corners)))
    };
    find().while_doing("looking for the chessboard")
}

/// The inner corners of the largest board in the picture, the longer side first. It is a guess.
pub(super) fn count_corners(picture: &Picture) -> Option<[usize; 2]> {
    if picture.size().iter().any(|&side| side < MIN_SIDE_PX) {
        return None;
    }
    let luma = picture.luma();
    let grey =
        Mat::new_rows_cols_with_data(luma.height as i32, luma.width as i32, luma.samples).ok()?;
    let (small, _) = shrunk(&grey).ok()?;
    let (mut corners, mut grid) = (Vector::<Point2f>::new(), Mat::default());
    let found = calib3d::find_chessboard_corners_sb_with_meta(
        &small,
        Size::new(3, 3),
        &mut corners,
        calib3d::CALIB_CB_LARGER,
        &mut grid,
    );
    let [a, b] = [grid.cols(), grid.rows()].map(|side| side as usize);
    found.ok()?.then_some([a.max(b), a.min(b)])
}

/// The picture to search, and its scale.
fn shrunk(grey: &(impl MatTraitConst + core::ToInputArray)) -> opencv::Result<(Mat, f64)> {
    let scale = (SEARCH_SIDE_PX / f64::from(grey.cols().max(grey.rows()))).min(1.0);
    let mut small = Mat::default();
    imgproc::resize(grey, &mut small, Size::default(), scale, scale, imgproc::INTER_AREA)?;
    Ok((small, scale))
}

fn rough_corners(
    grey: &(impl MatTraitConst + core::ToInputArray),
    board: &Board,
) -> opencv::Result<Option<Vector<Point2f>>> {
    let (small, scale) = shrunk(grey)?;
    let pattern = Size::new(board.columns as i32, board.rows as i32);
    let mut corners = Vector::<Point2f>::new();
    // Not with the adaptive threshold: that makes thousands of squares of the noise on a plain
    // wall, and takes minutes to give up on them.
    let flags = calib3d::CALIB_CB_NORMALIZE_IMAGE | calib3d::CALIB_CB_FAST_CHECK;
    // The second detector (Duda and Frese, 2018) is slower, and finds boards that are dim, small,
    // soft or unevenly lit.
    let found = calib3d::find_chessboard_corners(&small, pattern, &mut corners, flags)?
        || calib3d::find_chessboard_corners_sb(&small, pattern, &mut corners, 0)?;
    let enlarged = |small: f32| (small + 0.5) / scale as f32 - 0.5;
    Ok(found
        .then(|| corners.iter().map(|at| Point2f::new(enlarged(at.x), enlarged(at.y))).collect()))
}

fn points(corners: &Vector<Point2f>) -> Vec<Point> {
    corners.iter().map(|corner| [corner.x, corner.y].map(f64::from)).collect()
}

fn until(steps: i32, change: f64) -> TermCriteria {
    TermCriteria {
        typ: core::TermCriteria_COUNT | core::TermCriteria_EPS,
        max_count: steps,
        epsilon: change,
    }
}

/// Fits a lens to one or more views of one size.
pub(super) fn fit(
    board: &Board,
    views: &[&BoardObservation],
    model: LensModel,
) -> opencv::Result<Fit> {
    let on_board: Vector<_> =
        board.corners_mm().map(|[x, y]| Point3f::new(x as f32, y as f32, 0.0)).collect();
    let in_view = |view: &&BoardObservation| {
        view.corners_px.iter().map(|&[x, y]| Point2f::new(x as f32, y as f32)).collect()
    };
    let known: Vector<Vector<Point3f>> = views.iter().map(|_| on_board.clone()).collect();
    let found: Vector<Vector<Point2f>> = views.iter().map(in_view).collect();
    let resolution = views[0].size.map(|side| side as u32);
    let size = Size::new(resolution[0] as i32, resolution[1] as i32);
    let run = |solver: Solver,
               mut matrix: Mat,
               mut coefficients: Mat,
               flags: i32|
     -> opencv::Result<Solution> {
        let (mut rotations, mut translations) = Default::default();
        let stop = until(100, 1e-10);
        let rms_px = solver(
            &known,
            &found,
            size,
            &mut matrix,
            &mut coefficients,
            &mut rotations,
            &mut translations,
            flags,
            stop,
        )?;
        Ok(Solution { rms_px, matrix, coefficients, rotations, translations })
    };
    let rational = if model == LensModel::Rational { calib3d::CALIB_RATIONAL_MODEL } else { 0 };
    let pinhole = run(
        calib3d::calibrate_camera,
        Mat::default(),
        Mat::default(),
        calib3d::CALIB_USE_LU | rational,
    );
    if model != LensModel::Fisheye {
        return pinhole?.into_fit(resolution, |terms| leading(terms).map(Distortion::Rational));
    }
    // OpenCV's own first guess is a 180° lens, and the pinhole's suits the narrower ones.
    let flags = calib3d::Fisheye_CALIB_RECOMPUTE_EXTRINSIC | calib3d::Fisheye_CALIB_FIX_SKEW;
    let from_wide = run(calib3d::calibrate, Mat::default(), Mat::default(), flags);
    let flags = flags | calib3d::Fisheye_CALIB_USE_INTRINSIC_GUESS;
    let undistorted = Mat::from_slice(&[0.0f64; 4])?.try_clone()?;
    let from_pinhole =
        pinhole.and_then(|start| run(calib3d::calibrate, start.matrix, undistorted, flags));
    // `min` also turns the NaN of a fit that ran away into the worst.
    let rms_px = |tried: &opencv::Result<Solution>| {
        tried.as_ref().map_or(f64::INFINITY, |it| it.rms_px.min(f64::MAX))
    };
    let best = if rms_px(&from_wide) < rms_px(&from_pinhole) { from_wide } else { from_pinhole };
    best?.into_fit(resolution, |terms| leading(terms).map(Distortion::Fisheye))
}

impl Solution {
    fn into_fit(
        self,
        resolution: [u32; 2],
        distortion: fn(&Mat) -> opencv::Result<Distortion>,
    ) -> opencv::Result<Fit> {
        let [fx, _, cx, _, fy, cy] = leading(&self.matrix)?;
        let distortion = distortion(&self.coefficients)?;
        let pose = |(rotation, translation): (Mat, Mat)| {
            Ok(Isometry3::new(
                Vector3::from(leading(&translation)?),
                Vector3::from(leading(&rotation)?),
            ))
        };
        Ok(Fit {
            lens: Lens { resolution, focal_px: [fx, fy], principal_point_px: [cx, cy], distortion },
            camera_from_board: self
                .rotations
                .iter()
                .zip(self.translations)
                .map(pose)
                .collect::<opencv::Result<_>>()?,
        })
    }
}

/// The first `N` numbers of a matrix, padded with zeros.
fn leading<const N: usize>(matrix: &Mat) -> opencv::Result<[f64; N]> {
    let flat = matrix.reshape(1, 1)?;
    let values = flat.data_typed::<f64>()?;
    Ok(std::array::from_fn(|i| values.get(i).copied().unwrap_or(0.0)))
}
