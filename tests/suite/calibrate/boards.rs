//! Photographs of a chessboard through a known lens, with rays from OpenCV and not from us.

use std::path::Path;

use image::GrayImage;
use nalgebra::{Rotation3, Vector3};
use opencv::{
    calib3d,
    core::{Mat, Point2d, Vector},
};

pub const SIZE: [u32; 2] = [640, 480];
pub const PRINCIPAL_POINT_PX: [f64; 2] = [327.0, 233.0];

/// Where the board's middle is, in squares from the camera, and its turn about x, y and z in degrees.
pub type Holding = ([f64; 3], [f64; 3]);

/// Tilted every way, and reaching all over the frame of a lens with a focal length of 500 px.
pub const ALL_OVER: [Holding; 10] = [
    ([0.0, 0.0, 13.0], [25.0, 0.0, 5.0]),
    ([-5.0, -3.6, 17.0], [-15.0, 25.0, 0.0]),
    ([5.0, -3.4, 17.0], [-15.0, -25.0, -4.0]),
    ([-5.0, 3.8, 17.0], [15.0, 25.0, 3.0]),
    ([5.0, 3.8, 17.0], [15.0, -25.0, 0.0]),
    ([0.0, -3.2, 16.0], [-30.0, 0.0, 0.0]),
    ([0.0, 3.2, 16.0], [30.0, 5.0, 0.0]),
    ([-5.0, 0.0, 16.0], [0.0, 30.0, 80.0]),
    ([5.0, 0.0, 16.0], [5.0, -30.0, 100.0]),
    ([0.5, 0.5, 14.0], [-10.0, -35.0, 20.0]),
];

/// Each pixel's ray.
pub struct Camera(Vec<Point2d>);

impl Camera {
    pub fn plain() -> Self {
        Self::new(500.0, &[-0.2, 0.08, 0.001, -0.001], false)
    }

    /// Its distortion sets in near the middle and then levels off, as no polynomial's does.
    pub fn rational() -> Self {
        Self::new(500.0, &[14.0, 0.0, 0.0, 0.0, 0.0, 15.0, 0.0, 0.0], false)
    }

    pub fn fisheye(focal_px: f64) -> Self {
        Self::new(focal_px, &[-0.03, 0.01, 0.0, 0.0], true)
    }

    fn new(focal_px: f64, terms: &[f64], is_fisheye: bool) -> Self {
        let [cx, cy] = PRINCIPAL_POINT_PX;
        let matrix =
            Mat::from_slice_2d(&[[focal_px, 0.0, cx], [0.0, focal_px, cy], [0.0, 0.0, 1.0]])
                .unwrap();
        let pixel = |at: u32| Point2d::new(f64::from(at % SIZE[0]), f64::from(at / SIZE[0]));
        let pixels: Vector<Point2d> = (0..SIZE[0] * SIZE[1]).map(pixel).collect();
        let (terms, mut rays) = (Mat::from_slice(terms).unwrap(), Vector::<Point2d>::new());
        if is_fisheye {
            calib3d::fisheye_undistort_points_def(&pixels, &mut rays, &matrix, &terms).unwrap();
        } else {
            calib3d::undistort_points_def(&pixels, &mut rays, &matrix, &terms).unwrap();
        }
        Self(rays.into_iter().collect())
    }

    /// A board of 10 by 7 squares, whose columns wander by `warp` squares as if it were crumpled.
    pub fn photograph(&self, holding: Holding, warp: f64) -> GrayImage {
        self.photograph_printed(holding, |[x, y]| [x + warp * (2.0 * y).sin(), y])
    }

    /// `drawn_at` takes a place on the paper to the place of the board's drawing that is printed there.
    pub fn photograph_printed(
        &self,
        (middle, turn_deg): Holding,
        drawn_at: impl Fn([f64; 2]) -> [f64; 2],
    ) -> GrayImage {
        let [x, y, z] = turn_deg.map(f64::to_radians);
        let turn =
            Rotation3::from_euler_angles(x, y, 0.0) * Rotation3::from_euler_angles(0.0, 0.0, z);
        let eye = turn.inverse() * -Vector3::from(middle);
        GrayImage::from_fn(SIZE[0], SIZE[1], |x, y| {
            let ray = self.0[(y * SIZE[0] + x) as usize];
            let way = turn.inverse() * Vector3::new(ray.x, ray.y, 1.0);
            let at = eye - way * (eye.z / way.z);
            let [u, v] = drawn_at([at.x, at.y]);
            let [u, v] = [u + 5.0, v + 3.5];
            let on_board =
                (0.0..10.0).contains(&u) && (0.0..7.0).contains(&v) && way.z * eye.z < 0.0;
            // Edges a pixel or two soft, as behind a lens.
            let wave = |along: f64| (6.0 * (along * std::f64::consts::PI).sin()).clamp(-1.0, 1.0);
            [(125.0 + 95.0 * if on_board { wave(u) * wave(v) } else { 1.0 }).round() as u8].into()
        })
    }

    /// Saves `1.png`, `2.png` and so on.
    pub fn photograph_all(&self, holdings: &[Holding], folder: &Path) {
        std::fs::create_dir_all(folder).unwrap();
        for (number, &holding) in (1..).zip(holdings) {
            self.photograph(holding, 0.0).save(folder.join(format!("{number}.png"))).unwrap();
        }
    }
}
