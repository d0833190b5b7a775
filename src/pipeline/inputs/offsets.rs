//! How far apart files were started: a maximum spanning tree of the lags between overlapping
//! cameras, which the other overlaps must not contradict.

use std::time::Duration;

use tracing::subscriber::{NoSubscriber, with_default};

use super::{
    epipolar::{Lag, MIN_TICKS, Pair},
    motion::{CELLS, Motion},
    sight::Sight,
};
use crate::{
    Result,
    capture::{Capture, CaptureOptions, FrameSet, Source, clock_groups},
    picture::Picture,
    register::Registrar,
    task::Stop,
};

/// So much of the files is read, and more only while some camera's offset is unknown.
const WINDOWS: [Duration; 3] =
    [Duration::from_secs(2), Duration::from_secs(7), Duration::from_secs(20)];
const FASTEST_FPS: f64 = 60.0;
/// Cameras with no common trigger are a tick apart, so two ways round may differ by this many.
const CONSISTENT_TICKS: isize = 2;

/// Puts the offsets that it finds into `options`, and gives what the report should say of them.
pub fn fill_in(
    options: &mut CaptureOptions,
    sources: &[Source],
    planned: Option<&[Option<Sight>]>,
    registrar: impl Fn() -> Result<Registrar>,
    stop: &Stop,
) -> Vec<String> {
    if !options.offsets_s.is_empty() {
        return vec![format!(
            "The files were moved by the offsets given: {}.",
            listed(&options.offsets_s)
        )];
    }
    if !options.find_offsets || sources.iter().any(Source::is_live) {
        return Vec::new();
    }
    let clocks = clock_groups(sources);
    if clocks.iter().flatten().min() == clocks.iter().flatten().max() {
        return Vec::new();
    }
    // Whatever is wrong with the files will be said when they are read in earnest.
    let found = with_default(NoSubscriber::default(), || {
        search(sources, &clocks, options, planned, registrar, stop)
    });
    let (mut offsets_s, mut unknown) = (Vec::new(), Vec::new());
    for (index, source) in sources.iter().enumerate() {
        match clocks[index].map(|clock| found.as_ref().and_then(|found| found[clock])) {
            Some(Some(offset_s)) => offsets_s.push((source.name().to_owned(), offset_s)),
            Some(None) => unknown.push(format!("`{}`", source.name())),
            None => {}
        }
    }
    let mut notes = Vec::new();
    let first_s = offsets_s.iter().map(|it| it.1).fold(f64::INFINITY, f64::min);
    let late: Vec<_> = offsets_s
        .iter()
        .map(|(name, offset_s)| (name.clone(), offset_s - first_s))
        .filter(|it| it.1 > 0.0)
        .collect();
    if !late.is_empty() {
        let late = listed(&late);
        tracing::warn!("the files were not started together, and are moved into step: {late}");
        notes.push(format!("The motion in the overlaps shows that some files were started late, and they were moved into step: {late}."));
    }
    if !unknown.is_empty() {
        let doubt = match offsets_s.is_empty() {
            true => "the files were started together".into(),
            false => format!("{} started with the rest", unknown.join(", ")),
        };
        notes.push(format!("Too little moves in the overlaps to tell whether {doubt}, so that is assumed. If not, give `--offset NAME=SECONDS`."));
    }
    if !late.is_empty() {
        options.offsets_s = late;
    }
    notes
}

fn listed(offsets_s: &[(String, f64)]) -> String {
    let each = offsets_s.iter().map(|(name, offset_s)| format!("`{name}` by {offset_s:.3} s"));
    each.collect::<Vec<_>>().join(", ")
}

/// For each source that stands for a clock, when it was started, if that can be told.
fn search(
    sources: &[Source],
    clocks: &[Option<usize>],
    options: &CaptureOptions,
    planned: Option<&[Option<Sight>]>,
    registrar: impl Fn() -> Result<Registrar>,
    stop: &Stop,
) -> Option<Vec<Option<f64>>> {
    let once_through = CaptureOptions { real_pace: false, looping: false, ..options.clone() };
    let mut capture = Capture::start(sources, &once_through, stop).ok()?;
    let tick = Duration::from_secs_f64(1.0 / capture.frame_rate().min(FASTEST_FPS));
    let mut motions: Vec<Motion> = sources.iter().map(|_| Motion::default()).collect();
    let first = capture.next_set().ok()??;
    let is_large = |picture: &Picture| picture.size()[0] * picture.size()[1] >= 64 * CELLS;
    let large: Vec<_> = first.pictures().map(|picture| picture.is_some_and(is_large)).collect();
    let half_is_enough = |camera: usize| large[camera];
    capture.halve(half_is_enough);
    let registered = std::cell::LazyCell::new(|| register(registrar().ok()?, &first));
    let is_complete =
        |starts: &[Option<isize>]| clocks.iter().flatten().all(|&clock| starts[clock].is_some());

    let (mut next, mut starts) = (Some(first.clone()), vec![None; sources.len()]);
    for window in WINDOWS {
        while let Some(set) = next.take_if(|set| set.time() <= window) {
            for (camera, picture) in set.least_pictures(half_is_enough).0.into_iter().enumerate() {
                if let Some(picture) = picture.filter(|_| set.is_new(camera)) {
                    motions[camera].add(picture, set.time(), tick);
                }
            }
            next = capture.next_set().ok()?;
        }
        if motions.iter().filter(|motion| motion.activity() >= MIN_TICKS).count() > 1 {
            // The plan is near enough to show that files are in step, which spares a registration.
            let by_plan = planned
                .map(|sights| solve(sights, &motions, clocks))
                .unwrap_or_else(|| starts.clone());
            let is_in_step =
                is_complete(&by_plan) && by_plan.iter().flatten().all(|&start| start == 0);
            let by_pictures = (!is_in_step)
                .then(|| registered.as_ref().map(|sights| solve(sights, &motions, clocks)))
                .flatten();
            starts =
                by_pictures.filter(|starts| starts.iter().any(Option::is_some)).unwrap_or(by_plan);
        }
        if next.is_none() || is_complete(&starts) {
            break;
        }
    }
    Some(starts.iter().map(|start| start.map(|ticks| ticks as f64 * tick.as_secs_f64())).collect())
}

fn register(mut registrar: Registrar, set: &FrameSet) -> Option<Vec<Option<Sight>>> {
    registrar.add(&set.pictures().collect::<Vec<_>>()).ok()?;
    Some(Sight::registered(&registrar.solve().ok()?.alignment))
}

/// The start of each clock in ticks, for those that the clearest lag is linked to.
fn solve(
    sights: &[Option<Sight>],
    motions: &[Motion],
    clocks: &[Option<usize>],
) -> Vec<Option<isize>> {
    let mut lags: Vec<([usize; 2], Lag)> = Vec::new();
    for (a, b) in (0..clocks.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
        let lag = || {
            let ends = Some([clocks[a]?, clocks[b]?]).filter(|ends| ends[0] != ends[1])?;
            let pair = Pair::new(
                [sights.get(a)?.as_ref()?, sights.get(b)?.as_ref()?],
                [&motions[a], &motions[b]],
            )?;
            Some((ends, pair.lag()?))
        };
        lags.extend(lag());
    }
    lags.sort_by(|a, b| b.1.prominence.total_cmp(&a.1.prominence));

    let mut starts = vec![None; clocks.len()];
    if let Some(&([root, _], _)) = lags.first() {
        starts[root] = Some(0);
    }
    let reach =
        |starts: &[Option<isize>], &([a, b], lag): &([usize; 2], Lag)| match (starts[a], starts[b])
        {
            (Some(start), None) => Some((b, start + lag.ticks)),
            (None, Some(start)) => Some((a, start - lag.ticks)),
            _ => None,
        };
    while let Some((clock, start)) = lags.iter().find_map(|lag| reach(&starts, lag)) {
        starts[clock] = Some(start);
    }
    let clarity = |agrees: bool| -> f64 {
        let agreement = |[a, b]: [usize; 2], lag: Lag| {
            Some((starts[b]? - starts[a]? - lag.ticks).abs() <= CONSISTENT_TICKS)
        };
        lags.iter()
            .filter(|&&(ends, lag)| agreement(ends, lag) == Some(agrees))
            .map(|(_, lag)| lag.prominence)
            .sum()
    };
    if clarity(false) > clarity(true) / 4.0 { vec![None; clocks.len()] } else { starts }
}
