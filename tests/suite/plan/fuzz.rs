//! Seeded mutations of good files: each is refused with a message, or can be used.

use lapstitch::{
    ErrorKind,
    plan::{Method, Objective, search},
    register::{RegisterOptions, Registrar},
};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::{
    edited, options,
    plan_file::{FORMAT_1, read_plan},
    read_rig, shipped,
};

const NUMBERS: [&str; 14] = [
    "0",
    "-0.0",
    "-1",
    "1",
    "2",
    "0.011",
    "1e-300",
    "1e300",
    "999999",
    "89.99",
    "90",
    "179",
    "nan",
    "99999999999999999999",
];
const SCRAPS: [&str; 12] = ["[", "]", "{", "}", ",", "\"", "=", "\n", "é", "null", "[]", "\"x\""];

/// One to three changes: mostly another number, else a scrap put in or a line taken out.
fn mutated(text: &str, random: &mut ChaCha8Rng) -> String {
    let mut text = text.to_owned();
    for _ in 0..random.random_range(1..=3) {
        let digits: Vec<usize> =
            text.match_indices(|c: char| c.is_ascii_digit()).map(|(at, _)| at).collect();
        let at = *digits.choose(random).unwrap();
        let around = |ends: &dyn Fn(char) -> bool| {
            text[..at].trim_end_matches(|c| !ends(c)).len()
                ..text[at..].find(ends).map_or(text.len(), |end| at + end)
        };
        let (range, new) = match random.random_range(0..10) {
            0 => (at..at, *SCRAPS.choose(random).unwrap()),
            1 => (around(&|c| c == '\n'), ""),
            _ => (around(&|c| !"0123456789.-".contains(c)), *NUMBERS.choose(random).unwrap()),
        };
        text.replace_range(range, new);
    }
    text
}

#[test]
fn a_mutated_rig_is_refused_or_gives_a_plan_that_reads_back() {
    let tilted = edited(
        &shipped("paper-trocar"),
        "depth_cm = 16.5",
        "plane = [0.1, 0, 1, -16.5]\naspect_ratio = 2",
    );
    let rigs = [shipped("trainer-box"), tilted];
    let (mut random, mut planned) = (ChaCha8Rng::seed_from_u64(7), 0);
    for round in 0..600 {
        let text = mutated(&rigs[round % 2], &mut random);
        let method = [Method::Greedy, Method::Symmetric][round / 2 % 2];
        match read_rig(&text).and_then(|rig| search(&rig, &options(method, Objective::Area))) {
            Ok(plan) => {
                let read = read_plan(&serde_json::to_string(&plan).unwrap());
                assert_eq!(read.map_err(|error| error.to_string()), Ok(plan), "{text}");
                planned += 1;
            }
            Err(error) => assert!(
                matches!(error.kind(), ErrorKind::Input | ErrorKind::Infeasible),
                "{text}{error}"
            ),
        }
    }
    assert!(planned > 60, "only {planned} mutations reached the search");
}

#[test]
fn a_mutated_plan_is_refused_or_can_be_used() {
    let (mut random, mut used) = (ChaCha8Rng::seed_from_u64(8), 0);
    for _ in 0..1500 {
        match read_plan(&mutated(FORMAT_1, &mut random)) {
            Ok(plan) => {
                let names: Vec<_> = plan.cameras.iter().map(|camera| camera.name.clone()).collect();
                assert!(plan.to_string().contains(&plan.reference));
                used += u32::from(
                    Registrar::new(Some(&plan), &names, &RegisterOptions::default()).is_ok(),
                );
            }
            Err(error) => assert_eq!(error.kind(), ErrorKind::Input),
        }
    }
    assert!(used > 150, "only {used} mutations were accepted");
}
