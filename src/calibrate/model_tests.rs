//! Our lens models against OpenCV's, on which every calibration file rests.

use opencv::{
    calib3d,
    core::{Mat, Point2d, Point3d, Vector},
};

use super::board::distance;
use crate::rig::{Distortion, Lens};

#[test]
fn pixels_land_where_opencv_puts_them_and_come_back() {
    let models = [
        Distortion::Rational([-0.36, 0.11, 0.004, -0.002, 0.01, 0.0, 0.0, 0.0]),
        Distortion::Rational([0.9, 0.12, -0.003, 0.005, 0.002, 1.2, 0.3, 0.02]),
        Distortion::Fisheye([-0.04, 0.02, -0.026, 0.008]),
    ];
    let matrix =
        Mat::from_slice_2d(&[[440.0, 0.0, 305.5], [0.0, 432.0, 243.25], [0.0, 0.0, 1.0]]).unwrap();
    let ray = |i: i32| Point3d::new(f64::from(i % 11 - 5) * 0.2, f64::from(i / 11 - 4) * 0.2, 1.0);
    let rays: Vector<Point3d> = (0..99).map(ray).collect();
    let still = Mat::from_slice(&[0.0f64; 3]).unwrap();
    for distortion in models {
        let mut expected = Vector::<Point2d>::new();
        match &distortion {
            Distortion::Rational(terms) => {
                let terms = Mat::from_slice(terms).unwrap();
                calib3d::project_points_def(&rays, &still, &still, &matrix, &terms, &mut expected)
            }
            Distortion::Fisheye(terms) => {
                let terms = Mat::from_slice(terms).unwrap();
                calib3d::fisheye_project_points_vec_def(
                    &rays,
                    &mut expected,
                    &still,
                    &still,
                    &matrix,
                    &terms,
                )
            }
            Distortion::None => unreachable!(),
        }
        .unwrap();
        assert_eq!(expected.len(), rays.len());
        let lens = Lens {
            resolution: [640, 480],
            focal_px: [440.0, 432.0],
            principal_point_px: [305.5, 243.25],
            distortion,
        };
        for (ray, raw) in rays.iter().zip(expected) {
            let (ideal_px, raw_px) =
                ([440.0 * ray.x + 305.5, 432.0 * ray.y + 243.25], [raw.x, raw.y]);
            assert!(distance(&lens.distort(ideal_px), &raw_px) < 1e-8, "{distortion:?} {ray:?}");
            assert!(
                distance(&lens.undistort(raw_px).unwrap(), &ideal_px) < 1e-6,
                "{distortion:?} {ray:?}"
            );
        }
    }
}
