//! Finds what one camera sees in the others: a plane sweep (Collins, 1996) over heights, and block
//! matching over shifts. The cost of both is a truncated difference in colour.

use super::{
    array::{Colour, distance},
    background::Change,
    blob::Blob,
    feed::Feed,
    lattice::{Vec2, lift, project},
    profile::{MOST_KNOTS, Profile},
};

/// A long blob is matched in parts of this many cells.
const PART_LENGTH: f32 = 18.0;
const SAMPLES_PER_PART: usize = 24;
/// The sweep's heights, which reach this share of the cameras' own.
const HEIGHTS: usize = 44;
const HIGHEST: f32 = 0.55;
/// A sample's cost rises with its distance in colour up to this.
const OTHER_COLOUR: f32 = 30.0;
/// Its cost if the other camera sees no change.
const UNCHANGED: f32 = 50.0;
/// A part matches if its mean cost is under this.
const MATCHING: f32 = 28.0;

/// The cost of a sample that no other camera looks at, if the blob is known to be real.
const UNSEEN: f32 = 24.0;
/// The cost of being the cameras' whole height from the likely one.
const UNLIKELY: f32 = 25.0;
/// So much more where no other camera looks, or a real blob that matches poorly would flee there.
const UNLIKELY_UNSEEN: f32 = 50.0;

/// A part round one place reaches this many cells. A match for it that is more than this share of the
/// cameras' height from where it was expected is something else.
const NEAR: f32 = 7.0;
const MOST_OFF: f32 = 0.12;

/// In one other camera it is looked for up to the first of these many cells off, or the second from a hint,
/// at this cost for each. So many of its cells must be found.
const MOST_SHIFT: [i32; 2] = [5, 2];
const SHIFTING: f32 = 0.5;
const LEAST_MATCHES: usize = 10;
/// Their mean cost must be under this.
const CLOSE_MATCH: f32 = 16.0;

/// A camera that is out of step has the same thing up to this many cells off.
const TWIN_REACH: f32 = 3.5;

/// Other cameras must look at the first of these shares of a blob, and see the second of that.
const SECONDED: [f32; 2] = [0.25, 0.75];

/// The heights at which the other cameras see the same as a blob, unless none does. What only one camera
/// has, such as glare or a burnt-in clock, thus stays where it is.
///
/// Something that is known to be real may lie where no other camera looks. It then gets the height
/// nearest to `likely` that none of them rules out.
pub fn sweep(
    blob: &Blob,
    own: &Feed,
    feeds: &[Feed],
    likely: f32,
    is_real: bool,
) -> Option<Profile> {
    let places = || blob.cells.iter().map(|&cell| own.lattice.place(cell));
    let farthest = |from: Vec2| {
        places().max_by(|a, b| (a - from).norm_squared().total_cmp(&(b - from).norm_squared()))
    };
    let start = farthest(places().next()?)?;
    let span = farthest(start)? - start;
    let count = ((span.norm() / PART_LENGTH) as usize).clamp(1, MOST_KNOTS);
    let per_cell = span * (count as f32 / span.norm_squared().max(1.0));
    let part_of = |at: Vec2| ((at - start).dot(&per_cell) as usize).min(count - 1);
    let step = blob.cells.len().div_ceil(count * SAMPLES_PER_PART);
    let heights: [_; MOST_KNOTS] = std::array::from_fn(|part| {
        let (mut samples, mut taken) = ([Vec2::zeros(); SAMPLES_PER_PART], 0);
        for (sample, at) in
            samples.iter_mut().zip(places().step_by(step).filter(|&at| part_of(at) == part))
        {
            (*sample, taken) = (at, taken + 1);
        }
        best_height(&samples[..taken], own, feeds, is_real, likely)
    });
    let nearest = |part: usize| {
        let matched = (0..count).filter_map(|other| Some((other.abs_diff(part), heights[other]?)));
        matched.min_by_key(|&(apart, _)| apart).map(|(_, height)| height)
    };
    let mut knots = [nearest(0)?; MOST_KNOTS];
    (1..count).for_each(|part| knots[part] = nearest(part).unwrap_or_default());
    Some(Profile::through(start + span / (2 * count) as f32, span / count as f32, knots, count))
}

/// How much higher than `profile` the other cameras see those of some `places` that are round `place`, if they do.
pub fn match_near(
    places: impl Iterator<Item = Vec2> + Clone,
    place: Vec2,
    profile: &Profile,
    own: &Feed,
    feeds: &[Feed],
) -> Option<f32> {
    let near = places.filter(|at| (at - place).norm() < NEAR);
    let step = near.clone().count().div_ceil(SAMPLES_PER_PART).max(1);
    let samples: Vec<_> = near.step_by(step).collect();
    let modelled = profile.at(samples.iter().sum::<Vec2>() / samples.len().max(1) as f32);
    let more = best_height(&samples, own, feeds, false, modelled)? - modelled;
    (more.abs() < MOST_OFF * own.camera.centre.z).then_some(more)
}

/// How far from where `profile` puts it `other` sees what `own` has round `place`, if it does. A camera
/// that is out of step sees it where no height could put it, so it is also looked for round a `hint`.
pub fn shift_near(
    place: Vec2,
    profile: &Profile,
    [own, other]: [&Feed; 2],
    hint: Option<Vec2>,
) -> Option<Vec2> {
    let across =
        |at: Vec2| project(other.camera.centre, lift(own.camera.centre, at, profile.at(at)));
    let mut samples = Vec::new();
    own.lattice.for_disc(place, NEAR, |cell, _| {
        let at = own.lattice.place(cell);
        let colour = (own.change(at) == Change::Object).then(|| own.colour(at));
        samples.extend(own.camera.sees(cell).then(|| (across(at), colour)));
    });
    let cost = |shift: Vec2| {
        let (mut total, mut count, mut matches) = (0.0, 0, 0);
        for &(there, colour) in samples.iter().filter(|(there, _)| other.inset(there + shift) > 0.0)
        {
            let is_object = other.change(there + shift) == Change::Object;
            total += match colour {
                Some(colour) if is_object => colour_cost(colour, other.colour(there + shift)),
                None if !is_object => 0.0,
                _ => UNCHANGED,
            };
            (count, matches) = (count + 1, matches + usize::from(is_object && colour.is_some()));
        }
        (2 * count > samples.len() && matches >= LEAST_MATCHES).then(|| total / count as f32)
    };
    let round = |(middle, reach): (Vec2, i32)| {
        let steps = (-reach..=reach)
            .flat_map(move |y| (-reach..=reach).map(move |x| Vec2::new(x as f32, y as f32)));
        steps.map(move |step| {
            (middle + step, SHIFTING * (step.norm() + (MOST_SHIFT[0] - reach) as f32))
        })
    };
    let shifts = [Some(Vec2::zeros()), hint].into_iter().flatten().zip(MOST_SHIFT).flat_map(round);
    let costs = shifts.filter_map(|(shift, straying)| Some((shift, cost(shift)? + straying)));
    costs
        .min_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|&(_, cost)| cost < CLOSE_MATCH)
        .map(|(shift, _)| shift)
}

/// Whether other cameras look at a good part of a blob, and mostly see something where `profile` puts it.
pub fn is_seconded(blob: &Blob, profile: &Profile, own: &Feed, feeds: &[Feed]) -> bool {
    let samples = blob.cells.iter().step_by(blob.cells.len() / SAMPLES_PER_PART + 1);
    let (count, mut looked, mut seen) = (samples.len() as f32, 0.0, 0.0);
    for at in samples.map(|&cell| own.lattice.place(cell)) {
        let point = lift(own.camera.centre, at, profile.at(at));
        let looks = own.others(feeds).filter_map(|other| {
            let there = project(other.camera.centre, point);
            (other.inset(there) > 0.0).then(|| other.change(there))
        });
        if let Some(change) = looks.max() {
            (looked, seen) = (looked + 1.0, seen + f32::from(change > Change::Faint));
        }
    }
    looked >= SECONDED[0] * count && seen >= SECONDED[1] * looked
}

/// Whether `other` has something of a cell's colour about where `profile` puts it.
pub fn has_twin(cell: usize, profile: &Profile, [own, other]: [&Feed; 2]) -> bool {
    let at = own.lattice.place(cell);
    let there = project(other.camera.centre, lift(own.camera.centre, at, profile.at(at)));
    let (colour, mut is_found) = (own.colour(at), false);
    own.lattice.for_disc(there, TWIN_REACH, |near, _| {
        is_found |= other.background.change.values[near] == Change::Object
            && colour_cost(colour, other.frame.evened(other.camera, near)) < CLOSE_MATCH;
    });
    is_found
}

fn colour_cost(a: Colour, b: Colour) -> f32 {
    (distance(a, b) / 3.0).min(OTHER_COLOUR)
}

fn best_height(
    samples: &[Vec2],
    own: &Feed,
    feeds: &[Feed],
    is_real: bool,
    likely: f32,
) -> Option<f32> {
    let (centre, unseen) = (own.camera.centre, if is_real { UNSEEN } else { MATCHING });
    let colours: [_; SAMPLES_PER_PART] =
        std::array::from_fn(|i| samples.get(i).map(|&at| own.colour(at)).unwrap_or_default());
    let middle = samples.iter().sum::<Vec2>() / samples.len() as f32;
    let (first, last) = (*samples.first()?, *samples.last()?);
    let height = |step: f32| HIGHEST * centre.z * step / HEIGHTS as f32;
    let costs: [f32; HEIGHTS] = std::array::from_fn(|step| {
        let height = height(step as f32);
        let mut costs = [(0.0, 0.0); SAMPLES_PER_PART];
        for other in own.others(feeds) {
            let across = |at: Vec2| project(other.camera.centre, lift(centre, at, height));
            if [middle, first, last].iter().all(|&at| other.inset(across(at)) == 0.0) {
                continue;
            }
            for ((&at, colour), (total, count)) in samples.iter().zip(colours).zip(&mut costs) {
                let there = across(at);
                if other.inset(there) > 0.0 {
                    *total += match other.change(there) > Change::Faint {
                        true => colour_cost(colour, other.colour(there)),
                        false => UNCHANGED,
                    };
                    *count += 1.0;
                }
            }
        }
        let total: f32 = costs[..samples.len()]
            .iter()
            .map(|&(total, count)| if count > 0.0 { total / count } else { unseen })
            .sum();
        let blind = costs[..samples.len()].iter().filter(|&&(_, count)| is_real && count == 0.0);
        let unlikely = UNLIKELY + UNLIKELY_UNSEEN * blind.count() as f32 / samples.len() as f32;
        total / samples.len() as f32 + unlikely * (height - likely).abs() / centre.z
    });
    let (step, cost) = least(&costs)?;
    (cost < MATCHING).then(|| height(step))
}

/// The place of the least of `costs`, between its neighbours by a parabola, and that cost.
pub fn least(costs: &[f32]) -> Option<(f32, f32)> {
    let (step, &cost) = costs.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1))?;
    let between = match costs.get(step.wrapping_sub(1)).zip(costs.get(step + 1)) {
        Some((below, above)) => (below - above) / (2.0 * (below + above - 2.0 * cost)).max(1e-3),
        None => 0.0,
    };
    Some((step as f32 + between, cost))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_cost_is_found_between_steps_but_not_beyond_the_ends() {
        let parabola = |at: f32| [0.0, 1.0, 2.0, 3.0].map(|step: f32| (step - at).powi(2));
        assert!((least(&parabola(1.3)).unwrap().0 - 1.3).abs() < 1e-5);
        assert_eq!(least(&parabola(-2.0)), Some((0.0, 4.0)));
        assert_eq!(least(&[]), None);
    }
}
