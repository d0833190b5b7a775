//! Seeded mounts: whole, printable, out of sight, and true to their plans.

use lapstitch::{ErrorKind, mount::PrintedMount, plan::PlannedCamera, rig::Board};
use nalgebra::{Matrix3, Rotation3, Vector3};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{
    plan, rig,
    stl::{self, Facet},
};

const NAMES: [&str; 5] = ["centre", "north-east-inner", "<b>&", "süd", "A4 w8"];
/// Each board, with its holes as seen from its lens's centre, in mm.
const BOARDS: [(&str, [[f64; 3]; 4]); 3] = [
    (
        "'usb-38'",
        [[-17.0, -17.0, -21.6], [17.0, -17.0, -21.6], [17.0, 17.0, -21.6], [-17.0, 17.0, -21.6]],
    ),
    ("'pi-3'", [[-10.5, -12.4, -8.5], [10.5, -12.4, -8.5], [10.5, 0.1, -8.5], [-10.5, 0.1, -8.5]]),
    (
        "{ size_mm = [36, 28], holes_mm = [30, 22], lens_height_mm = 12, lens_at_mm = [3, 0], screw_mm = 3 }",
        [[-18.0, -11.0, -13.6], [12.0, -11.0, -13.6], [12.0, 11.0, -13.6], [-18.0, 11.0, -13.6]],
    ),
];

fn rotation(camera: &PlannedCamera) -> Rotation3<f64> {
    let [rx, ry, rz] = camera.pose.rotation_deg.map(f64::to_radians);
    Rotation3::new(Vector3::x() * rx)
        * Rotation3::new(Vector3::y() * ry)
        * Rotation3::new(Vector3::z() * rz)
}

fn centre_mm(camera: &PlannedCamera) -> Vector3<f64> {
    10.0 * Vector3::from(camera.pose.position_cm)
}

/// Fits a pose to the centres of the posts' top faces (Kabsch), and holds it against the plan.
fn assert_seat_gives_the_pose(facets: &[Facet], camera: &PlannedCamera, holes: [[f64; 3]; 4]) {
    let (planned, holes) = (rotation(camera), holes.map(Vector3::from));
    let axis = planned * Vector3::z();
    let tops = holes.map(|hole| {
        let near = centre_mm(camera) + planned * hole;
        let is_top = |facet: &&Facet| {
            let off = stl::middle(facet) - near;
            off.norm() < 4.0 && off.dot(&axis).abs() < 1.0 && stl::area(facet).angle(&axis) < 0.02
        };
        let weighed = facets.iter().filter(is_top).map(|f| (stl::area(f).norm(), stl::middle(f)));
        let (area, moment) =
            weighed.fold((0.0, Vector3::zeros()), |(a, m), (w, at)| (a + w, m + w * at));
        assert!(area > 12.0, "{} has a top of {area} mm²", camera.name);
        moment / area
    });
    let [top_mean, hole_mean] = [tops, holes].map(|all| all.iter().sum::<Vector3<f64>>() / 4.0);
    let spread: Matrix3<f64> =
        (0..4).map(|i| (tops[i] - top_mean) * (holes[i] - hole_mean).transpose()).sum();
    let svd = spread.svd(true, true);
    let (u, v_t) = (svd.u.unwrap(), svd.v_t.unwrap());
    let measured =
        u * Matrix3::from_diagonal(&Vector3::new(1.0, 1.0, (u * v_t).determinant())) * v_t;
    assert!((measured - planned.matrix()).norm() < 0.01f64.to_radians());
    assert!((top_mean - measured * hole_mean - centre_mm(camera)).norm() < 0.01);
    for top in tops {
        // A screw goes in along the axis, and a driver reaches it.
        assert!(
            stl::hit(facets, top, -axis).unwrap() > 5.9 && stl::hit(facets, top, axis).is_none()
        );
    }
}

fn assert_nothing_is_in_view(facets: &[Facet], camera: &PlannedCamera) {
    let half = [0, 1].map(|i| f64::from(camera.lens.resolution[i]) / 2.0 / camera.lens.focal_px[i]);
    for (u, v) in (-4..=4).flat_map(|u| (-4..=4).map(move |v| (f64::from(u), f64::from(v)))) {
        let ray = rotation(camera) * Vector3::new(half[0] * u / 4.0, half[1] * v / 4.0, 1.0);
        assert_eq!(stl::hit(facets, centre_mm(camera), ray), None);
    }
}

/// Only the flat side, and the roofs of the slanted pilot holes, face the bed.
fn assert_needs_no_supports(facets: &[Facet], holes: &[Vector3<f64>]) {
    let bed_mm = facets.iter().flatten().map(|corner| corner.z).fold(f64::MAX, f64::min);
    let mut flat_mm2 = 0.0;
    for facet in facets.iter().filter(|f| stl::area(f).z < -0.02 * stl::area(f).norm() - 1e-4) {
        if facet.iter().all(|corner| corner.z == bed_mm) {
            flat_mm2 -= stl::area(facet).z;
        } else {
            assert!(stl::area(facet).normalize().z > -0.7, "{facet:?} overhangs");
            assert!(holes.iter().any(|hole| (hole - stl::middle(facet)).norm() < 9.0));
        }
    }
    assert!(flat_mm2 > 5000.0);
}

#[test]
fn seeded_plans_give_whole_printable_mounts_whose_seats_give_back_the_poses() {
    for seed in 0..6 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (board, holes) = BOARDS[seed as usize % 3];
        let poses = [[0.0, 0.0], [8.0, 0.0], [0.0, 8.0], [-8.0, 0.0], [0.0, -8.0]].map(|[x, y]| {
            let [dx, dy, rx, ry, rz] =
                [0.5, 0.5, 25.0, 25.0, 180.0].map(|most| random.random_range(-most..most));
            [[x + dx, y + dy, 0.0], [rx, ry, rz]]
        });
        let plan = plan(&rig(&format!("fov_deg = 95\nboard = {board}"), &NAMES, &poses)).unwrap();
        let mount = PrintedMount::new(&plan, None).unwrap();
        assert!(mount.to_string().contains("\"süd\" is marked 4"));
        let facets = stl::read(&mount.to_stl());
        stl::assert_one_watertight_piece(&facets);
        let placed =
            |c: &PlannedCamera| holes.map(|h| centre_mm(c) + rotation(c) * Vector3::from(h));
        assert_needs_no_supports(
            &facets,
            &plan.cameras.iter().flat_map(placed).collect::<Vec<_>>(),
        );
        for camera in &plan.cameras {
            assert_seat_gives_the_pose(&facets, camera, holes);
            assert_nothing_is_in_view(&facets, camera);
        }
    }
}

#[test]
fn a_seat_has_its_mark_toward_the_pictures_top_and_an_opening_toward_its_bottom() {
    // Rolled by 90°, the picture's top is toward +x.
    let plan = plan(&rig("fov_deg = 70", &["a"], &[[[0.0; 3], [0.0, 0.0, 90.0]]])).unwrap();
    let mount = PrintedMount::new(&plan, Some(&Board::preset("usb-38").unwrap())).unwrap();
    let facets = stl::read(&mount.to_stl());
    let down_from = |x, y| stl::hit(&facets, Vector3::new(x, y, 0.0), -Vector3::z());
    let plate_mm = down_from(0.1, 22.0).unwrap();
    let is_raised = |x, y| down_from(x, y).unwrap() < plate_mm - 0.5;
    assert!(is_raised(15.4, 1.8) && is_raised(12.7, 0.05) && !is_raised(14.0, 1.8));
    assert!(
        plate_mm > 21.6 + 15.0 && [-8.0, 0.1, 8.0].iter().all(|&y| down_from(-11.0, y).is_none())
    );
}

#[test]
fn boards_that_collide_are_named_with_a_spacing_that_works() {
    let board = Board::preset("usb-38").unwrap();
    let mount = |apart_cm: f64| {
        let poses =
            [[[0.0; 3]; 2], [[apart_cm, 0.0, 0.0], [0.0, 15.0, 30.0]], [[0.0, 9.0, 0.0], [0.0; 3]]];
        PrintedMount::new(
            &plan(&rig("fov_deg = 70", &["a", "b", "c"], &poses)).unwrap(),
            Some(&board),
        )
    };
    let error = mount(3.0).unwrap_err();
    let message = error.to_string();
    assert!(error.kind() == ErrorKind::Infeasible && message.contains("\"a\" and \"b\" collide;"));
    let offer = message.split("spacing of ").nth(1).unwrap().split(' ').next().unwrap();
    let offer_cm: f64 = offer.parse().unwrap();
    assert!(mount(offer_cm).is_ok() && mount(offer_cm - 0.11).is_err());
}

#[test]
fn a_board_in_anothers_view_is_refused_by_the_planner_and_by_the_mount() {
    let poses = |forward_cm| [[[0.0; 3]; 2], [[4.5, 0.0, forward_cm], [0.0; 3]]];
    let with_boards =
        |forward_cm| plan(&rig("fov_deg = 120\nboard = 'usb-32'", &["a", "b"], &poses(forward_cm)));
    // The view's side has a slope of 1.386, and the lens's near edge is 3.65 cm out.
    assert!(with_boards(2.6).is_ok());
    let bare = plan(&rig("fov_deg = 120", &["a", "b"], &poses(2.7))).unwrap();
    let by_mount = PrintedMount::new(&bare, Some(&Board::preset("usb-32").unwrap())).unwrap_err();
    for error in [with_boards(2.7).unwrap_err(), by_mount] {
        assert!(error.to_string().contains("\"b\" stands in the view of \"a\""), "{error}");
    }
}

#[test]
fn a_camera_that_would_see_the_plate_is_refused() {
    let poses = [[[0.0; 3], [0.0, 70.0, 0.0]], [[20.0, 0.0, -3.0], [0.0; 3]]];
    let plan = plan(&rig("fov_deg = 120", &["a", "b"], &poses)).unwrap();
    let error = PrintedMount::new(&plan, Some(&Board::preset("pi-2").unwrap())).unwrap_err();
    assert!(error.to_string().contains("in the view of \"a\""), "{error}");
}
