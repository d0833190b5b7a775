//! What real cameras add: frames out of step, motion blur, flicker bands and a clock.

use lapstitch::simulate::{Border, Floor, Scene, SimulateOptions, Simulation};

use super::{HEIGHT, WIDTH, grey, mean, rms, simulate, simulate_centred};

fn moving(scene: Scene, change: impl FnOnce(&mut SimulateOptions)) -> Simulation {
    simulate_centred(|options| {
        (options.scene, options.floor, options.instruments, options.reach) =
            (scene, Floor::Blank, 2, 0.9);
        options.period_s = 1.5;
        change(options);
    })
}

fn difference(a: &[f64], b: &[f64]) -> f64 {
    rms(a.iter().zip(b).map(|(a, b)| a - b))
}

#[test]
fn cameras_out_of_step_show_the_moments_of_a_faster_film() {
    let (late, fast) = (
        moving(Scene::Empty, |options| options.out_of_step = 1.0),
        moving(Scene::Empty, |options| options.fps = 60.0),
    );
    let mut shown = Vec::new();
    for (camera, built) in late.truth().cameras.iter().enumerate() {
        let frame = (10.0 - 60.0 * built.lag_s.unwrap()).round() as usize;
        assert!(
            difference(&grey(&late.frame(camera, 5)), &grey(&fast.frame(camera, frame))) < 0.01
        );
        let [stated, true_] = [&late.truth().tips[5], &fast.truth().tips[frame]]
            .map(|tips| tips[0].pixels[camera].map(|pixel| pixel.map(|px| (px * 1e3).round())));
        assert_eq!(stated, true_);
        shown.push(frame);
    }
    shown.sort();
    assert_eq!(shown, [9, 10, 11]);
}

#[test]
fn motion_blur_is_the_mean_of_the_exposure() {
    for scene in [Scene::Flat, Scene::Empty] {
        let blurred = grey(&moving(scene, |options| options.exposure_ms = 30.0).frame(0, 3));
        let fast = moving(scene, |options| options.fps = 300.0);
        let sharp: Vec<_> = (26..=34).map(|frame| grey(&fast.frame(0, frame))).collect();
        let exposed: Vec<_> =
            (0..WIDTH * HEIGHT).map(|at| mean(sharp.iter().map(|frame| frame[at]))).collect();
        let (ours, unblurred) = (difference(&blurred, &exposed), difference(&sharp[4], &exposed));
        assert!(ours < unblurred / 3.0, "{scene:?}: {ours} against {unblurred}");
    }
}

#[test]
fn flicker_leaves_bands_that_roll_unless_the_rate_divides_the_mains() {
    let rows = |fps: f64, frame| -> Vec<_> {
        let simulation = simulate(|options| {
            (options.floor, options.flicker, options.fps) = (Floor::Blank, 0.2, fps)
        });
        grey(&simulation.frame(0, frame)).into_iter().step_by(WIDTH).collect()
    };
    let bands = rows(30.0, 0);
    let [dark, bright] =
        [f64::min, f64::max].map(|pick| bands.iter().copied().reduce(pick).unwrap());
    assert!((dark / bright - 0.8).abs() < 0.01);
    // 100 flickers a second, over a readout of 30 ms.
    assert!(
        difference(&bands, &bands[HEIGHT / 3..]) < 0.5
            && difference(&bands, &bands[HEIGHT / 6..]) > 20.0
    );
    assert!(
        difference(&bands, &rows(30.0, 1)) > 10.0
            && difference(&rows(25.0, 0), &rows(25.0, 1)) < 0.5
    );
}

#[test]
fn only_the_named_camera_has_the_clock_and_the_border() {
    let plain = simulate(|_| ());
    let quirky = simulate(|options| {
        (options.clock, options.border, options.flicker) = (true, Border::Round, 0.1);
        (options.fps, options.quirky) = (25.0, vec!["east".into()]);
    });
    assert!(quirky.frame(0, 0) == plain.frame(0, 0));
    let [first, same_second, next] = [0, 24, 25].map(|frame| grey(&quirky.frame(1, frame)));
    let changed = |other: &[f64]| -> Vec<_> {
        (0..first.len()).filter(|&at| (first[at] - other[at]).abs() > 30.0).collect()
    };
    assert!(first[0] == 0.0 && changed(&same_second).is_empty());
    assert!(
        changed(&next).len() > 5
            && changed(&next).iter().all(|at| at / WIDTH < 16 && at % WIDTH < 130)
    );
}
