//! What the benchmarks on drawn set-ups share: which set-ups to run, and tables by their kinds.
//!
//! | Variable | Meaning |
//! |---|---|
//! | `LAPSTITCH_SEED`, `LAPSTITCH_SETUPS` | The first seed, and how many set-ups |
//! | `LAPSTITCH_TASK` | Scenes, with commas between, that the set-ups take in turn |
//! | `LAPSTITCH_ONLY`, `LAPSTITCH_SKIP` | Kinds that a set-up must all have, and must not have |
//! | `LAPSTITCH_PLANS` | A folder in which to keep the planner's arrays between runs |
//! | `LAPSTITCH_PLAN_S` | A limit on the seconds of each search |

use std::{
    collections::BTreeMap,
    hash::{DefaultHasher, Hash, Hasher},
    path::PathBuf,
    str::FromStr,
    time::Duration,
};

use clap::ValueEnum;
use lapstitch::{
    plan::{Plan, PlanOptions},
    simulate::{Scene, SetUp},
};

/// So many seeds are tried for each set-up that is asked for.
const MAX_TRIES: u64 = 10_000;

/// The value of `LAPSTITCH_{name}`.
pub fn variable<T: FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(format!("LAPSTITCH_{name}")).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("LAPSTITCH_{name} cannot be {text:?}")))
}

fn list(name: &str) -> Vec<String> {
    variable::<String>(name).iter().flat_map(|text| text.split(',')).map(String::from).collect()
}

/// The set-ups that the environment asks for, or else `count` of them from `first_seed`.
pub fn set_ups(first_seed: u64, count: usize) -> Vec<SetUp> {
    let (first, count) =
        (variable("SEED").unwrap_or(first_seed), variable("SETUPS").unwrap_or(count));
    let tasks: Vec<_> =
        list("TASK").iter().map(|name| Scene::from_str(name, true).unwrap()).collect();
    let (only, skip) = (list("ONLY"), list("SKIP"));
    let is_wanted = |set_up: &SetUp| {
        let has = |wanted: &String| set_up.kinds.iter().any(|(_, kind)| kind == wanted);
        only.iter().all(has) && !skip.iter().any(has)
    };
    let mut seeds = first..first + MAX_TRIES * count as u64;
    let next = |index: usize| {
        let task = index.checked_rem(tasks.len()).map(|turn| tasks[turn]);
        let found = seeds.by_ref().map(|seed| SetUp::drawn(seed, task)).find(is_wanted);
        found.expect("set-ups of the kinds asked for")
    };
    (0..count).map(next).collect()
}

/// The planner's default for a set-up: the one that is kept, if there is one.
pub fn plan(set_up: &SetUp) -> lapstitch::Result<Plan> {
    if let Some(path) = kept_at(set_up).filter(|path| path.exists()) {
        return Plan::load(path);
    }
    let mut options = PlanOptions::default();
    options.time_limit = variable("PLAN_S").map(Duration::from_secs_f64);
    let plan = set_up.plan(&options)?;
    kept_at(set_up).map_or(Ok(()), |path| plan.save(path))?;
    Ok(plan)
}

fn kept_at(set_up: &SetUp) -> Option<PathBuf> {
    let folder: PathBuf = variable("PLANS")?;
    std::fs::create_dir_all(&folder).unwrap();
    let mut hasher = DefaultHasher::new();
    (&set_up.rig, &set_up.lens).hash(&mut hasher);
    Some(folder.join(format!("{}-{:x}.json", set_up.options.seed, hasher.finish())))
}

/// Prints a `row` for all the results, and one for those of each kind in each range. Within a range
/// the worst kind comes first: the one whose row comes with the lowest figure.
pub fn break_down<T>(results: &[(&SetUp, T)], heading: &str, row: impl Fn(&[&T]) -> (f64, String)) {
    let mut ranges: Vec<(&str, BTreeMap<&str, Vec<&T>>)> = Vec::new();
    for (set_up, result) in results {
        for (range, kind) in [("all", "")]
            .into_iter()
            .chain(set_up.kinds.iter().map(|(range, kind)| (*range, kind.as_str())))
        {
            let known =
                ranges.iter().position(|(known, _)| *known == range).unwrap_or(ranges.len());
            ranges.resize_with(ranges.len().max(known + 1), || (range, BTreeMap::new()));
            ranges[known].1.entry(kind).or_default().push(result);
        }
    }
    println!("\n{:<28}{:>8}{heading}", "", "set-ups");
    for (range, kinds) in ranges {
        let mut rows: Vec<_> =
            kinds.iter().map(|(kind, results)| (row(results), kind, results.len())).collect();
        rows.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        for (index, ((_, figures), kind, count)) in rows.into_iter().enumerate() {
            println!("{:<12}{kind:<16}{count:>8}{figures}", if index == 0 { range } else { "" });
        }
    }
}

/// The value that this `share` of them do not exceed, NaNs left out; NaN if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    let rank = (share * values.len() as f64).ceil() as usize;
    values.get(rank.saturating_sub(1)).copied().unwrap_or(f64::NAN)
}
