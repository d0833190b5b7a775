//! From strips in single cameras to shafts in space, by hypothesis and test.
//!
//! Two strips in two cameras fix a shaft. One strip leaves its height open, which is then swept.
//! The hypothesis that the silhouettes support best is refined, takes its strips away, and the
//! search goes on. The last frame's instruments serve only as priors, so a lost one is found afresh.

use std::ops::Range;

use super::{
    fit::{Observation, fit, loss},
    model::{Instrument, JAWS, Shaft},
    stereo,
    verify::{HeadSamples, Support, find_edges, find_tip},
};
use crate::depth::{
    array::distance,
    feed::Feed,
    lattice::{left_of, lift},
    sheath::is_steel,
    strip::Strip,
};

/// What is taken for a shaft of which nothing is known: 5 mm across, rising at about 25°, with its
/// tip a sixth of the way up to the cameras.
const USUAL_RADIUS_CM: (f32, f32) = (0.25, 0.15);
const USUAL_SLOPE: (f32, f32) = (0.45, 0.35);
const USUAL_HEIGHT: (f32, f32) = (0.17, 0.2);
/// A shaft comes down to a tip that is in view. Open jaws widen a short strip toward its tip, as if it
/// came up from below.
const LEAST_SLOPE: (f32, f32) = (0.2, 0.05);
/// The finest instruments are 3 mm across. Closed jaws and the thread that they hold make a thinner band.
const LEAST_RADIUS_CM: f32 = 0.12;
/// Blur widens a silhouette by this many cells to each side.
const BLUR: f32 = 0.4;
/// How much the radius, the slope and the tip's height in cells may change from frame to frame.
const DRIFT: [f32; 3] = [0.1, 0.04, 3.0];
/// The standard deviations of a long strip's edges and of its tip, in cells.
const STRIP_DEVIATION: (f32, f32) = (0.5, 1.5);
/// Two strips of one shaft lie within this cosine of each other, and this distance in colour.
const PAIR_COSINE: f32 = 0.8;
pub const PAIR_COLOURS: f32 = 110.0;
/// The most loss that the fit to two strips may leave; to one, half as much.
const MOST_LOSS: f32 = 45.0;
/// A shaft rises to this share of the cameras' height. What stays lower is a shadow, or lies flat.
const LEAST_RISE: f32 = 0.05;
/// What is more level than this lies in the box, like the edge of a nudged board, if it is under
/// this share of that height.
const LYING: (f32, f32) = (0.15, 0.19);
/// The same for what ends at both ends, like a cut in a pad. The fit lifts that to the least slope.
const LYING_IF_IT_ENDS: f32 = 1.5 * LEAST_SLOPE.0;
/// With fewer edges than this in the changed cells, as in a first frame, the strips must do.
const LEAST_EDGES: usize = 10;
/// One strip alone must be this share of that height long to be a new shaft. A shorter one is more
/// likely a peg or a block that a shaft has uncovered.
const LEAST_LONE: f32 = 0.18;
/// The same for one that is not grey, as pegs are.
const LEAST_SHEATHED: f32 = 0.13;
/// Two strips measure a shaft's height if both are this share of it long. Shorter ones may be jaws.
const LEAST_PAIRED: f32 = 0.22;
/// The longest strips that are paired up.
const MOST_STRIPS: usize = 16;

#[derive(Clone, Copy)]
struct Hypothesis {
    shaft: Shaft,
    /// The places of its strips, which are the same if it has only one.
    strips: [usize; 2],
    prior: Option<Instrument>,
    score: f32,
}

/// The search, with room that is used again in every frame.
#[derive(Default)]
pub struct Search {
    pub instruments: Vec<Instrument>,
    previous: Vec<Instrument>,
    hypotheses: Vec<Hypothesis>,
    observations: Vec<Observation>,
}

impl Search {
    /// Finds the instruments that `strips` show.
    pub fn run(&mut self, strips: &mut Vec<Strip>, feeds: &[Feed]) {
        std::mem::swap(&mut self.instruments, &mut self.previous);
        self.instruments.clear();
        self.hypotheses.clear();
        strips.sort_by(|a, b| b.length().total_cmp(&a.length()));
        strips.truncate(MOST_STRIPS);
        let mut taken = [false; MOST_STRIPS];
        for pair in (0..strips.len()).flat_map(|b| (0..b).map(move |a| [a, b])) {
            let hypothesis = self.pair(pair, strips, feeds);
            self.hypotheses.extend(hypothesis);
        }
        self.hypotheses.sort_by(|a, b| b.score.total_cmp(&a.score));
        for rank in 0..self.hypotheses.len() {
            let hypothesis = self.hypotheses[rank];
            if hypothesis.strips.iter().all(|&strip| !taken[strip]) {
                self.accept(hypothesis, strips, feeds, &mut taken);
            }
        }
        for strip in 0..strips.len() {
            if !taken[strip]
                && let Some(hypothesis) = self.single(strip, strips, feeds)
            {
                self.accept(hypothesis, strips, feeds, &mut taken);
            }
        }
    }

    fn pair(&mut self, [i, j]: [usize; 2], strips: &[Strip], feeds: &[Feed]) -> Option<Hypothesis> {
        let (a, b) = (&strips[i], &strips[j]);
        let cosine = a.direction().dot(&b.direction());
        let is_opposed = cosine < 0.0 && a.has_tip && b.has_tip;
        if a.feed == b.feed
            || cosine.abs() < PAIR_COSINE
            || is_opposed
            || !(a.leaves || b.leaves)
            || distance(a.colour, b.colour) > PAIR_COLOURS
        {
            return None;
        }
        let (lead, other) = if b.has_tip && !a.has_tip { (b, a) } else { (a, b) };
        let (start, prior) = self.start(lead, feeds);
        self.observe(other, &start, feeds);
        let shaft = fit(start, &self.observations, [3, 3]);
        let loss = loss(&shaft, &self.observations);
        let support = test(&shaft, &[a, b], feeds).filter(|_| loss < MOST_LOSS)?;
        Some(Hypothesis { shaft, strips: [i, j], prior, score: support.score() - loss })
    }

    fn single(&mut self, index: usize, strips: &[Strip], feeds: &[Feed]) -> Option<Hypothesis> {
        let strip = &strips[index];
        let (start, prior) = self.start(strip, feeds);
        // Hidden in part, a known shaft may seem to end inside the frame.
        if !strip.leaves
            && prior.is_none_or(|known| known.shaft.heading.dot(&strip.direction()) < 0.0)
        {
            return None;
        }
        let centre = feeds[strip.feed].camera.centre;
        let least = if is_steel(strip.colour) { LEAST_LONE } else { LEAST_SHEATHED };
        if prior.is_none() && strip.length() < least * centre.z {
            return None;
        }
        let likeliest = fit(start, &self.observations, [2, 2]);
        if loss(&likeliest, &self.observations) > MOST_LOSS / 2.0 {
            return None;
        }
        // Scaling a shaft about the camera keeps its silhouette there.
        let head = HeadSamples::of(&likeliest, &feeds[strip.feed]);
        let candidate = |step: i32| {
            let scale = 1.0 + 0.012 * step as f32;
            let shaft = likeliest.scaled(centre, scale);
            let score = test(&shaft, &[strip], feeds)?.score() + head.score(scale, feeds)
                - 0.5 * loss(&shaft, &self.observations);
            Some(Hypothesis { shaft, strips: [index; 2], prior, score })
        };
        let reach = if prior.is_some_and(|known| known.is_measured) && candidate(0).is_some() {
            8
        } else {
            24
        };
        (-reach..=reach).filter_map(candidate).max_by(|a, b| a.score.total_cmp(&b.score))
    }

    /// A first guess from one strip, with the instrument that it continues. The observations become
    /// the priors and that strip.
    fn start(&mut self, strip: &Strip, feeds: &[Feed]) -> (Shaft, Option<Instrument>) {
        let Feed { camera, lattice, .. } = feeds[strip.feed];
        let stray = |known: &Instrument| {
            let [a, b] = strip.ends.map(|end| known.shaft.passage(camera.centre, end));
            let is_alike = distance(known.colour, strip.colour) < PAIR_COLOURS
                && known.shaft.heading.dot(&strip.direction()).abs() > 0.9;
            Some(a.aside.abs().max(b.aside.abs())).filter(|&stray| is_alike && stray < 20.0)
        };
        let near = self.previous.iter().filter_map(|known| Some((stray(known)?, *known)));
        let prior = near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, known)| known);
        let is_reversed = prior.is_some_and(|known| {
            !strip.has_tip && known.shaft.heading.dot(&strip.direction()) < 0.0
        });
        let strip = &if is_reversed { strip.reversed() } else { *strip };
        let usual = Shaft {
            tip: lift(camera.centre, strip.ends[0], USUAL_HEIGHT.0 * camera.centre.z),
            heading: strip.direction(),
            slope: USUAL_SLOPE.0,
            radius: USUAL_RADIUS_CM.0 / lattice.cell as f32 + BLUR,
        };
        let start = prior.map_or(usual, |known| Shaft {
            tip: if strip.has_tip {
                lift(camera.centre, strip.ends[0], known.shaft.tip.z)
            } else {
                known.shaft.tip
            },
            ..known.shaft
        });
        self.set_priors(prior, &feeds[strip.feed]);
        self.observe(strip, &start, feeds);
        (start, prior)
    }

    fn set_priors(&mut self, prior: Option<Instrument>, feed: &Feed) {
        let (cell_cm, lid) = (feed.lattice.cell as f32, feed.camera.centre.z);
        self.observations.clear();
        self.observations.extend([
            Observation::Radius((USUAL_RADIUS_CM.0 / cell_cm + BLUR, USUAL_RADIUS_CM.1 / cell_cm)),
            Observation::Slope(USUAL_SLOPE),
            Observation::Height((USUAL_HEIGHT.0 * lid, USUAL_HEIGHT.1 * lid)),
        ]);
        if let Some(Instrument { shaft, is_measured, .. }) = prior {
            // What one camera has guessed gives way readily to what two measure.
            let slack = if is_measured { 1.0 } else { 4.0 };
            self.observations.extend([
                Observation::Radius((shaft.radius, slack * DRIFT[0])),
                Observation::Slope((shaft.slope, slack * DRIFT[1])),
                Observation::Height((shaft.tip.z, slack * DRIFT[2])),
            ]);
        }
    }

    /// Adds a strip's edges and tip, taking it to run the way of `shaft`.
    fn observe(&mut self, strip: &Strip, shaft: &Shaft, feeds: &[Feed]) {
        let strip =
            if strip.direction().dot(&shaft.heading) < 0.0 { strip.reversed() } else { *strip };
        let (centre, left) = (feeds[strip.feed].camera.centre, left_of(strip.direction()));
        let deviation = STRIP_DEVIATION.0 * (1.0 + 20.0 / strip.length());
        for (end, half_width) in strip.ends.into_iter().zip(strip.half_widths) {
            let edge = |side: f32| Observation::Edge {
                centre,
                at: end + left * side * half_width,
                side,
                deviation,
            };
            self.observations.extend([edge(-1.0), edge(1.0)]);
        }
        self.observe_tip(&strip, feeds);
    }

    fn observe_tip(&mut self, strip: &Strip, feeds: &[Feed]) {
        let centre = feeds[strip.feed].camera.centre;
        let tip = Observation::Tip { centre, at: strip.ends[0], deviation: STRIP_DEVIATION.1 };
        if strip.has_tip {
            self.observations.extend([tip, Observation::LeastSlope(LEAST_SLOPE)]);
        }
    }

    /// Refines a hypothesis on the silhouettes' edges in all cameras, and takes its strips.
    fn accept(
        &mut self,
        hypothesis: Hypothesis,
        strips: &[Strip],
        feeds: &[Feed],
        taken: &mut [bool],
    ) {
        let Hypothesis { mut shaft, prior, strips: own, .. } = hypothesis;
        let mut stretch = stretch_of(&shaft, &own.map(|strip| &strips[strip]), feeds);
        self.set_priors(prior, &feeds[strips[own[0]].feed]);
        let mut cameras = 0;
        for (index, strip) in strips.iter().enumerate() {
            if !taken[index] && (own.contains(&index) || lies_on(strip, &shaft, feeds)) {
                let more = stretch_of(&shaft, &[strip], feeds);
                stretch = stretch.start.min(more.start)..stretch.end.max(more.end);
                (taken[index], cameras) = (true, cameras + 1);
                if strip.direction().dot(&shaft.heading) > PAIR_COSINE {
                    self.observe_tip(strip, feeds);
                }
            }
        }
        let known = self.observations.len();
        find_edges(
            &shaft,
            stretch.start + 2.0 * shaft.radius..stretch.end + 20.0,
            feeds,
            &mut self.observations,
        );
        if self.observations.len() < known + LEAST_EDGES {
            own.iter().for_each(|&strip| self.observe(&strips[strip], &shaft, feeds));
        }
        let [near, far] = [stretch.start, stretch.end].map(|along| shaft.point(along));
        shaft = fit(shaft, &self.observations, [0, 3]);
        let [mut near, mut far] =
            [near, far].map(|point| (point - shaft.tip).xy().dot(&shaft.heading));
        if shaft.slope < 0.0 && !own.iter().any(|&strip| strips[strip].has_tip) {
            (shaft.heading, shaft.slope, near, far) = (-shaft.heading, -shaft.slope, -far, -near);
        }
        let lid = feeds[strips[own[0]].feed].camera.centre.z;
        let mut tip = find_tip(&shaft, strips[own[0]].colour, near + 4.0, feeds);
        // What goes on further than jaws from where a strip ends is in their grip.
        if own.iter().any(|&strip| strips[strip].has_tip) {
            tip = tip.max(near - JAWS * lid / 2.0);
        }
        let (mut shaft, mut length) = (shaft.ending_at(tip), far - tip);
        // Strips are in order of their lengths.
        let [main, lesser] = own.map(|strip| &strips[strip]);
        let mut is_fresh = own[0] != own[1] && lesser.length() > LEAST_PAIRED * lid;
        if !is_fresh
            && let Some(scale) = stereo::scale(&shaft, main.colour, &feeds[main.feed], feeds)
        {
            (shaft, length) = (shaft.scaled(feeds[main.feed].camera.centre, scale), length * scale);
            (cameras, is_fresh) = (cameras + 1, true);
        }
        let (colour, highest) = (strips[own[0]].colour, shaft.tip.z.max(shaft.point(length).z));
        let beyond = Support::of(&shaft, colour, length + 3.0..length + 30.0, feeds);
        let is_lying = (shaft.slope.abs() < LYING.0 && highest < LYING.1 * lid)
            || (shaft.slope.abs() < LYING_IF_IT_ENDS && beyond.missed > beyond.seen + 3.0);
        if highest > LEAST_RISE * lid && !is_lying && is_thick(&shaft, feeds) {
            let is_measured = cameras > 1 || prior.is_some_and(|known| known.is_measured);
            self.instruments.push(Instrument { shaft, colour, length, is_measured, is_fresh });
        }
    }
}

/// The part of a shaft that its strips show.
fn stretch_of(shaft: &Shaft, strips: &[&Strip], feeds: &[Feed]) -> Range<f32> {
    let ends = strips.iter().flat_map(|strip| {
        strip.ends.map(|end| shaft.passage(feeds[strip.feed].camera.centre, end).along)
    });
    ends.fold(f32::MAX..f32::MIN, |range, along| range.start.min(along)..range.end.max(along))
}

/// The support for a shaft, if it could be where its strips put it.
fn test(shaft: &Shaft, strips: &[&Strip], feeds: &[Feed]) -> Option<Support> {
    let (stretch, lid) = (stretch_of(shaft, strips, feeds), feeds[strips[0].feed].camera.centre.z);
    let is_in_the_box = |along: f32| (-0.04 * lid..0.85 * lid).contains(&shaft.point(along).z);
    if !(is_in_the_box(stretch.start) && is_in_the_box(stretch.end) && is_thick(shaft, feeds)) {
        return None;
    }
    let support = Support::of(
        shaft,
        strips[0].colour,
        stretch.start + 3.0..stretch.end + 10.0 + 0.3 * (stretch.end - stretch.start),
        feeds,
    );
    support.is_convincing().then_some(support)
}

fn is_thick(shaft: &Shaft, feeds: &[Feed]) -> bool {
    shaft.radius > LEAST_RADIUS_CM / feeds[0].lattice.cell as f32 + BLUR
}

fn lies_on(strip: &Strip, shaft: &Shaft, feeds: &[Feed]) -> bool {
    let centre = feeds[strip.feed].camera.centre;
    let is_near = |&section: &u32| {
        let passage = shaft.passage(centre, strip.section(section as f32 / 7.0).0);
        // Open jaws stand aside.
        let jaws =
            if passage.along.abs() < JAWS * centre.z { 2.0 * passage.half_width } else { 0.0 };
        passage.aside.abs() < passage.half_width + 2.0 + jaws && passage.along > -JAWS * centre.z
    };
    (0..8).filter(is_near).count() >= 6
}
