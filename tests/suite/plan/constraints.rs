//! What a builder asks for, checked on the plans that result.

use lapstitch::{
    geometry::Region,
    plan::{Method::*, Objective::*, Plan},
};
use nalgebra::{Rotation3, Vector3};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, UnitSphere};

use super::{METHODS, assert_sound, edited, fixed_rig, plan, shipped, try_plan};

const LEVEL: &str = "depth_cm = 16.5";
const UPRIGHT: [[f64; 3]; 2] = [[0.0; 3]; 2];

fn half_width_cm(depth_cm: f64) -> f64 {
    depth_cm * 27.07f64.to_radians().tan()
}

pub fn turn([rx, ry, rz]: [f64; 3]) -> Rotation3<f64> {
    let about = |axis: Vector3<f64>, deg: f64| Rotation3::new(axis * deg.to_radians());
    about(Vector3::x(), rx) * about(Vector3::y(), ry) * about(Vector3::z(), rz)
}

/// The plan's poses, each the full 2° and 1 mm off in a random way.
pub fn worst_build(plan: &Plan, random: &mut ChaCha8Rng) -> Vec<[[f64; 3]; 2]> {
    let mut any_way = || Vector3::from(UnitSphere.sample(random) as [f64; 3]);
    let build = |camera: &lapstitch::plan::PlannedCamera| {
        let turned = Rotation3::new(any_way() * 2f64.to_radians()) * turn(camera.pose.rotation_deg);
        let (x, y, z) = turned.inverse().euler_angles();
        [
            (Vector3::from(camera.pose.position_cm) + any_way() * 0.1).into(),
            [x, y, z].map(|a| -a.to_degrees()),
        ]
    };
    plan.cameras.iter().map(build).collect()
}

#[test]
fn every_methods_array_survives_its_tolerance_at_both_heights() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let rules = "min_overlap_cm2 = 20\nmin_overlap_width_cm = 1.5\nmin_px_per_cm = 15";
    for method in METHODS {
        let planned = plan(&shipped("trainer-box"), method, Roi);
        assert_sound(&planned);
        assert_eq!(
            planned.cameras.iter().map(|c| c.name.as_str()).collect::<Vec<_>>(),
            ["centre", "north", "south", "east", "west"]
        );
        let spread = planned.coverage.spread.unwrap();
        assert!(
            spread.certain_cm2 < spread.low_cm2
                && (spread.low_cm2..spread.high_cm2).contains(&planned.coverage.area_cm2)
        );
        for _ in 0..10 {
            let poses = worst_build(&planned, &mut random);
            assert!(
                plan(&fixed_rig(LEVEL, rules, &poses), Exact, Area).coverage.area_cm2
                    > spread.certain_cm2
            );
            assert_sound(&plan(&fixed_rig("depth_cm = 12.5", rules, &poses), Exact, Area));
        }
    }
}

#[test]
fn each_rule_on_an_overlap_bites_where_it_should() {
    // Two upright cameras side by side share a strip this wide.
    let is_feasible = |rule: &str, strip_cm: f64| {
        let poses = [UPRIGHT, [[2.0 * half_width_cm(16.5) - strip_cm, 0.0, 0.0], [0.0; 3]]];
        try_plan(&fixed_rig(LEVEL, rule, &poses), Exact, Area).is_ok()
    };
    let turned_away_cm = half_width_cm(16.5) - 16.5 * 25.07f64.to_radians().tan();
    for (rule, least_cm) in [
        ("min_overlap_cm2 = 25", 25.0 / (33.0 * 20.835f64.to_radians().tan())),
        ("min_overlap_cm2 = 1\nmin_overlap_width_cm = 3", 3.0),
        ("min_overlap_cm2 = 0\nworking_height_cm = 4", 2.0 * half_width_cm(4.0)),
        ("min_overlap_cm2 = 0\ntolerance_deg = 2", 2.0 * turned_away_cm),
    ] {
        assert!(
            !is_feasible(rule, 0.99 * least_cm) && is_feasible(rule, 1.06 * least_cm),
            "{rule}"
        );
    }
}

#[test]
fn a_bay_that_a_build_could_close_is_refused() {
    // A ring of upright cameras round an unseen patch, open at the top by `gap_cm`.
    let is_feasible = |rule: &str, gap_cm: f64| {
        let x = half_width_cm(16.5) + gap_cm / 2.0;
        let ring = [
            [-x, -9.0],
            [-13.0, 0.0],
            [-12.0, 9.0],
            [0.0, 9.0],
            [12.0, 9.0],
            [13.0, 0.0],
            [x, -9.0],
        ];
        try_plan(&fixed_rig(LEVEL, rule, &ring.map(|[x, y]| [[x, y, 0.0], [0.0; 3]])), Exact, Area)
            .is_ok()
    };
    let (exact, loose) = ("min_overlap_cm2 = 5", "min_overlap_cm2 = 5\ntolerance_deg = 1");
    assert!(is_feasible(exact, 0.3) && !is_feasible(exact, -0.3));
    assert!(is_feasible(loose, 1.0) && !is_feasible(loose, 0.3));
}

#[test]
fn a_meeting_that_other_views_cover_between_them_is_harmless() {
    // The first two all but touch, along a line that takes both of the others to cover.
    let poses =
        [[0.0, -6.3], [0.0, 6.3], [-5.0, 0.0], [5.0, 0.0]].map(|[x, y]| [[x, y, 0.0], [0.0; 3]]);
    assert_sound(&plan(&fixed_rig(LEVEL, "tolerance_deg = 1", &poses), Exact, Area));
}

#[test]
fn floor_seen_too_coarsely_does_not_count() {
    let ideal = fixed_rig(LEVEL, "min_px_per_cm = 20", &[[[0.0; 3], [0.0, 40.0, 0.0]]]);
    let barrel = edited(&ideal, "fov_deg = [54.14, 41.67]", "calibration = 'barrel.yaml'");
    for (rig, [k1, k2]) in [(ideal, [0.0; 2]), (barrel, [-0.3, 0.1])] {
        let plan = plan(&rig, Exact, Area);
        assert_sound(&plan);
        assert!(plan.coverage.area_cm2 < 0.6 * plan.coverage.seen_cm2.unwrap());
        let pixel = |x: f64, y: f64| {
            let ray = turn([0.0, 40.0, 0.0]).inverse() * Vector3::new(x, y, 16.5);
            let r2 = (ray.xy() / ray.z).norm_squared();
            [0, 1].map(|i| {
                plan.cameras[0].lens.focal_px[i] * ray[i] / ray.z * (1.0 + r2 * (k1 + r2 * k2))
            })
        };
        let px_per_cm = |&[x, y]: &[f64; 2]| {
            let square = [(0.0, 0.0), (1e-3, 0.0), (1e-3, 1e-3), (0.0, 1e-3)];
            Region::from_polygon(&square.map(|(u, v)| pixel(x + u, y + v))).area().sqrt() / 1e-3
        };
        let outline = plan.cameras[0].sharp_footprint_cm.as_ref().unwrap();
        let coarsest = outline.iter().map(px_per_cm).fold(f64::MAX, f64::min);
        assert!((coarsest - 20.0).abs() < 0.01, "{coarsest}");
    }
}

#[test]
fn every_method_keeps_pins_and_spacing_and_chooses_lenses() {
    let rig = edited(&shipped("trainer-box"), "min_spacing_cm = 2.5", "min_spacing_cm = 3.5");
    let rig = edited(
        &rig,
        "position_cm = [0, 0, 0]",
        "position_cm = [0, 0, 0]\n[[mount.camera]]\nname = 'held'\narm_deg = 90\nposition_cm = 4\ntilt_deg = -7",
    );
    let rig = rig + "[[lens]]\nname = 'wide'\nfov_deg = [70, 55]\n";
    for method in METHODS {
        let plan = plan(&rig, method, Roi);
        assert_sound(&plan);
        let [_, held, free @ ..] = &plan.cameras[..] else { panic!("{plan}") };
        assert_eq!(
            (held.name.as_str(), held.pose.position_cm, free.len()),
            ("held", [4.0, 0.0, 0.0], 3)
        );
        assert!(free.iter().all(|camera| camera.lens_name.as_deref() == Some("wide")), "{plan}");
        let centres: Vec<_> =
            plan.cameras.iter().map(|c| Vector3::from(c.pose.position_cm)).collect();
        assert!((0..5).all(|a| (0..a).all(|b| (centres[a] - centres[b]).norm() >= 3.5)), "{plan}");
    }
}

#[test]
fn a_camera_square_to_a_tilted_floor_sees_what_it_would_of_a_level_one() {
    let normal = turn([20.0, -10.0, 0.0]) * Vector3::z();
    // The same plane, written with the other sign and another scale.
    let scene = format!("plane = {:?}", [normal.x, normal.y, normal.z, -16.5].map(|v| -3.0 * v));
    let tilted = plan(&fixed_rig(&scene, "", &[[[0.0; 3], [20.0, -10.0, 0.0]]]), Exact, Area);
    let level = plan(&fixed_rig(LEVEL, "", &[UPRIGHT]), Exact, Area);
    assert!((tilted.coverage.area_cm2 - level.coverage.area_cm2).abs() < 1e-9);
}

#[test]
fn the_rectangle_has_the_shape_asked_for() {
    let rig = edited(
        &shipped("trainer-box"),
        "depth_cm = 16.5",
        "depth_cm = 16.5\naspect_ratio = [16, 9]",
    );
    let [best, other] = [Rectangle, Roi].map(|objective| plan(&rig, Symmetric, objective).coverage);
    let corners = best.rectangle_polygon_cm.unwrap();
    let side =
        |i: usize| (corners[i + 1][0] - corners[i][0]).hypot(corners[i + 1][1] - corners[i][1]);
    assert!(
        (side(0) / side(1) - 16.0 / 9.0).abs() < 1e-9 && best.rectangle_cm2 >= other.rectangle_cm2
    );
}

#[test]
fn the_tree_takes_the_largest_overlaps_and_the_reference_looks_at_the_middle() {
    let poses = [-5.0, 6.0, 1.0].map(|x| [[x, 0.0, 0.0], [0.0; 3]]);
    let rig = fixed_rig(LEVEL, "", &poses);
    let row = plan(&rig, Exact, Area);
    let tree: Vec<_> =
        row.overlaps.iter().map(|o| (o.a.as_str(), o.b.as_str(), o.in_tree)).collect();
    assert_eq!(tree, [("c0", "c1", false), ("c0", "c2", true), ("c1", "c2", true)]);
    assert!(row.reference == "c2" && !row.optimal);
    assert_eq!(plan(&format!("reference = 'C1'\n{rig}"), Exact, Area).reference, "c1");
}
