//! The exact search: its optimum, its gap, its threads, and the fewest cameras.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use lapstitch::{
    ErrorKind,
    plan::{Method::*, Objective, Objective::*, Plan, search},
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{LENS, assert_sound, edited, options, plan, read_rig, shipped, try_plan};

/// A small rig with some of every setting.
fn random_rig(seed: u64, most_cameras: usize) -> String {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut sometimes =
        |share: f64, text: &'static str| if random.random_bool(share) { text } else { "" };
    let extras = [
        sometimes(0.2, "min_overlap_width_cm = 3\n"),
        sometimes(0.2, "min_px_per_cm = 27\n"),
        sometimes(0.2, "tolerance_deg = 1\ntolerance_mm = 1\n"),
        sometimes(0.2, "working_height_cm = 3\n"),
        sometimes(0.2, "min_spacing_cm = 3\n"),
        // Curved footprints make the convex and rectangle searches, which place fewer, too slow.
        sometimes(
            if most_cameras > 3 { 0.1 } else { 0.0 },
            "[[lens]]\nname = 'barrel'\ncalibration = 'barrel.yaml'\n",
        ),
        sometimes(0.2, "[[mount.camera]]\nname = 'a'\nposition_cm = [-9, 1, 0]\n"),
        sometimes(0.2, "[[mount.camera]]\nname = 'b'\nposition_cm = [9, 0, 0]\n"),
    ];
    let floor = ["depth_cm = 16.5", "plane = [0.1, -0.2, 1, -16]"][random.random_range(0..2)];
    let (cameras, overlap) =
        (random.random_range(2..=most_cameras), [0, 10, 25, 70][random.random_range(0..4)]);
    let size = random.random_range(3..16);
    let roi = [[-size, -size], [size, -size], [size, 2], [0, 0], [1, size], [-size, size]];
    // Whole numbers, so that edges coincide and scores tie.
    let mut list = |count: usize, most: i32| -> Vec<i32> {
        (0..count).map(|_| random.random_range(-most..=most)).collect()
    };
    let mount = if seed.is_multiple_of(2) {
        format!(
            "kind = 'grid'\nx_cm = {:?}\ny_cm = {:?}\ntilts_deg = {:?}",
            list(3, 8),
            list(2, 8),
            list(2, 28)
        )
    } else {
        format!(
            "kind = 'trocar'\narms_deg = {:?}\npositions_cm = [2, 7]\ntilts_deg = {:?}",
            list(3, 180),
            list(3, 45)
        )
    };
    format!(
        "cameras = {cameras}\n{LENS}[scene]\n{floor}\nroi_cm = {roi:?}\n[mount]\n{mount}\n[constraints]\nmin_overlap_cm2 = {overlap}\n{}",
        extras.concat()
    )
}

fn value_cm2(plan: &Plan) -> f64 {
    plan.search.unwrap().value_cm2
}

fn assert_exact_is_exhaustive(
    objective: Objective,
    seeds: std::ops::Range<u64>,
    most_cameras: usize,
) {
    let (mut feasible, mut beyond_greedy) = (0, 0);
    for seed in seeds.clone() {
        let rig = random_rig(seed, most_cameras);
        match [Exact, Exhaustive].map(|method| try_plan(&rig, method, objective)) {
            [Ok(exact), Ok(exhaustive)] => {
                assert_sound(&exact);
                assert!(exact.optimal && exhaustive.optimal);
                assert!(
                    (value_cm2(&exact) - value_cm2(&exhaustive)).abs() < 1e-5,
                    "{rig}{exact}{exhaustive}"
                );
                assert!(
                    (exact.coverage.area_cm2 - exhaustive.coverage.area_cm2).abs() < 1e-5,
                    "{rig}"
                );
                let greedy = try_plan(&rig, Greedy, objective).map_or(0.0, |plan| value_cm2(&plan));
                feasible += 1;
                beyond_greedy += u32::from(value_cm2(&exact) > greedy + 1e-3);
            }
            [Err(a), Err(b)] => assert_eq!([a.kind(), b.kind()], [ErrorKind::Infeasible; 2]),
            differing => panic!("{rig}{differing:?}"),
        }
    }
    assert!(2 * feasible > seeds.count() && beyond_greedy > 0, "the rigs are too easy or too hard");
}

#[test]
fn equals_exhaustive_for_area() {
    assert_exact_is_exhaustive(Area, 0..60, 5);
}

#[test]
fn equals_exhaustive_for_roi() {
    assert_exact_is_exhaustive(Roi, 100..160, 5);
}

#[test]
fn equals_exhaustive_for_convex() {
    assert_exact_is_exhaustive(Convex, 200..212, 3);
}

#[test]
fn equals_exhaustive_for_rectangle() {
    assert_exact_is_exhaustive(Rectangle, 300..310, 3);
}

/// The paper's grid with a ninth of its slots.
fn small_grid() -> String {
    shipped("paper-grid").replace("[-4, -3, -2, -1, 0, 1, 2, 3, 4]", "[-4, 0, 4]")
}

#[test]
fn the_plan_does_not_depend_on_the_number_of_threads() {
    let [one, three, eight] = [1, 3, 8].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            [plan(&small_grid(), Exact, Area), plan(&shipped("trainer-box"), Exact, Roi)]
        })
    });
    assert!(one == three && one == eight);
}

#[test]
fn a_search_cut_short_brackets_the_optimum() {
    let best_cm2 = value_cm2(&plan(&shipped("paper-trocar"), Exact, Area));
    let mut hurried = options(Exact, Area);
    hurried.time_limit = Some(Duration::ZERO);
    let plan = search(&read_rig(shipped("paper-trocar")).unwrap(), &hurried).unwrap();
    assert_sound(&plan);
    let bound_cm2 = plan.search.unwrap().bound_cm2.unwrap();
    assert!(!plan.optimal && value_cm2(&plan) < best_cm2 && best_cm2 <= bound_cm2);
    assert!(bound_cm2 <= plan.upper_bound_cm2 + 1e-6 && plan.to_string().contains("a gap of"));
}

#[test]
fn progress_is_reported_and_a_stop_is_honoured() {
    let (mut options, seen) = (options(Exact, Roi), Arc::new(Mutex::new(None)));
    let (stop, last) = (options.stop.clone(), seen.clone());
    options.on_progress = Some(Arc::new(move |progress| {
        *last.lock().unwrap() = Some(progress);
        stop.request();
    }));
    let rig = edited(&shipped("paper-grid"), "cameras = 5", "cameras = 7");
    let plan = search(&read_rig(rig.replace("15", "20")).unwrap(), &options).unwrap();
    let progress = seen.lock().unwrap().unwrap();
    assert!(!plan.optimal && progress.best_cm2 == Some(value_cm2(&plan)));
    assert_eq!(plan.search.unwrap().bound_cm2, Some(progress.bound_cm2));
}

#[test]
fn the_fewest_cameras_are_enough_and_one_less_is_not() {
    let rig = shipped("trainer-box");
    let covering = |share| {
        let mut options = options(Exact, Roi);
        options.cover_share = Some(share);
        search(&read_rig(&rig).unwrap(), &options)
    };
    for (share, cameras) in [(0.1, 1), (0.3, 2), (0.5, 4), (0.59, 5)] {
        let fewest = covering(share).unwrap();
        assert_eq!(
            (fewest.cameras.len(), fewest.search.unwrap().fewest_proved),
            (cameras, Some(true))
        );
        assert!(value_cm2(&fewest) >= share * 1200.0);
        if cameras > 1 {
            let fewer = edited(&rig, "cameras = 5", &format!("cameras = {}", cameras - 1));
            assert!(value_cm2(&plan(&fewer, Exhaustive, Roi)) < share * 1200.0);
        }
    }
    let refusal = covering(0.9).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Infeasible);
    let offered = refusal
        .to_string()
        .split("; ")
        .nth(1)
        .unwrap()
        .split('%')
        .next()
        .unwrap()
        .parse::<f64>()
        .unwrap();
    assert!(offered > 55.0 && covering(offered / 100.0).is_ok(), "{refusal}");
}
