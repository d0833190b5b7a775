//! Frames show what the truth says they show.

use std::ops::Range;

use lapstitch::{
    capture::Picture,
    geometry::Point,
    simulate::{Border, Floor, Simulation, Truth},
};
use nalgebra::{Rotation3, Vector3};
use opencv::{core::Mat, features2d::SIFT, prelude::*};

use super::{HEIGHT, RIG, WIDTH, brightness, grey, ideal, mean, plan_of, rms, rotation, simulate};

/// The raw pixel of a point `height_cm` above the floor, from the pose and k1 alone.
pub fn project(truth: &Truth, camera: usize, [x, y]: Point, height_cm: f64) -> Point {
    let tilt = Rotation3::rotation_between(&Vector3::z(), &truth.plane.normal.into()).unwrap();
    let world = tilt * Vector3::new(x, y, -height_cm) + Vector3::z() * truth.plane.depth_cm;
    let (pose, lens) = (&truth.cameras[camera].pose, &truth.cameras[camera].lens);
    let seen = rotation(pose).inverse() * (world - Vector3::from(pose.position_cm));
    let ray = seen.xy() / seen.z;
    let lapstitch::rig::Distortion::Rational([k1, ..]) = lens.distortion else { panic!("no k1") };
    let bent = ray * (1.0 + k1 * ray.norm_squared());
    [0, 1].map(|i| lens.focal_px[i] * bent[i] + lens.principal_point_px[i])
}

pub fn is_well_inside([x, y]: Point) -> bool {
    (14.0..WIDTH as f64 - 14.0).contains(&x) && (14.0..HEIGHT as f64 - 14.0).contains(&y)
}

/// How far the centre of mass of `weight` round `at` is from `at`.
pub fn miss_px(at: Point, weight: impl Fn(usize) -> f64) -> f64 {
    let around = |centre: f64| centre as usize - 10..=centre as usize + 11;
    let pixels = around(at[1]).flat_map(|y| around(at[0]).map(move |x| (x, y)));
    let moments: Vector3<f64> = pixels
        .map(|(x, y)| weight(y * WIDTH + x) * Vector3::new(x as f64 - at[0], y as f64 - at[1], 1.0))
        .sum();
    moments.xy().norm() / moments.z
}

fn crooked(floor: Floor, tip_markers: bool) -> Simulation {
    simulate(|options| {
        (options.floor, options.depth_cm, options.floor_tilt_deg) =
            (floor, Some(15.0), [3.0, -2.0]);
        (options.mount_error_deg, options.mount_error_mm, options.k1_error) = (2.0, 1.0, 0.1);
        (options.tip_markers, options.instruments) = (tip_markers, 2 * usize::from(tip_markers));
        options.frames = 150;
    })
}

#[test]
fn holes_are_within_a_twentieth_of_a_pixel_of_their_projection() {
    let simulation = crooked(Floor::RegularPegBoard, false);
    let board = brightness(simulation.floor_rgb([0.75, 0.75]).map(f64::from));
    for camera in 0..3 {
        let frame = grey(&simulation.frame(camera, 0));
        let holes = (0..21 * 21).map(|i| [i % 21 - 10, i / 21 - 10].map(|n| 1.5 * f64::from(n)));
        let misses: Vec<_> = holes
            .map(|hole| project(simulation.truth(), camera, hole, 0.0))
            .filter(|&pixel| is_well_inside(pixel))
            .map(|pixel| miss_px(pixel, |at| (board - frame[at] - 2.0).max(0.0)))
            .collect();
        assert!(misses.len() > 40 && misses.iter().all(|&miss| miss < 0.05), "{misses:?}");
    }
}

#[test]
fn tips_appear_with_the_parallax_of_their_height() {
    let simulation = crooked(Floor::Blank, true);
    let (truth, mut sightings) = (simulation.truth(), 0);
    for (index, camera) in (0..150).step_by(10).flat_map(|i| (0..3).map(move |c| (i, c))) {
        let rgb = simulation.frame(camera, index).to_rgb();
        for (tip, greener) in truth.tips[index].iter().zip([1.0, -1.0]) {
            let expected = project(truth, camera, tip.position_cm, 4.0);
            if is_well_inside(expected) {
                let stated = tip.pixels[camera].unwrap();
                assert!((stated[0] - expected[0]).hypot(stated[1] - expected[1]) < 1e-6);
                let tint =
                    |at: usize| greener * (f64::from(rgb[3 * at + 1]) - f64::from(rgb[3 * at]));
                assert!(miss_px(expected, |at| (tint(at) - 20.0).max(0.0)) < 0.3);
                sightings += 1;
            } else if !(-1.0..WIDTH as f64).contains(&expected[0]) {
                assert_eq!(tip.pixels[camera], None);
            }
        }
    }
    assert!(sightings > 20, "{sightings}");
}

/// Against the floor averaged under a tent of 8×8 samples a pixel: the rms error of the frame over
/// `rows`, and that of one sharp sample a pixel.
fn errors(simulation: &Simulation, camera: usize, rows: Range<usize>) -> [f64; 2] {
    let frame = grey(&simulation.frame(camera, 0));
    let plane_from_image = simulation.truth().cameras[camera].plane_from_image;
    let sharp = |at: usize, dx: f64, dy: f64| {
        let on_floor = plane_from_image.apply([(at % WIDTH) as f64 + dx, (at / WIDTH) as f64 + dy]);
        brightness(simulation.floor_rgb(on_floor.unwrap()).map(f64::from))
    };
    let pair = |at: usize| {
        let offsets = (0..256).map(|i| [i % 16, i / 16].map(|n| (f64::from(n) - 7.5) / 8.0));
        let exact = mean(
            offsets.map(|[dx, dy]| 4.0 * (1.0 - dx.abs()) * (1.0 - dy.abs()) * sharp(at, dx, dy)),
        );
        [frame[at] - exact, sharp(at, 0.0, 0.0) - exact]
    };
    let pairs: Vec<_> =
        (rows.start * WIDTH..rows.end * WIDTH).step_by(rows.len() / 4 + 1).map(pair).collect();
    [0, 1].map(|i| rms(pairs.iter().map(|pair| pair[i])))
}

#[test]
fn floors_are_filmed_without_aliasing_even_at_a_grazing_angle() {
    use Floor::*;
    let plan =
        plan_of(&RIG.replace("[0, 3, 0]", "[0, -12, 0]").replace("[-25, 0, 0]", "[-60, 0, 0]"));
    for floor in [PegBoard, RegularPegBoard, Tissue, FaintTissue, Sparse, Mat] {
        let mut options = ideal();
        options.floor = floor;
        let simulation = Simulation::new(&plan, &options).unwrap();
        let [near, sharp_near] = errors(&simulation, 1, 0..HEIGHT);
        let [far, sharp_far] = errors(&simulation, 2, HEIGHT - 60..HEIGHT);
        // Rounding alone leaves up to half a grey level.
        assert!(near < 2.5f64.max(sharp_near / 3.0), "{floor:?}: {near} against {sharp_near}");
        assert!(far < 0.5 + sharp_far / 2.0, "{floor:?}: {far} against {sharp_far}");
    }
}

#[test]
fn frames_depend_on_the_seed_alone_and_the_motion_loops() {
    let film = |seed, noise| {
        simulate(|options| {
            (options.seed, options.noise, options.instruments) = (seed, noise, 2);
            (options.fps, options.period_s, options.reach) = (10.0, 2.0, 0.3);
        })
    };
    assert!(film(1, 2.0).frame(0, 3) == film(1, 2.0).frame(0, 3));
    assert!(film(1, 2.0).frame(0, 3) != film(2, 2.0).frame(0, 3));
    let simulation = film(1, 0.0);
    let change = |a, b| difference(&simulation.frame(0, a), &simulation.frame(0, b));
    assert!(change(3, 23) < 0.01 && change(3, 4) > 1.0);
}

fn difference(a: &Picture, b: &Picture) -> f64 {
    rms(grey(a).into_iter().zip(grey(b)).map(|(a, b)| a - b))
}

#[test]
fn sensors_have_the_exposure_vignetting_noise_and_borders_asked_for() {
    let uneven = simulate(|options| {
        (options.floor, options.exposure_spread, options.vignetting) = (Floor::Blank, 0.15, 0.3);
        options.noise = 3.0;
    });
    let mut levels = [0, 1, 2].map(|camera| mean(grey(&uneven.frame(camera, 0))));
    levels.sort_by(f64::total_cmp);
    assert!((levels[2] / levels[0] - 1.15).abs() < 0.002, "{levels:?}");
    let frame = grey(&uneven.frame(0, 0));
    let run = |from: usize| mean(frame[from..from + 8].iter().copied());
    assert!((run(0) / run(HEIGHT / 2 * WIDTH + WIDTH / 2) - 0.7).abs() < 0.02);
    let noise = difference(&uneven.frame(0, 0), &uneven.frame(0, 1)) / 2f64.sqrt();
    assert!((noise - 3.0).abs() < 0.1, "{noise}");
    for (border, side_is_black) in [(Border::Bars, true), (Border::Round, false)] {
        let frame = grey(&simulate(|options| options.border = border).frame(0, 0));
        assert_eq!((frame[0], frame[HEIGHT / 2 * WIDTH] == 0.0), (0.0, side_is_black));
    }
}

#[test]
fn glare_moves_half_as_far_as_the_camera() {
    let rig = RIG.replace("[3, 20, 10]", "[0, 0, 0]").replace("[4, 0, 0]", "[2.24896, 0, 0]");
    let mut options = ideal();
    (options.floor, options.glare) = (Floor::Blank, 0.2);
    let simulation = Simulation::new(&plan_of(&rig), &options).unwrap();
    let [centre, east] = [0, 1].map(|camera| grey(&simulation.frame(camera, 0)));
    // That baseline moves the floor by 64 pixels.
    let mismatch = |shift: usize| {
        rms((0..WIDTH * HEIGHT)
            .filter(|at| at % WIDTH >= 64)
            .map(|at| centre[at] - east[at - shift]))
    };
    assert!(mismatch(32) < 0.5 && mismatch(64) > 3.0, "{} {}", mismatch(32), mismatch(64));
}

#[test]
fn sift_has_features_on_the_easy_floors_and_none_on_the_hard_ones() {
    let features = |floor| {
        let picture = simulate(|options| (options.floor, options.noise) = (floor, 1.5)).frame(0, 0);
        let bytes: Vec<u8> = grey(&picture).into_iter().map(|level| level as u8).collect();
        let picture = Mat::new_rows_cols_with_data(HEIGHT as i32, WIDTH as i32, &bytes).unwrap();
        let mut found = opencv::core::Vector::new();
        SIFT::create_def().unwrap().detect_def(&picture, &mut found).unwrap();
        found.len()
    };
    let counts = [Floor::PegBoard, Floor::Tissue, Floor::Mat, Floor::FaintTissue, Floor::Blank]
        .map(features);

    assert!(counts[..3].iter().all(|&count| count > 150) && counts[3..] == [0, 0], "{counts:?}");
}
