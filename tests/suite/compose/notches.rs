//! Tips where the cameras' views part, in tasks as the benchmark films and registers them.

use lapstitch::{
    compose::{ComposeOptions, Compositor},
    plan::Plan,
};

use super::{
    figures::Figures,
    filmed::{Filmed, REHEARSED_SETS},
    patches::Inks,
    scene::{compose, long_arms, rehearse, trainer_box},
    tasks::{TASKS, Task},
};

const TOUCHING: Task = TASKS[0];
const TRANSFER: Task = TASKS[1];
const OUT_OF_STEP: Task = TASKS[9];

fn play(plan: &Plan, task: Task, seed: u64, rehearsed: usize) -> Figures {
    let filmed = Filmed::new(plan, task, seed, |_| {});
    let alignment = filmed.register(plan).unwrap();
    let mut compositor = Compositor::new(&alignment, &ComposeOptions::default()).unwrap();
    rehearse(&mut compositor, &filmed.frames[..rehearsed]);
    let inks = |set: &Vec<_>| Inks::new(&compose(&mut compositor, set), compositor.canvas());
    filmed.figures(&Vec::from_iter(filmed.frames.iter().map(inks)))
}

#[test]
fn jaws_that_let_go_of_a_block_are_not_drawn_with_it_a_second_time() {
    let figures = play(&trainer_box(), TRANSFER, 60001, REHEARSED_SETS);
    assert!(figures.tip_once.share() >= 0.99 && figures.jump.0 <= 0.3, "{figures:?}");
}

#[test]
fn the_place_that_a_block_has_left_is_not_followed_as_an_instrument() {
    let figures = play(&trainer_box(), TRANSFER, 11001, REHEARSED_SETS);
    assert!(figures.pegs_steady.share() >= 0.99 && figures.jump.0 <= 0.3, "{figures:?}");
}

#[test]
fn a_tip_goes_on_from_its_own_last_place_and_not_from_another_cameras_scrap() {
    let figures = play(&long_arms([640, 480]), OUT_OF_STEP, 60021, 0);
    assert!(figures.tip_once.count > 200 && figures.jump.0 <= 0.3, "{figures:?}");
}

#[test]
fn a_tip_touches_a_peg_whose_height_no_second_camera_measures() {
    let figures = play(&long_arms([640, 480]), TOUCHING, 11012, REHEARSED_SETS);
    assert!(figures.touches.count == 66 && figures.touches.share() >= 0.98, "{figures:?}");
}
