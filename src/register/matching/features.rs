//! SIFT with the ratio test (Lowe, 2004) and a RANSAC homography, over whole frames, for alignments
//! far from any that is expected.
//!
//! This is the only part of registration that calls OpenCV, which runs its own threads: call it
//! from one thread at a time.

use nalgebra::Matrix3;
use opencv::{
    calib3d,
    core::{self, DMatch, KeyPoint, Mat, Point2f, Vector},
    features2d::{BFMatcher, SIFT},
    prelude::*,
};

use crate::{
    Result,
    error::OrInternal,
    geometry::{Homography, Point},
    register::{
        prepare::{Image, Level, Pyramid},
        thresholds::search::{LOWE_RATIO, MAX_FEATURES, MIN_NUM_INLIERS, RANSAC_INLIER_PX},
    },
    rig::Lens,
    statistics::quantile,
};

/// The features of one frame.
pub struct Features {
    /// In undistorted pixels, if the lens has a ray there.
    points: Vec<Option<Point>>,
    descriptors: Mat,
    step_px: f64,
}

impl Features {
    /// Finds them on the first level with at most `most_pixels`.
    pub fn of(frame: &Pyramid, lens: &Lens, most_pixels: usize) -> Result<Self> {
        let small = (0..)
            .find(|&i| i == frame.coarse() || frame.level(i).image.values.len() <= most_pixels);
        Self::of_level(frame.level(small.unwrap_or(0)), lens, MAX_FEATURES)
    }

    /// The `most` strongest of one picture.
    pub fn of_level(level: &Level, lens: &Lens, most: usize) -> Result<Self> {
        let (keypoints, descriptors) =
            detect(&level.image, most).while_doing("finding features")?;
        let place = |point: &Point2f| {
            lens.undistort(level.raw_from_level([point.x, point.y].map(f64::from)))
        };
        Ok(Self {
            points: keypoints.iter().map(place).collect(),
            descriptors,
            step_px: level.step_px,
        })
    }

    /// The same points, described as a mirror would show them. A descriptor is 4 × 4 histograms of
    /// 8 directions, in its feature's own frame, so its rows and its directions are reversed.
    pub fn mirrored(&self) -> Result<Self> {
        let reflect = || -> opencv::Result<Mat> {
            let mut descriptors = self.descriptors.try_clone()?;
            for row in 0..descriptors.rows() {
                let original = self.descriptors.at_row::<f32>(row)?;
                for (i, value) in descriptors.at_row_mut::<f32>(row)?.iter_mut().enumerate() {
                    *value = original[(3 - i / 32) * 32 + i % 32 / 8 * 8 + (8 - i % 8) % 8];
                }
            }
            Ok(descriptors)
        };
        let descriptors = reflect().while_doing("mirroring features")?;
        Ok(Self { points: self.points.clone(), descriptors, step_px: self.step_px })
    }

    /// The map from `other`'s undistorted pixels to these that most matches agree on, if any.
    pub fn homography_from(&self, other: &Self) -> Result<Option<Homography>> {
        if self.points.len().min(other.points.len()) < MIN_NUM_INLIERS as usize {
            return Ok(None);
        }
        let pairs = self.pair_with(other).while_doing("matching features")?;
        ransac_homography(&pairs, RANSAC_INLIER_PX * self.step_px)
            .while_doing("fitting a homography")
    }

    /// Matches that stand out, as (other's point, ours), at most one for each of ours.
    fn pair_with(&self, other: &Self) -> opencv::Result<Vec<[Point; 2]>> {
        let mut nearest = Vector::<Vector<DMatch>>::new();
        let matcher = BFMatcher::new(core::NORM_L2, false)?;
        matcher.knn_train_match_def(&other.descriptors, &self.descriptors, &mut nearest, 2)?;
        let distinct = |two: Vector<DMatch>| match two.as_slice() {
            [best, next] if best.distance < LOWE_RATIO * next.distance => Some(*best),
            _ => None,
        };
        let mut matches: Vec<_> = nearest.into_iter().filter_map(distinct).collect();
        matches
            .sort_by(|a, b| a.train_idx.cmp(&b.train_idx).then(a.distance.total_cmp(&b.distance)));
        matches.dedup_by_key(|found| found.train_idx);
        let points = |found: DMatch| {
            Some([other.points[found.query_idx as usize]?, self.points[found.train_idx as usize]?])
        };
        Ok(matches.into_iter().filter_map(points).collect())
    }
}

fn detect(image: &Image, most: usize) -> opencv::Result<(Vec<Point2f>, Mat)> {
    // Stretched to the full range, so that a dim or faint picture has features too.
    let seen = || image.values.iter().step_by(7).filter(|v| !v.is_nan()).map(|&v| f64::from(v));
    let [low, high] = [0.01, 0.99].map(|share| quantile(seen(), share).unwrap_or(0.0) as f32);
    let gain = 255.0 / (high - low).max(16.0);
    let byte = |value: &f32| if value.is_nan() { 128 } else { ((value - low) * gain) as u8 };
    let bytes: Vec<u8> = image.values.iter().map(byte).collect();
    let mask: Vec<u8> = image.values.iter().map(|value| u8::from(!value.is_nan())).collect();
    let [width, height] = image.size.map(|side| side as i32);
    let (mut keypoints, mut descriptors) = (Vector::<KeyPoint>::new(), Mat::default());
    let mut sift = SIFT::create_def()?;
    sift.detect_and_compute(
        &Mat::new_rows_cols_with_data(height, width, &bytes)?,
        &Mat::new_rows_cols_with_data(height, width, &mask)?,
        &mut keypoints,
        &mut descriptors,
        false,
    )?;
    // Thinned here: the constructor that would do it differs between OpenCV's versions.
    let found: &[KeyPoint] = &keypoints.to_vec();
    let mut order: Vec<_> = (0..found.len()).collect();
    order.sort_by(|&a, &b| found[b].response().total_cmp(&found[a].response()));
    order.truncate(most);
    let mut kept = Mat::default();
    for &index in &order {
        kept.push_back(&descriptors.row(index as i32)?)?;
    }
    Ok((order.iter().map(|&index| found[index].pt()).collect(), kept))
}

fn ransac_homography(pairs: &[[Point; 2]], inlier_px: f64) -> opencv::Result<Option<Homography>> {
    if pairs.len() < MIN_NUM_INLIERS as usize {
        return Ok(None);
    }
    let side = |side: usize| -> Vector<Point2f> {
        pairs.iter().map(|pair| Point2f::new(pair[side][0] as f32, pair[side][1] as f32)).collect()
    };
    let mut inliers = Mat::default();
    let (from, to) = (side(0), side(1));
    let found = calib3d::find_homography_ext(
        &from,
        &to,
        calib3d::RANSAC,
        inlier_px,
        &mut inliers,
        5_000,
        0.999,
    )?;
    if found.empty() || core::count_non_zero(&inliers)? < MIN_NUM_INLIERS {
        return Ok(None);
    }
    let map = Homography(Matrix3::from_row_slice(found.data_typed::<f64>()?));
    // OpenCV picks the sign by the last entry; ours must put the matches in front.
    let first = inliers.data_bytes()?.iter().position(|&inlier| inlier != 0).unwrap_or(0);
    Ok(Some(if map.apply(pairs[first][0]).is_some() { map } else { Homography(-map.0) }))
}
