//! The array is built as far off as asked, with the faults asked for.

use lapstitch::simulate::{Fault, Simulation};
use nalgebra::Vector3;

use super::{RIG, grey, ideal, mean, plan_of, rms, rotation, simulate};

fn with(fault: Fault) -> Simulation {
    simulate(|options| options.faults.push(fault))
}

#[test]
fn a_perfect_build_covers_what_the_plan_predicts() {
    let area_cm2 = simulate(|_| ()).truth().coverage.area_cm2;
    assert!((area_cm2 - plan_of(RIG).coverage.area_cm2).abs() < 1e-3);
    // The paper's ideal footprint, at a depth of 15 cm.
    let nearer = simulate(|options| options.depth_cm = Some(15.0));
    let [x, y] = nearer.truth().cameras[0].footprint_cm[2];
    assert!((x - 15.0 * 27.07f64.to_radians().tan()).abs() < 1e-9);
    assert!((y - 15.0 * 20.835f64.to_radians().tan()).abs() < 1e-9);
}

#[test]
fn mounting_error_fills_its_bounds_and_spares_the_reference_unless_asked() {
    let plan = plan_of(RIG);
    for reference_off_too in [false, true] {
        let mut worst = [[0.0f64; 2]; 3];
        for seed in 0..40 {
            let mut options = ideal();
            (options.seed, options.reference_off_too) = (seed, reference_off_too);
            (options.mount_error_deg, options.mount_error_mm) = (2.0, 1.0);
            let simulation = Simulation::new(&plan, &options).unwrap();
            for (camera, [degrees, mm]) in worst.iter_mut().enumerate() {
                let (built, planned) =
                    (simulation.truth().cameras[camera].pose, plan.cameras[camera].pose);
                let shift_cm =
                    Vector3::from(built.position_cm) - Vector3::from(planned.position_cm);
                *degrees = degrees.max(rotation(&built).angle_to(&rotation(&planned)).to_degrees());
                *mm = mm.max(10.0 * shift_cm.norm());
            }
        }
        let is_off =
            worst.map(|[degrees, mm]| (1.8..=2.0).contains(&degrees) && (0.9..=1.0).contains(&mm));
        assert_eq!(is_off, [reference_off_too, true, true], "{worst:?}");
        assert_eq!(worst[0] == [0.0; 2], !reference_off_too);
    }
}

#[test]
fn a_covered_camera_is_dark_and_counts_for_nothing() {
    let (good, covered) = (simulate(|_| ()), with(Fault::Covered { camera: "east".into() }));
    assert!(mean(grey(&covered.frame(1, 0))) < 10.0);
    assert!(covered.frame(0, 0) == good.frame(0, 0));
    assert!(covered.truth().coverage.area_cm2 < good.truth().coverage.area_cm2 - 100.0);
}

#[test]
fn swapped_cameras_send_each_others_pictures_under_their_own_names() {
    let (good, swapped) =
        (simulate(|_| ()), with(Fault::Swapped { a: "east".into(), b: "south".into() }));
    assert!(swapped.frame(1, 0) == good.frame(2, 0) && swapped.frame(2, 0) == good.frame(1, 0));
    let east = &swapped.truth().cameras[1];
    assert_eq!((&*east.name, east.pose), ("east", good.truth().cameras[2].pose));
}

#[test]
fn an_upside_down_camera_sends_its_picture_turned_by_half() {
    let upright = grey(&simulate(|_| ()).frame(1, 0));
    let turned = grey(&with(Fault::UpsideDown { camera: "east".into() }).frame(1, 0));
    assert!(rms(upright.iter().zip(turned.iter().rev()).map(|(a, b)| a - b)) < 0.1);
}

#[test]
fn a_leaning_camera_tilts_away_from_the_axis() {
    let leaning = with(Fault::Leaning { camera: "south".into(), degrees: 3.0 });
    let turn_deg = Vector3::from(leaning.truth().cameras[2].pose.rotation_deg);
    assert!((turn_deg - Vector3::new(-28.0, 0.0, 0.0)).norm() < 1e-9, "{turn_deg}");
}

#[test]
fn a_bump_shows_from_its_frame_on() {
    let bumped = with(Fault::Bumped { camera: "east".into(), frame: 5, degrees: 2.5 });
    let [first, before, after, later] = [0, 4, 5, 99].map(|index| bumped.frame(1, index));
    assert!(first == before && before != after && after == later);
    let east = &bumped.truth().cameras[1];
    let angle = rotation(&east.bumps[0].pose).angle_to(&rotation(&east.pose));
    assert!((angle.to_degrees() - 2.5).abs() < 1e-6);
}

#[test]
fn frames_of_odd_and_tiny_sizes_are_filmed() {
    for size in [[321, 241], [17, 17]] {
        let mut plan = plan_of(RIG);
        plan.cameras[0].lens = lapstitch::rig::Lens::from_fov([54.0, 42.0], size);
        let frame = Simulation::new(&plan, &Default::default()).unwrap().frame(0, 0);
        assert_eq!(frame.size(), size.map(|side| side as usize));
        assert!(grey(&frame).iter().all(|&level| level > 3.0));
    }
}
