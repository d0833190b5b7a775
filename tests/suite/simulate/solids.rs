//! The ray-traced scenes show what their truth says, and their motions are possible ones.

use lapstitch::{
    geometry::Point,
    simulate::{Floor, Motion, Place, Scene, Shaft, SimulateOptions, Simulation, Tip},
};
use nalgebra::Vector3;

use super::{
    WIDTH,
    frames::{is_well_inside, miss_px, project},
    grey, mean, rms, simulate_centred,
};

const YELLOW: [u8; 3] = [240, 230, 20];
const SHAFTS: [[u8; 3]; 2] = [[20, 40, 230], [20, 200, 40]];

/// One period of 100 frames, marked for measuring, through a crooked build.
fn staged(scene: Scene, change: impl FnOnce(&mut SimulateOptions)) -> Simulation {
    simulate_centred(|options| {
        (options.scene, options.floor, options.floor_tilt_deg) = (scene, Floor::Blank, [2.0, -1.0]);
        (options.mount_error_deg, options.k1_error, options.instruments) = (1.0, 0.1, 2);
        (options.frames, options.fps, options.shafts) = (100, 20.0, [Shaft::Marked; 2]);
        (options.tip_markers, options.peg_markers) = (true, true);
        change(options);
    })
}

fn up([x, y]: Point, height_cm: f64) -> Vector3<f64> {
    Vector3::new(x, y, height_cm)
}

fn of_tip(tip: &Tip) -> Vector3<f64> {
    up(tip.position_cm, tip.height_cm)
}

fn of_place(place: &Place) -> Vector3<f64> {
    up(place.position_cm, place.height_cm)
}

/// 1 where a pixel has the colour, and 0 from 80 levels off.
fn likeness(rgb: &[u8], pixel: usize, colour: [u8; 3]) -> f64 {
    let off = (0..3).map(|i| rgb[3 * pixel + i].abs_diff(colour[i])).max().unwrap();
    (1.0 - f64::from(off) / 80.0).max(0.0)
}

fn index([x, y]: Point) -> usize {
    y.round() as usize * WIDTH + x.round() as usize
}

fn bilinear(levels: &[f64], [x, y]: Point) -> f64 {
    let row = |at: usize| levels[at] + x.fract() * (levels[at + 1] - levels[at]);
    let first = index([x.floor(), y.floor()]);
    row(first) + y.fract() * (row(first + WIDTH) - row(first))
}

#[test]
fn beads_are_where_the_tops_of_the_pegs_project() {
    let simulation = staged(Scene::PegTransfer, |options| options.instruments = 0);
    let (truth, mut sightings) = (simulation.truth(), 0);
    assert!(truth.pegs.len() == 12 && truth.pegs.iter().all(|peg| peg.height_cm == 3.5));
    for camera in 0..3 {
        let rgb = simulation.frame(camera, 0).to_rgb();
        for peg in &truth.pegs {
            let expected = project(truth, camera, peg.position_cm, 3.5);
            if is_well_inside(expected) {
                let miss = miss_px(expected, |at| likeness(&rgb, at, YELLOW));
                assert!(miss < 0.5, "{miss}");
                sightings += 1;
            }
        }
    }
    assert!(sightings >= 12, "{sightings}");
}

#[test]
fn shafts_run_whole_from_their_tips_toward_their_ports() {
    let simulation = staged(Scene::Organs, |_| ());
    let (truth, mut sightings) = (simulation.truth(), 0);
    for (frame, camera) in
        [0, 30, 60, 90].into_iter().flat_map(|frame| [0, 1, 2].map(|camera| (frame, camera)))
    {
        let rgb = simulation.frame(camera, frame).to_rgb();
        for (side, tip) in truth.tips[frame].iter().enumerate() {
            let back = (of_place(&truth.ports[side]) - of_tip(tip)).normalize();
            let points = (20..90).map(|mm| of_tip(tip) + back * f64::from(mm) / 10.0);
            let pixels = points.map(|at| project(truth, camera, at.xy().into(), at.z));
            for pixel in pixels.take_while(|&pixel| is_well_inside(pixel)) {
                assert!(
                    likeness(&rgb, index(pixel), SHAFTS[side]) > 0.9,
                    "{frame} {camera} {pixel:?}"
                );
                sightings += 1;
            }
        }
    }
    assert!(sightings > 200, "{sightings}");
}

#[test]
fn a_pad_shows_the_parallax_of_its_thickness() {
    let simulation = staged(Scene::SuturePad, |options| {
        (options.instruments, options.relief_cm) = (0, Some(2.0))
    });
    let [centre, east] = [0, 1].map(|camera| grey(&simulation.frame(camera, 0)));
    let mismatch = |height_cm: f64| {
        let points =
            (0..900).map(|i| [2.0 + f64::from(i % 30) / 15.0, f64::from(i / 30) / 10.0 - 1.5]);
        let difference = |at| {
            assert!((simulation.relief_cm(at) - 2.0).abs() < 1e-9);
            let [a, b] = [0, 1].map(|camera| project(simulation.truth(), camera, at, height_cm));
            bilinear(&centre, a) - bilinear(&east, b)
        };
        // The pad's sheen makes it a little brighter from one side.
        let differences: Vec<_> = points.map(difference).collect();
        let sheen = mean(differences.iter().copied());
        rms(differences.iter().map(|difference| difference - sheen))
    };
    assert!(2.0 * mismatch(2.0) < mismatch(1.7).min(mismatch(2.3)), "{}", mismatch(2.0));
}

#[test]
fn an_instrument_casts_a_soft_shadow_beside_itself() {
    let film = |instruments| {
        grey(&staged(Scene::Empty, |options| options.instruments = instruments).frame(0, 0))
    };
    let simulation = staged(Scene::Empty, |_| ());
    let rgb = simulation.frame(0, 0).to_rgb();
    let (lit, shaded) = (film(0), film(2));
    let is_floor = |&at: &usize| {
        rgb[3 * at].abs_diff(rgb[3 * at + 2]) < 9 && rgb[3 * at].abs_diff(rgb[3 * at + 1]) < 6
    };
    let light: Vec<_> = (0..lit.len()).filter(is_floor).map(|at| shaded[at] / lit[at]).collect();
    let count =
        |from: f64, to: f64| light.iter().filter(|share| (from..to).contains(share)).count();
    assert!(
        count(0.5, 0.85) > 1000 && count(0.85, 0.98) > 1000 && count(0.999, 1.001) > lit.len() / 2
    );
}

#[test]
fn a_block_is_handed_from_one_peg_to_another_and_back() {
    for seed in 0..8 {
        let simulation = staged(Scene::PegTransfer, |options| options.seed = seed);
        let truth = simulation.truth();
        let block = truth.tips.iter().find_map(|tips| tips[0].holds_block).unwrap();
        let path: Vec<_> = truth.blocks.iter().map(|blocks| of_place(&blocks[block])).collect();
        let peg_under = |frame: usize| {
            truth.pegs.iter().position(|peg| (of_place(peg) - path[frame]).xy().norm() < 1e-9)
        };
        assert!(
            peg_under(0).unwrap() < 6
                && peg_under(50).unwrap() >= 6
                && (path[99] - path[0]).norm() < 1e-9
        );
        for (frame, tips) in truth.tips.iter().enumerate() {
            let is_held = tips.iter().any(|tip| tip.holds_block == Some(block));
            assert!(is_held || path[frame].z < 0.3 + 1e-9, "the block floats at {frame}");
            assert!(peg_under(frame).is_some() || path[frame].z > 3.5, "it cuts a peg at {frame}");
            assert!(tips.iter().all(|tip| tip.height_cm < 4.0 + 1e-9));
        }
        assert!(truth.tips.iter().any(|tips| tips.iter().all(|tip| tip.holds_block.is_some())));
    }
}

#[test]
fn tips_touch_pegs_pads_and_organs_and_never_sink_in() {
    for scene in [Scene::PegTransfer, Scene::SuturePad, Scene::Organs, Scene::Empty] {
        let simulation = staged(scene, |options| options.motion = Some(Motion::Touch));
        let truth = simulation.truth();
        let tips = || truth.tips.iter().flatten();
        assert!((50..80).contains(&tips().filter(|tip| tip.touches).count()), "{scene:?}");
        for tip in tips() {
            assert!(tip.height_cm > simulation.relief_cm(tip.position_cm) - 1e-6);
            assert_eq!(tip.on_peg.is_some(), tip.touches && scene == Scene::PegTransfer);
            assert!(
                tip.on_peg
                    .is_none_or(|peg| (of_place(&truth.pegs[peg]) - of_tip(tip)).norm() < 1e-6)
            );
        }
    }
}

#[test]
fn crossing_shafts_pass_one_over_the_other() {
    let simulation = staged(Scene::Organs, |options| options.motion = Some(Motion::Cross));
    let (truth, mut crossings) = (simulation.truth(), 0);
    for tips in &truth.tips {
        let shaft = |side: usize| {
            (0..100).map(move |i| {
                of_tip(&tips[side]).lerp(&of_place(&truth.ports[side]), f64::from(i) / 100.0)
            })
        };
        let gaps = || shaft(0).flat_map(|a| shaft(1).map(move |b| a - b));
        assert!(gaps().all(|gap| gap.norm() > 0.5));
        crossings += usize::from(gaps().any(|gap| gap.xy().norm() < 0.2));
    }
    assert!((15..60).contains(&crossings), "{crossings}");
}

#[test]
fn instruments_enter_and_rest_when_asked() {
    let simulation = staged(Scene::Empty, |options| {
        (options.enter_s, options.rest_s) = (Some(0.5), Some([2.0, 60.0]))
    });
    let empty = staged(Scene::Empty, |options| options.instruments = 0).frame(0, 0);
    let [outside, resting, still, moved] =
        [9, 40, 1240, 1245].map(|frame| simulation.frame(0, frame));
    assert!(outside == empty && resting != empty && resting == still && still != moved);
}

#[test]
fn walls_hide_the_floor_beyond_them() {
    let film = |walls_cm| {
        staged(Scene::Empty, |options| {
            (options.instruments, options.walls_cm, options.reach) = (0, walls_cm, 0.0)
        })
    };
    let (open, walled) = (film(None), film(Some([34.0, 26.0])));
    let [without, with] = [&open, &walled].map(|simulation| grey(&simulation.frame(2, 0)));
    let differs = |at_cm| {
        let at = index(project(open.truth(), 2, at_cm, 0.0));
        without[at] != with[at]
    };
    assert!(!differs([0.0, 12.8]) && differs([0.0, 13.2]));
}
