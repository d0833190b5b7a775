//! The picture of a box with depth.

use lapstitch::{
    capture::Picture,
    compose::{ComposeOptions, Compositor, FrameMask},
    simulate::{Border, Floor, Motion, Scene as Box, Shaft, SimulateOptions},
};

use super::{
    figures::{Figures, Script, Tally},
    filmed::{Filmed, REHEARSED_SETS},
    patches::{Ink, Inks},
    scene::{Scene, compose, cross, long_arms, rehearse, trainer_box},
    tasks::{TASKS, set_up},
};

const SIZE: [u32; 2] = [400, 300];

fn pegs(adjust: impl FnOnce(&mut SimulateOptions)) -> Scene {
    Scene::new(&cross(SIZE), |options| {
        set_up(options, ("", |_| {}), 3);
        adjust(options);
    })
}

fn inks(scene: &Scene, frames: &[Vec<Picture>], adjust: fn(&mut ComposeOptions)) -> Vec<Inks> {
    let mut compositor = scene.compositor(adjust);
    frames
        .iter()
        .map(|set| Inks::new(&compose(&mut compositor, set), compositor.canvas()))
        .collect()
}

fn film(scene: &Scene) -> Vec<Vec<Picture>> {
    (0..scene.simulation.truth().tips.len()).map(|index| scene.frames(index)).collect()
}

#[test]
fn instruments_are_whole_and_touch_what_they_touch_where_flat_seams_break_them() {
    let scene = Scene::new(&cross(SIZE), |options| set_up(options, TASKS[0], 3));
    let (frames, script) = (
        film(&scene),
        Script::simulated(&scene.alignment, scene.simulation.truth(), [Shaft::Marked; 2]),
    );
    let figures = Figures::of(&script, &inks(&scene, &frames, |_| {}));
    assert!(figures.tip_once.share() >= 0.99 && figures.shaft_whole.share() >= 0.97, "{figures:?}");
    // One of the six pegs is seen by one camera alone, and has no height. Its tip shows 3 mm beside it.
    assert!(figures.touches.share() >= 0.8, "{figures:?}");
    // Pegs that the shafts hide at first move when they have come to light, and then stay.
    let Tally { count, failed } = &figures.pegs_steady;
    assert!(*count > 1000 && failed.len() < 50 && failed.last() < Some(&45), "{figures:?}");
    assert!(figures.jump.0 <= 0.5, "{figures:?}");
    let flat = Figures::of(&script, &inks(&scene, &frames, |options| options.flat = true));
    assert!(flat.shaft_whole.share() < 0.9, "the scene is too easy: {flat}");
}

#[test]
fn after_a_rehearsal_pegs_that_start_hidden_stay_in_their_places() {
    let scene = Scene::new(&long_arms([640, 480]), |options| {
        set_up(options, TASKS[0], 5012);
        options.frames = 54;
    });
    let frames = film(&scene);
    let script = Script::simulated(&scene.alignment, scene.simulation.truth(), [Shaft::Marked; 2]);
    let [cold, rehearsed] = [0, 36].map(|sets| {
        let mut compositor = scene.compositor(|_| {});
        rehearse(&mut compositor, &frames[..sets]);
        let ink = |set: &Vec<_>| Inks::new(&compose(&mut compositor, set), compositor.canvas());
        Figures::of(&script, &Vec::from_iter(frames.iter().map(ink))).pegs_steady
    });
    assert!(cold.failed.len() >= 3, "the scene is too easy: {cold:?}");
    assert!(rehearsed.count > 400 && rehearsed.failed.is_empty(), "{rehearsed:?}");
}

#[test]
fn no_pixel_is_left_black_where_a_seam_turns_away_beside_a_frames_edge() {
    let scene = Scene::new(&long_arms(SIZE), |options| set_up(options, TASKS[2], 4));
    let mut compositors = [false, true].map(|flat| scene.compositor(|options| options.flat = flat));
    for index in 0..25 {
        let frames = scene.frames(index);
        let [deep, flat] = compositors.each_mut().map(|own| compose(own, &frames).to_rgb());
        assert!(deep.iter().filter(|&&level| level > 60).count() > deep.len() / 3);
        let pixels = deep.as_chunks::<3>().0.iter().zip(flat.as_chunks::<3>().0);
        let holes =
            pixels.filter(|(deep, flat)| deep[1] < 5 && deep[0].max(deep[2]) < 50 && flat[1] > 80);
        assert_eq!(holes.count(), 0, "frame {index}");
    }
}

#[test]
fn a_tip_is_steady_and_on_its_peg_where_one_camera_alone_sees_it() {
    let scene = Scene::new(&long_arms([640, 480]), |options| {
        set_up(options, TASKS[0], 912);
        // Long enough for the peg that is touched first to show in a third of the frames.
        options.frames = 60;
    });
    let mut script =
        Script::simulated(&scene.alignment, scene.simulation.truth(), [Shaft::Marked; 2]);
    // At first only its jaws are in view, which have no track.
    (script.tips, script.blocks) = (script.tips[5..].into(), script.blocks[5..].into());
    let figures = Figures::of(&script, &inks(&scene, &film(&scene), |_| {})[5..]);
    assert!(figures.touches.share() >= 0.95 && figures.jump.0 <= 0.3, "{figures:?}");
}

#[test]
fn black_steel_and_coloured_instruments_show_once_with_our_own_alignment() {
    let plan = trainer_box();
    for task in [TASKS[5], TASKS[6]] {
        let filmed = Filmed::new(&plan, task, 17, |options| options.frames = 60);
        let alignment = filmed.register(&plan).unwrap();
        let mut compositor = Compositor::new(&alignment, &ComposeOptions::default()).unwrap();
        rehearse(&mut compositor, &filmed.frames[..REHEARSED_SETS]);
        let inks = |set: &Vec<_>| Inks::new(&compose(&mut compositor, set), compositor.canvas());
        let figures = filmed.figures(&Vec::from_iter(filmed.frames.iter().map(inks)));
        assert!(figures.tip_once.count >= 100 && figures.tip_once.share() >= 0.96, "{figures:?}");
        assert!(figures.touches.share() >= 0.9, "{figures:?}");
    }
}

#[test]
fn a_blank_mosaic_earns_no_figure() {
    let scene = Scene::new(&cross([160, 120]), |options| set_up(options, TASKS[0], 3));
    let (compositor, truth) = (scene.compositor(|_| {}), scene.simulation.truth());
    let (size, script) =
        (compositor.canvas().size, Script::simulated(&scene.alignment, truth, [Shaft::Marked; 2]));
    let blank = Picture::from_rgb(size, &vec![128; 3 * size[0] * size[1]]).unwrap();
    let figures = Figures::of(&script, &vec![Inks::new(&blank, compositor.canvas()); 60]);
    let tallies = [&figures.tip_once, &figures.shaft_whole, &figures.pegs_steady, &figures.touches];
    assert!(tallies.map(Tally::share) == [0.0; 4] && figures.jump.0.is_nan(), "{figures}");
}

#[test]
fn crossed_instruments_stay_whole_while_they_rest_from_the_first_frame() {
    let scene = pegs(|options| (options.motion, options.frames) = (Some(Motion::Cross), 38));
    let mut script =
        Script::simulated(&scene.alignment, scene.simulation.truth(), [Shaft::Marked; 2]);
    script.tips = vec![script.tips[37].clone(); 60];
    let figures = Figures::of(&script, &inks(&scene, &vec![scene.frames(37); 60], |_| {}));
    assert_eq!((figures.shaft_whole.count, &figures.shaft_whole.failed[..]), (120, &[][..]));
    assert!(figures.tip_once.share() == 1.0 && figures.jump.0 < 0.1, "{figures:?}");
}

#[test]
fn a_carried_block_is_shown_once_in_every_frame() {
    let scene = pegs(|options| (options.motion, options.frames) = (Some(Motion::Carry), 40));
    for (frame, inks) in inks(&scene, &film(&scene), |_| {}).iter().enumerate() {
        let blocks = inks.patches(&[Ink::Red]);
        let carried = blocks.iter().filter(|block| {
            block.area_cm2 > 1.0 && inks.is_near(block, &[Ink::Blue, Ink::Cyan], 0.3)
        });
        assert!(carried.count() >= 1, "frame {frame}");
        assert!(blocks.iter().filter(|block| block.area_cm2 > 1.0).count() <= 6, "frame {frame}");
    }
}

#[test]
fn the_heights_of_a_pad_are_measured_again_when_it_changes() {
    let [thin, thick] = [1.0, 2.5].map(|relief_cm| {
        pegs(|options| {
            (options.scene, options.relief_cm, options.peg_markers) =
                (Box::SuturePad, Some(relief_cm), false);
            (options.instruments, options.motion) = (0, None);
        })
    });
    let mut compositor = thin.compositor(|_| {});
    for (scene, frames) in [(&thin, 1), (&thick, 40)] {
        let set = scene.frames(0);
        (0..frames).for_each(|_| drop(compose(&mut compositor, &set)));
        let (heights, canvas) = (compositor.heights().unwrap(), compositor.canvas());
        let error_cm = |place: usize| {
            let point_cm = [(place % 9) as f64 - 4.0, (place / 9) as f64 - 2.0];
            let pixel =
                canvas.canvas_from_plane.apply(point_cm).unwrap().map(|value| value as usize);
            Some((heights.at_cm(pixel)? - scene.simulation.relief_cm(point_cm)).abs())
        };
        let errors_cm: Vec<_> = (0..45).filter_map(error_cm).collect();
        let good = errors_cm.iter().filter(|&&error| error < 0.25).count();
        assert!(good >= 20 && 4 * good >= 3 * errors_cm.len(), "{errors_cm:?}");
        assert_eq!(heights.at_cm([canvas.size[0] / 2, 12]), None, "one camera measures nothing");
    }
}

#[test]
fn every_colour_comes_from_the_current_frames() {
    let scene = pegs(|options| (options.frames, options.floor) = (16, Floor::Blank));
    let mut compositor = scene.compositor(|_| {});
    (0..15).for_each(|index| drop(compose(&mut compositor, &scene.frames(index))));
    // The beads and blocks, which the instruments partly hide, turn grey in every camera at once.
    let grey = |frame: &Picture| {
        let mut rgb = frame.to_rgb();
        for [r, g, b] in rgb.as_chunks_mut().0 {
            if r.saturating_sub(*b) > 25 {
                (*r, *g, *b) = (128, 128, 128);
            }
        }
        Picture::from_rgb(frame.size(), &rgb).unwrap()
    };
    let frames: Vec<_> = scene.frames(15).iter().map(grey).collect();
    let inks = Inks::new(&compose(&mut compositor, &frames), compositor.canvas());
    assert!(compositor.heights().is_some());
    assert!(!inks.squares.iter().any(|ink| [Ink::Yellow, Ink::Red].contains(ink)));
}

#[test]
fn a_scene_at_rest_keeps_its_tips_and_is_followed_again_from_its_first_movement() {
    let scene = pegs(|options| {
        (options.frames, options.fps, options.rest_s) = (110, 30.0, Some([1.0, 2.5]))
    });
    let (mut compositor, mut mosaics, mut tips) =
        (scene.compositor(|_| {}), Vec::new(), Vec::new());
    for index in 0..110 {
        mosaics.push(compose(&mut compositor, &scene.frames(index)));
        tips.push(compositor.tips().map(|tip| tip.map(|tip| tip.position_cm)));
    }
    assert!(
        tips[95].iter().all(Option::is_some) && tips[95..=104].iter().all(|it| *it == tips[95]),
        "{:.3?}",
        &tips[90..]
    );
    assert!(mosaics[100] != mosaics[101], "each has the noise of its own frames");
    assert!(tips[106] != tips[104] && tips[107] != tips[106]);
}

#[test]
fn kernels_and_threads_give_the_same_picture_of_a_box() {
    let scene = pegs(|options| options.frames = 26);
    let mut compositors = [(false, 1), (true, 2)].map(|(portable, threads)| {
        scene.compositor(|options| (options.portable, options.threads) = (portable, Some(threads)))
    });
    for index in 0..26 {
        let frames = scene.frames(index);
        let [a, b] = compositors.each_mut().map(|compositor| compose(compositor, &frames));
        assert!(a == b && compositors[0].heights().is_some(), "frame {index}");
    }
}

#[test]
fn a_rehearsal_that_ends_in_upheaval_still_draws_the_first_mosaic_by_heights() {
    let scene = pegs(|options| options.frames = 1);
    let frames = scene.frames(0);
    let dimmed = |frame: &Picture| {
        let rgb = Vec::from_iter(frame.to_rgb().iter().map(|level| level / 3));
        Picture::from_rgb(frame.size(), &rgb).unwrap()
    };
    let sets = [frames.clone(), frames.clone(), frames.iter().map(dimmed).collect()];
    let [cold, rehearsed] = [0, 3].map(|count| {
        let mut compositor = scene.compositor(|options| options.even_exposure = false);
        rehearse(&mut compositor, &sets[..count]);
        compose(&mut compositor, &frames);
        compositor.heights().is_some()
    });
    assert!(cold && rehearsed);
}

#[test]
fn a_lost_camera_is_done_without_and_depth_returns() {
    let scene = pegs(|options| options.frames = 1);
    let (frames, mut mosaic) = (scene.frames(0), Picture::default());
    let mut compositor = scene.compositor(|_| {});
    compose(&mut compositor, &frames);
    let mut pictures: Vec<_> = frames.iter().map(Some).collect();
    pictures[1] = None;
    let mut has_depth = |pictures: &[_]| {
        compositor.compose(pictures, &mut mosaic).unwrap();
        compositor.heights().is_some()
    };
    assert!(!has_depth(&pictures));
    assert!((0..20).any(|_| has_depth(&pictures)));
}

/// The share of the cameras' shared middle that is nearly black or nearly white.
fn extremes(scene: &Scene, frames: usize, masks: Vec<FrameMask>) -> [usize; 2] {
    let mut compositor = scene.compositor(|options| options.masks = masks);
    let mut counts = [0; 2];
    for index in 0..frames {
        let (rgb, canvas) =
            (compose(&mut compositor, &scene.frames(index)).to_rgb(), compositor.canvas());
        let corner = |x: f64, y: f64| {
            canvas.canvas_from_plane.apply([x, y]).unwrap().map(|value| value as usize)
        };
        let ([left, top], [right, bottom]) = (corner(-8.0, -6.0), corner(8.0, 6.0));
        for pixel in
            (top..bottom).flat_map(|y| &rgb.as_chunks::<3>().0[y * canvas.size[0]..][left..right])
        {
            counts[0] += usize::from(pixel.iter().all(|&value| value < 30));
            counts[1] += usize::from(pixel.iter().all(|&value| value > 225));
        }
    }
    counts
}

fn bare(adjust: impl FnOnce(&mut SimulateOptions)) -> Scene {
    pegs(|options| {
        (options.scene, options.instruments, options.motion, options.peg_markers) =
            (Box::Empty, 0, None, false);
        adjust(options);
    })
}

#[test]
fn a_scopes_border_and_a_burnt_in_clock_stay_out_of_the_middle() {
    assert_eq!(extremes(&bare(|options| options.border = Border::Round), 2, Vec::new()), [0; 2]);
    assert_eq!(
        extremes(&bare(|options| (options.clock, options.fps) = (true, 2.0)), 8, Vec::new()),
        [0; 2]
    );
}

#[test]
fn a_masked_part_is_filled_in_by_a_neighbour_or_left_black() {
    let scene = bare(|_| {});
    let mask = |region_px| vec![FrameMask::new("camera-0", region_px)];
    assert_eq!(extremes(&scene, 1, mask([0, 0, 120, 300]))[0], 0);
    assert!(extremes(&scene, 1, mask([180, 130, 40, 40]))[0] > 1000);
    for (masks, cause) in [
        (mask([400, 0, 9, 9]), "covers nothing"),
        (vec![FrameMask::new("west", [0, 0, 9, 9])], "no camera \"west\""),
    ] {
        let mut options = ComposeOptions::default();
        options.masks = masks;
        let error = Compositor::new(&scene.alignment, &options).err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
